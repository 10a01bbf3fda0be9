#include "core/numeric/kernels.h"

#include <algorithm>
#include <cstdlib>
#include <cstring>
#include <limits>

// MinGW misaligns the stack slots to which it spills AVX registers.
#if defined(__x86_64__) && !defined(_WIN32)
#define SAEKIT_AVX2
#endif

namespace saekit {
namespace {

namespace portable {
constexpr const char* kName = "portable";
constexpr std::size_t kBytes = 16;
#define SAEKIT_TARGET
#include "core/numeric/kernels_body.h"
#undef SAEKIT_TARGET
}  // namespace portable

#ifdef SAEKIT_AVX2
namespace avx2 {
constexpr const char* kName = "avx2";
constexpr std::size_t kBytes = 32;
#define SAEKIT_TARGET __attribute__((target("avx2,fma")))
#include "core/numeric/kernels_body.h"
#undef SAEKIT_TARGET
}  // namespace avx2
#endif

const Kernels& choose_kernels() {
  // NOLINTNEXTLINE(concurrency-mt-unsafe): nothing sets the environment while our threads run.
  const char* wanted = std::getenv("SAEKIT_KERNELS");
  const bool forced = wanted != nullptr && std::strcmp(wanted, "portable") == 0;
  const Kernels* fastest = avx2_kernels();
  return forced || fastest == nullptr ? portable_kernels() : *fastest;
}

}  // namespace

const Kernels& portable_kernels() { return portable::kKernels; }

const Kernels* avx2_kernels() {
#ifdef SAEKIT_AVX2
  if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) return &avx2::kKernels;
#endif
  return nullptr;
}

const Kernels& kernels() {
  static const Kernels& chosen = choose_kernels();
  return chosen;
}

}  // namespace saekit
