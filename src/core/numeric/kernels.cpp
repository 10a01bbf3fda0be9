#include "core/numeric/kernels.h"

#include <algorithm>
#include <array>
#include <cstdlib>
#include <cstring>
#include <limits>

// MinGW misaligns the stack slots to which it spills AVX registers.
#if defined(__x86_64__) && !defined(_WIN32)
#define SAEKIT_AVX2
#endif

namespace saekit {
namespace {

#define SAEKIT_INLINE SAEKIT_TARGET inline __attribute__((always_inline))

namespace portable {
constexpr const char* kName = "portable";
constexpr std::size_t kBytes = 16;
#define SAEKIT_TARGET
#include "core/numeric/kernels_lanes.h"
// The second file needs the first.
#include "core/numeric/kernels_body.h"
#undef SAEKIT_TARGET
}  // namespace portable

#ifdef SAEKIT_AVX2
namespace avx2 {
constexpr const char* kName = "avx2";
constexpr std::size_t kBytes = 32;
#define SAEKIT_TARGET __attribute__((target("avx2,fma")))
#include "core/numeric/kernels_lanes.h"
// The second file needs the first.
#include "core/numeric/kernels_body.h"
#undef SAEKIT_TARGET
}  // namespace avx2

namespace avx512 {
constexpr std::size_t kBytes = 64;
#define SAEKIT_TARGET __attribute__((target("avx2,fma,avx512f,avx512dq")))
#include "core/numeric/kernels_lanes.h"
#undef SAEKIT_TARGET

// Whole vectors go to the wide kernel, and the rest to the narrow one.
template <auto lanes, auto narrow, typename... Settings>
void map_widely(const double* in, double* out, std::size_t n, Settings... settings) {
  const std::size_t whole = n / kDoubles * kDoubles;
  if (whole > 0) map_lanes<lanes>(in, out, whole, settings...);
  if (whole < n) narrow(in + whole, out + whole, n - whole, settings...);
}

void score_widely(const std::uint32_t* words, double* out, std::size_t n) {
  (n < kWords ? avx2::normal_scores : normal_scores)(words, out, n);
}

Kernels widen(Kernels set) {
  constexpr const Kernels& kNarrow = avx2::kKernels;
  set.name = "avx512";
  set.exp = map_widely<exp_lanes, kNarrow.exp>;
  set.log = map_widely<log_lanes, kNarrow.log>;
  set.arcsine_root = map_widely<arcsine_root_lanes, kNarrow.arcsine_root>;
  set.log_of_line = map_widely<log_of_line_lanes, kNarrow.log_of_line, double, double>;
  set.scaled_exp = map_widely<scaled_exp_lanes, kNarrow.scaled_exp, double, double, double, double>;
  set.normal_scores = score_widely;
  set.combine = combine;
  set.add_to_lanes = add_to_lanes;
  set.sum_lanes = sum_lanes;
  set.sort_lanes = sort_lanes;
  return set;
}
}  // namespace avx512
#endif

#undef SAEKIT_INLINE

const Kernels& choose_kernels() {
  // NOLINTNEXTLINE(concurrency-mt-unsafe): nothing sets the environment while our threads run.
  const char* wanted = std::getenv("SAEKIT_KERNELS");
  const std::vector<const Kernels*> sets = kernel_sets();
  for (const Kernels* set : sets) {
    if (wanted != nullptr && std::strcmp(wanted, set->name) == 0) return *set;
  }
  return *sets.front();
}

}  // namespace

std::vector<const Kernels*> kernel_sets() {
  std::vector<const Kernels*> sets;
#ifdef SAEKIT_AVX2
  if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) {
    if (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq")) {
      static const Kernels wide = avx512::widen(avx2::kKernels);
      sets.push_back(&wide);
    }
    sets.push_back(&avx2::kKernels);
  }
#endif
  sets.push_back(&portable::kKernels);
  return sets;
}

const Kernels& kernels() {
  static const Kernels& chosen = choose_kernels();
  return chosen;
}

}  // namespace saekit
