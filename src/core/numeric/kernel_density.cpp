#include "core/numeric/kernel_density.h"

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <numeric>

#include "core/numeric/kernels.h"
#include "core/numeric/normal.h"

namespace saekit {
namespace {

constexpr std::size_t kBins = 1024;
constexpr std::size_t kLargestUnbinned = 64;
constexpr std::size_t kCells = 64;
// The series of exp(x) with this many terms is exact to rounding for |x| up to kSeriesReach.
constexpr std::size_t kSeriesTerms = 12;
constexpr double kSeriesReach = 0.25;

// The distances between all ordered pairs of a sample, each with its share of the n^2 pairs.
struct Pairs {
  std::vector<double> distance;
  std::vector<double> share;
};

Pairs exact_pairs(Values x) {
  const auto n = static_cast<double>(x.size());
  Pairs pairs{{0}, {1 / n}};
  for (std::size_t i = 0; i < x.size(); ++i) {
    for (std::size_t j = 0; j < i; ++j) pairs.distance.push_back(x[i] - x[j]);
  }
  pairs.share.resize(pairs.distance.size(), 2 / (n * n));
  return pairs;
}

// Linear binning keeps the bandwidth a continuous function of the sample.
Pairs binned_pairs(Values x) {
  const auto [low, high] = std::minmax_element(x.begin(), x.end());
  const double step = (*high - *low) / (kBins - 1);
  const double unit = 1 / static_cast<double>(x.size());
  std::vector<double> mass(kBins);
  for (const double value : x) {
    const double position = (value - *low) / step;
    const std::size_t bin = std::min(static_cast<std::size_t>(position), kBins - 2);
    const double beyond = position - static_cast<double>(bin);
    mass[bin] += unit * (1 - beyond);
    mass[bin + 1] += unit * beyond;
  }
  Pairs pairs;
  for (std::size_t lag = 0; lag < kBins; ++lag) {
    const double overlap = kernels().dot(mass.data(), mass.data() + lag, kBins - lag);
    pairs.distance.push_back(step * static_cast<double>(lag));
    pairs.share.push_back(lag == 0 ? overlap : 2 * overlap);
  }
  return pairs;
}

// The integral of the squared second or third derivative of the density, estimated with a normal
// kernel of standard deviation `pilot`: S_D and T_D of Sheather and Jones (1991, section 5).
double roughness(const Pairs& pairs, int derivative, double pilot) {
  std::vector<double> square(pairs.distance.size());
  std::vector<double> weight(square.size());
  for (std::size_t k = 0; k < square.size(); ++k) {
    const double z = pairs.distance[k] / pilot;
    square[k] = std::min(z * z, 1000.0);
    weight[k] = -0.5 * square[k];
  }
  kernels().exp(weight.data(), weight.data(), weight.size());
  double sum = 0;
  for (std::size_t k = 0; k < square.size(); ++k) {
    const double s = square[k];
    const double hermite = derivative == 2 ? (s - 6) * s + 3 : ((15 - s) * s - 45) * s + 15;
    sum += pairs.share[k] * weight[k] * hermite;
  }
  return sum * normal_density(0) / std::pow(pilot, 2 * derivative + 1);
}

double interpolated_quantile(std::vector<double>& values, double probability) {
  const double position = probability * static_cast<double>(values.size() - 1);
  const auto below = values.begin() + static_cast<std::ptrdiff_t>(position);
  std::nth_element(values.begin(), below, values.end());
  const double above = *std::min_element(below + 1, values.end());
  return *below + (position - std::floor(position)) * (above - *below);
}

// The smaller of the standard deviation and its estimate from the quartiles. A sample that is
// mostly one value, as categorical covariates give, has only the first.
double robust_spread(Values x) {
  const auto n = static_cast<double>(x.size());
  const double mean = std::accumulate(x.begin(), x.end(), 0.0) / n;
  double squares = 0;
  for (const double value : x) squares += (value - mean) * (value - mean);
  const double deviation = std::sqrt(squares / (n - 1));
  std::vector<double> copy(x.begin(), x.end());
  const double range = interpolated_quantile(copy, 0.75) - interpolated_quantile(copy, 0.25);
  return range > 1e-8 * deviation ? std::min(deviation, range / 1.349) : deviation;
}

// log E[exp(a K)] for the Epanechnikov kernel K on [-1, 1]: 3 (a cosh a - sinh a) / a^3.
double log_kernel_mean_exp(double a) {
  if (a < 0.02) return a * a * (0.1 - a * a / 700);
  return a + std::log(1.5 * (a - 1 + (a + 1) * std::exp(-2 * a)) / (a * a * a));
}

}  // namespace

double sheather_jones_bandwidth(Values sample) {
  const auto [low, high] = std::minmax_element(sample.begin(), sample.end());
  if (sample.empty() || *low == *high) return 0;
  const auto n = static_cast<double>(sample.size());
  const Pairs pairs =
      sample.size() <= kLargestUnbinned ? exact_pairs(sample) : binned_pairs(sample);
  // Sheather and Jones divide their sums by n (n - 1), not n^2.
  const double pairing = n / (n - 1);
  const double third =
      pairing * roughness(pairs, 3, 1.23 * robust_spread(sample) / std::pow(n, 1.0 / 9));
  const double second = pairing * roughness(pairs, 2, std::pow(2.394 / (n * third), 1.0 / 7));
  const double kernel_roughness = normal_density(0) / std::sqrt(2.0);
  return std::pow(kernel_roughness / (n * second), 0.2);
}

KernelDensity::KernelDensity(Values sample, Values weights)
    : below_largest_(sample.begin(), sample.end()),
      shares_(weights.begin(), weights.end()),
      largest_(*std::max_element(sample.begin(), sample.end())),
      bandwidth_(sheather_jones_bandwidth(sample)),
      variance_(bandwidth_ * bandwidth_) {
  const double total = kernels().sum(weights.data(), weights.size());
  for (double& share : shares_) share /= total;
  const double mean = kernels().dot(sample.data(), shares_.data(), sample.size());
  for (std::size_t i = 0; i < sample.size(); ++i) {
    variance_ += shares_[i] * (sample[i] - mean) * (sample[i] - mean);
  }
  for (double& value : below_largest_) value -= largest_;
  if (sample.size() <= kCells * kSeriesTerms || !(bandwidth_ > 0)) return;
  cell_width_ = -*std::min_element(below_largest_.begin(), below_largest_.end()) / kCells;
  cell_moments_.resize(kCells * kSeriesTerms);
  for (std::size_t i = 0; i < sample.size(); ++i) {
    const double value = below_largest_[i];
    const std::size_t cell = std::min(static_cast<std::size_t>(-value / cell_width_), kCells - 1);
    const double offset = value + (static_cast<double>(cell) + 0.5) * cell_width_;
    double term = shares_[i];
    for (std::size_t k = 0; k < kSeriesTerms; ++k) {
      cell_moments_[cell * kSeriesTerms + k] += term;
      term *= offset / static_cast<double>(k + 1);
    }
  }
}

double KernelDensity::mean_exp(double slope) const {
  if (cell_moments_.empty() || slope * cell_width_ / 2 > kSeriesReach) {
    std::vector<double> terms(below_largest_.size());
    kernels().axpy(slope, below_largest_.data(), terms.data(), terms.size());
    kernels().exp(terms.data(), terms.data(), terms.size());
    return kernels().dot(terms.data(), shares_.data(), terms.size());
  }
  const double step = std::exp(-slope * cell_width_);
  double at_centre = std::sqrt(step);
  double sum = 0;
  for (std::size_t cell = 0; cell < kCells; ++cell) {
    double series = 0;
    for (std::size_t k = kSeriesTerms; k > 0; --k) {
      series = series * slope + cell_moments_[cell * kSeriesTerms + k - 1];
    }
    sum += at_centre * series;
    at_centre *= step;
  }
  return sum;
}

double KernelDensity::log_mean_exp(double slope) const {
  // A kernel with standard deviation h reaches sqrt(5) h each way.
  return slope * largest_ + std::log(mean_exp(slope)) +
         log_kernel_mean_exp(std::sqrt(5.0) * bandwidth_ * slope);
}

}  // namespace saekit
