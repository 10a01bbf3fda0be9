#include "core/numeric/surface.h"

#include <algorithm>
#include <cmath>

#include "core/numeric/kernels.h"

namespace saekit {
namespace {

// Moves the values to run from -1 to 1, and returns the width that they had. Values that differ by
// mere rounding, or are not finite, become 0.
double spread_out(Span<double> values) {
  double low = values[0];
  double high = low;
  kernels().extend_range(values.data(), values.size(), &low, &high);
  if (!(high - low > 1e-10 * std::max(high, -low))) {
    std::fill(values.begin(), values.end(), 0.0);
    return 0;
  }
  const double scale = 2 / (high - low);
  kernels().affine(values.data(), scale, -scale * (low + high) / 2, values.data(), values.size());
  return high - low;
}

}  // namespace

Surface::Surface(Span<double> location, double unit)
    : reach_(spread_out(location) / unit), terms_(location.size(), 1) {
  location_.assign(location.begin(), location.end());
  terms_.reserve(12 * location.size());
  add_times_location();
  for (const double limit : {0.4, 1.0, 2.0, 3.5, 5.0}) {
    if (reach_ > limit) add_times_location();
  }
}

void Surface::add_times_location() {
  const std::size_t count = location_.size();
  terms_.resize(terms_.size() + count);
  double* last = &terms_[terms_.size() - count];
  kernels().multiply(last - count, location_.data(), last, count);
}

void Surface::add(Span<double> coordinate, bool strong) {
  if (spread_out(coordinate) == 0) return;
  terms_.insert(terms_.end(), coordinate.begin(), coordinate.end());
  if (reach_ > (strong ? 1 : 3.5)) add_times_location();
}

// Gauss-Jordan elimination on the terms. Each pivot is the point that the earlier ones describe
// worst, so the rest lie between the pivots.
const std::vector<std::size_t>& Surface::choose(std::size_t tests) {
  const std::size_t count = location_.size();
  const std::size_t all = terms_.size() / count;
  for (std::size_t k = 0; k < all; ++k) {
    double* term = &terms_[k * count];
    double low = 0;
    double high = 0;
    kernels().extend_range(term, count, &low, &high);
    const double largest = high >= -low ? high : low;
    if (std::abs(largest) < 1e-6) continue;
    const std::size_t pivot = std::find(term, term + count, largest) - term;
    double* own = &terms_[pivots_ * count];
    kernels().affine(term, 1 / largest, 0, own, count);
    for (std::size_t j = 0; j < all; ++j) {
      if (j >= pivots_ && j <= k) continue;
      kernels().axpy(-terms_[j * count + pivot], own, &terms_[j * count], count);
    }
    chosen_.push_back(pivot);
    ++pivots_;
  }
  for (std::size_t i = 0; i < count && chosen_.size() < pivots_ + tests; ++i) {
    if (std::find(chosen_.begin(), chosen_.end(), i) == chosen_.end()) chosen_.push_back(i);
  }
  return chosen_;
}

bool Surface::interpolate(Span<double> values, Values others, double tolerance, bool share) {
  const std::size_t count = values.size();
  known_.clear();
  for (const std::size_t i : chosen_) known_.push_back(values[i]);
  if (!std::isfinite(kernels().sum(known_.data(), known_.size()))) return false;
  fitted_.resize(count);
  kernels().combine(terms_.data(), count, known_.data(), pivots_, fitted_.data());
  const auto [lowest, highest] = std::minmax_element(known_.begin(), known_.end());
  kernels().affine_within(fitted_.data(), 1, 0, *lowest >= 0 ? *lowest / 2 : -HUGE_VAL,
                          share && *highest <= 1 ? (1 + *highest) / 2 : HUGE_VAL, fitted_.data(),
                          count);
  double misses = 0;
  for (std::size_t k = 0; k < chosen_.size(); ++k) {
    double& fitted = fitted_[chosen_[k]];
    misses += (fitted - known_[k]) * (fitted - known_[k]);
    fitted = known_[k];
  }
  distances_.assign(others.begin(), others.end());
  kernels().axpy(-1, fitted_.data(), distances_.data(), count);
  const double allowed = tolerance * kernels().dot(distances_.data(), distances_.data(), count) /
                         static_cast<double>(count);
  if (!(misses <= allowed * static_cast<double>(chosen_.size() - pivots_))) return false;
  std::copy(fitted_.begin(), fitted_.end(), values.begin());
  return true;
}

}  // namespace saekit
