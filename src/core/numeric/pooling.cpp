#include "core/numeric/pooling.h"

#include <algorithm>
#include <cmath>

#include "core/numeric/error.h"
#include "core/numeric/kernels.h"

namespace saekit {
namespace {

constexpr std::size_t kBars = 32;
constexpr int kMostZooms = 8;
// Bars this far below the highest, on the log scale, hold no mass.
constexpr double kNegligible = 10;
// The prior ends at this multiple of the values' own spread, which matters only if they are few.
constexpr double kWidest = 3;

}  // namespace

Pooling::Pooling(const Measured& measured, double fitted)
    : values_(measured.values), variances_(measured.variances), fitted_(fitted), masses_(kBars) {
  const double centre = shrink(0).common;
  double count = 0;
  double squares = 0;
  double precision = 0;
  for (std::size_t d = 0; d < values_.size(); ++d) {
    if (std::isinf(variances_[d])) continue;
    count += 1;
    squares += (values_[d] - centre) * (values_[d] - centre);
    precision += 1 / variances_[d];
  }
  width_ = kWidest * std::sqrt(squares / std::max(count - fitted, 1.0) + count / precision) / kBars;
  if (!std::isnormal(width_)) throw FitError("The areas' figures are not finite.");

  // Many values make the posterior narrow, so the bars close in on it.
  std::vector<double> buffer;
  double highest = 0;
  for (int zoom = 1;; ++zoom) {
    for (std::size_t k = 0; k < kBars; ++k) {
      const double sd = start_ + (static_cast<double>(k) + 0.5) * width_;
      masses_[k] = log_likelihood(sd * sd, buffer);
    }
    highest = *std::max_element(masses_.begin(), masses_.end());
    std::size_t first = 0;
    std::size_t last = kBars;
    while (first + 1 < kBars && masses_[first + 1] < highest - kNegligible) ++first;
    while (last > first + 2 && masses_[last - 2] < highest - kNegligible) --last;
    if (zoom == kMostZooms || 2 * (last - first) > kBars) break;
    start_ += static_cast<double>(first) * width_;
    width_ *= static_cast<double>(last - first) / kBars;
  }
  evidence_ = std::max(2 * (highest - log_likelihood(0, buffer)), 0.0);
  for (double& mass : masses_) mass = std::exp(mass - highest);
}

// Restricted, as though each fitted dimension were like the mean.
double Pooling::log_likelihood(double variance, std::vector<double>& buffer) const {
  buffer.clear();
  double total = 0;
  double sum = 0;
  double squares = 0;
  for (std::size_t d = 0; d < values_.size(); ++d) {
    const double weight = 1 / (variance + variances_[d]);
    if (weight == 0) continue;
    buffer.push_back(weight);
    total += weight;
    sum += weight * values_[d];
    squares += weight * values_[d] * values_[d];
  }
  kernels().log(buffer.data(), buffer.data(), buffer.size());
  const double logs = kernels().sum(buffer.data(), buffer.size());
  return (logs - fitted_ * std::log(total) - (squares - sum * sum / total)) / 2;
}

std::vector<double> Pooling::quantiles(std::size_t count) const {
  const double share = kernels().sum(masses_.data(), kBars) / static_cast<double>(count);
  std::vector<double> result(count);
  std::size_t bar = 0;
  double before = 0;
  for (std::size_t k = 0; k < count; ++k) {
    const double wanted = (static_cast<double>(k) + 0.5) * share;
    for (; bar + 1 < kBars && before + masses_[bar] < wanted; ++bar) before += masses_[bar];
    const double sd =
        start_ + (static_cast<double>(bar) + (wanted - before) / masses_[bar]) * width_;
    result[k] = sd * sd;
  }
  return result;
}

Pooling::Shrunk Pooling::shrink(double variance) const {
  Shrunk result;
  double total = 0;
  for (std::size_t d = 0; d < values_.size(); ++d) {
    total += 1 / (variance + variances_[d]);
    result.common += values_[d] / (variance + variances_[d]);
  }
  result.common /= total;
  result.common_variance = 1 / total;
  for (std::size_t d = 0; d < values_.size(); ++d) {
    const double gamma = variance / (variance + variances_[d]);
    result.means.push_back(gamma * (values_[d] - result.common));
    result.variances.push_back(variance * (1 - gamma));
  }
  return result;
}

}  // namespace saekit
