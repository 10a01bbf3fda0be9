#include "core/bootstrap/packed_errors.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>

namespace saekit {
namespace {

constexpr double kLargestStep = 7;
// In mean absolute errors, which one wild replicate moves less than the SD. It is 0.4 normal SDs.
constexpr double kStepSize = 0.5;

}  // namespace

std::size_t error_words(std::size_t replicates) {
  return std::min((replicates + kErrorsInWord - 1) / kErrorsInWord, kMostErrorWords);
}

void pack_errors(Values estimates, Values truths, std::vector<double>& words) {
  std::array<double, kErrorsInWord * kMostErrorWords> errors{};
  const std::size_t count = std::min(truths.size(), errors.size());
  double sum = 0;
  for (std::size_t b = 0; b < count; ++b) {
    const double error = truths[b] - estimates[b];
    if (std::isfinite(error)) errors[b] = error;
    sum += std::abs(errors[b]);
  }
  const double step = sum > 0 ? kStepSize * sum / static_cast<double>(count) : 1;
  for (std::size_t w = 0; w < error_words(count); ++w) {
    std::uint64_t word = 0;
    for (std::size_t place = 0; place < kErrorsInWord; ++place) {
      const double steps =
          std::clamp(errors[w * kErrorsInWord + place] / step, -kLargestStep, kLargestStep);
      // Adding 16 leaves the last four bits as they are, and makes the cast round down.
      word |= (static_cast<std::uint64_t>(static_cast<int>(steps + 16.5)) & 15U) << (4 * place);
    }
    words.push_back(static_cast<double>(word));
  }
}

int unpack_error(double word, std::size_t place) {
  const auto bits = static_cast<int>((static_cast<std::uint64_t>(word) >> (4 * place)) & 15U);
  return bits < 8 ? bits : bits - 16;
}

}  // namespace saekit
