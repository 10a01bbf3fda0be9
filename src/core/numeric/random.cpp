#include "core/numeric/random.h"

#include <algorithm>

#include "core/numeric/normal.h"

namespace saekit {
namespace {

constexpr std::size_t kChunkWords = 512;

std::uint32_t low_half(std::uint64_t x) { return static_cast<std::uint32_t>(x); }
std::uint32_t high_half(std::uint64_t x) { return static_cast<std::uint32_t>(x >> 32); }

template <typename Convert>
void fill_from_words(Stream& stream, Span<double> out, Convert convert) {
  std::uint32_t words[kChunkWords];
  for (std::size_t first = 0; first < out.size(); first += kChunkWords) {
    const std::size_t count = std::min(kChunkWords, out.size() - first);
    stream.fill_words({words, count});
    convert(words, out.data() + first, count);
  }
}

}  // namespace

Stream::Stream(std::uint32_t seed, std::uint64_t purpose, std::uint64_t key,
               std::uint32_t replicate)
    : key_{seed, low_half(purpose), low_half(key), high_half(key)},
      address_{replicate, high_half(purpose)} {}

void Stream::refill() {
  kernels().random_words(key_.data(), address_.data(), next_group_++, 1, buffer_.data());
  used_ = 0;
}

double Stream::uniform() {
  const std::uint64_t high = word();
  return (static_cast<double>((high << 20) | (word() >> 12)) + 0.5) * 0x1p-52;
}

double Stream::normal() { return normal_quantile(uniform()); }

std::size_t Stream::below(std::size_t n) {
  return std::min(n - 1, static_cast<std::size_t>(uniform() * static_cast<double>(n)));
}

void Stream::fill_words(Span<std::uint32_t> out) {
  const std::size_t groups = out.size() / kGroupWords;
  if (groups > 0)
    kernels().random_words(key_.data(), address_.data(), next_group_, groups, out.data());
  next_group_ += groups;
  for (std::size_t i = groups * kGroupWords; i < out.size();) {
    if (used_ == kGroupWords) refill();
    const std::size_t count = std::min(out.size() - i, kGroupWords - used_);
    std::copy_n(&buffer_[used_], count, &out[i]);
    used_ += count;
    i += count;
  }
}

void Stream::fill_uniform(Span<double> out) {
  fill_from_words(*this, out, [](const std::uint32_t* words, double* to, std::size_t count) {
    for (std::size_t i = 0; i < count; ++i) to[i] = (words[i] + 0.5) * 0x1p-32;
  });
}

void Stream::fill_normal(Span<double> out) {
  if (used_ < kGroupWords || out.size() >= kGroupWords || out.empty()) {
    return fill_from_words(*this, out, kernels().normal_scores);
  }
  // The same, but the kernel is several times quicker on whole vectors.
  refill();
  used_ = out.size();
  std::array<double, kGroupWords> scores;  // each is written before it is read
  kernels().normal_scores(buffer_.data(), scores.data(), (used_ + 7) / 8 * 8);
  std::copy_n(scores.begin(), used_, out.begin());
}

}  // namespace saekit
