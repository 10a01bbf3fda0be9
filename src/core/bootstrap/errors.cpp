#include "core/bootstrap/errors.h"

#include <algorithm>
#include <cmath>
#include <functional>
#include <limits>
#include <optional>
#include <utility>
#include <vector>

#include "core/bootstrap/link.h"
#include "core/numeric/kernels.h"
#include "core/numeric/normal.h"

namespace saekit {
namespace {

// Controls that move the MSE by more than this factor have been misled by a few extreme replicates.
constexpr double kLargestChange = 3;
// Within these, four cumulants describe the errors' tails better than the replicates do.
constexpr double kLeastExplained = 0.5;
constexpr double kMostSkewness = 1;
constexpr double kMostKurtosis = 1.5;

// A new error falls below the k-th smallest of n with probability k / (n + 1). Where there are too
// few for that, the errors are taken as normal.
double error_quantile(Span<double> errors, double p) {
  const auto n = static_cast<double>(errors.size());
  const double rank = p * (n + 1);
  if (rank < 1 || rank >= n) {
    return normal_quantile(p) *
           std::sqrt(kernels().dot(errors.data(), errors.data(), errors.size()) / n);
  }
  // Only the nearer tail is sorted.
  const auto below = static_cast<std::size_t>(rank) - 1;
  const double part = rank - std::floor(rank);
  if (p < 0.5) {
    std::partial_sort(errors.begin(), errors.begin() + below + 2, errors.end());
    return errors[below] + part * (errors[below + 1] - errors[below]);
  }
  const std::size_t from_top = errors.size() - 1 - below;
  std::partial_sort(errors.begin(), errors.begin() + from_top + 1, errors.end(), std::greater<>());
  return errors[from_top] + part * (errors[from_top - 1] - errors[from_top]);
}

// The expansion of Cornish and Fisher (1938), unless the replicates beyond it contradict it.
std::optional<double> smooth_quantile(Values errors, const Cumulants& law, double p, double z) {
  const double skew = law.skewness;
  const double score = z + (z * z - 1) * skew / 6 + z * (z * z - 3) * law.kurtosis / 24 -
                       z * (2 * z * z - 5) * skew * skew / 36;
  const double quantile = law.mean + law.sd * score;
  std::size_t below = 0;
  for (const double error : errors) below += error < quantile ? 1 : 0;
  const double expected = p * static_cast<double>(errors.size());
  const double gap = static_cast<double>(below) - expected;
  if (!(gap * gap <= 9 * expected * (1 - p))) return std::nullopt;
  return quantile;
}

// The errors' quantiles at `tail` and 1 - `tail`.
std::pair<double, double> error_bounds(Span<double> errors, double tail,
                                       ControlVariates* controls) {
  std::optional<double> lower;
  std::optional<double> upper;
  const Cumulants law = controls != nullptr ? controls->cumulants(errors) : Cumulants();
  if (law.explained >= kLeastExplained && std::abs(law.skewness) <= kMostSkewness &&
      std::abs(law.kurtosis) <= kMostKurtosis) {
    // Where error_quantile() lies on average, by Blom's scores. That is a little beyond the true
    // quantile, which allows for the Monte Carlo error that is left.
    const auto n = static_cast<double>(errors.size());
    const double rank = tail * (n + 1);
    const double z = normal_quantile(rank < 1 ? tail : (rank - 0.375) / (n + 0.25));
    lower = smooth_quantile(errors, law, tail, z);
    upper = smooth_quantile(errors, law, 1 - tail, -z);
  }
  return {lower ? *lower : error_quantile(errors, tail),
          upper ? *upper : error_quantile(errors, 1 - tail)};
}

// The noise of a cell's own units is uncorrelated with the rest of the error. In the replicates it
// is not quite, so the two are squared apart. `errors` is overwritten.
double steady_mse(Span<double> errors, Values estimates, const Steadying& steadying) {
  if (steadying.expected.empty()) return steadying.controls->mean_square(errors);
  std::vector<double> rest(steadying.expected.begin(), steadying.expected.end());
  kernels().axpy(-1, estimates.data(), rest.data(), rest.size());
  kernels().axpy(-1, rest.data(), errors.data(), rest.size());
  return steadying.controls->mean_square(rest) + steadying.controls->mean_square(errors);
}

// The true values, the estimates and their differences, of the replicates in which those are
// finite.
std::vector<double> finite_replicates(Values estimates, Values truths) {
  std::size_t count = truths.size();
  std::vector<double> values(3 * count);
  const auto fill = [&](const double* own_truths, const double* own_estimates) {
    std::copy_n(own_truths, count, values.data());
    std::copy_n(own_estimates, count, values.data() + count);
    std::copy_n(own_truths, count, values.data() + 2 * count);
    kernels().axpy(-1, own_estimates, values.data() + 2 * count, count);
  };
  fill(truths.data(), estimates.data());
  if (std::isfinite(kernels().sum(values.data() + 2 * count, count))) return values;
  std::vector<double> kept_truths;
  std::vector<double> kept_estimates;
  for (std::size_t b = 0; b < truths.size(); ++b) {
    if (!std::isfinite(truths[b] - estimates[b])) continue;
    kept_truths.push_back(truths[b]);
    kept_estimates.push_back(estimates[b]);
  }
  count = kept_truths.size();
  values.resize(3 * count);
  fill(kept_truths.data(), kept_estimates.data());
  return values;
}

}  // namespace

ErrorSummary summarise_errors(double estimate, Values estimates, Values truths,
                              Indicator::Range range, double level, Steadying steadying) {
  std::vector<double> values = finite_replicates(estimates, truths);
  const std::size_t count = values.size() / 3;
  const auto left_out = static_cast<double>(truths.size() - count);
  if (count == 0 || !std::isfinite(estimate)) {
    const double missing = std::numeric_limits<double>::quiet_NaN();
    return {missing, missing, missing, left_out};
  }
  ControlVariates* controls = left_out > 0 ? nullptr : steadying.controls;
  const Span<double> errors(&values[2 * count], count);
  double mse = kernels().dot(errors.data(), errors.data(), count) / static_cast<double>(count);
  if (mse == 0) return {0, estimate, estimate, left_out};
  if (controls != nullptr) {
    const double steady = steady_mse(errors, estimates, steadying);
    if (steady > mse / kLargestChange && steady < mse * kLargestChange) mse = steady;
  }

  double low = estimate;
  double high = estimate;
  kernels().extend_range(values.data(), 2 * count, &low, &high);
  const Link link = Link::holding(range, low, high);
  const double tail = (1 - level) / 2;
  // True values that pile up at an end of their range have no smooth law.
  if (low == 0 || high == 1) {
    const auto ends = std::count_if(truths.begin(), truths.end(),
                                    [](double truth) { return truth == 0 || truth == 1; });
    if (static_cast<double>(ends) > tail * static_cast<double>(count)) controls = nullptr;
  }
  link.forward({values.data(), 2 * count});
  kernels().axpy(-1, &values[count], values.data(), count);
  const auto [below, above] = error_bounds({values.data(), count}, tail, controls);
  const double centre = link.forward(estimate);
  const double lower = std::max(link.inverse(centre + below), low < 0 ? -HUGE_VAL : 0);
  return {mse, std::min(estimate, lower), std::max(estimate, link.inverse(centre + above)),
          left_out};
}

void reach_end(double end, double estimate, Values estimates, Values truths, double level,
               ErrorSummary& errors) {
  const double tail = (1 - level) / 2;
  std::vector<std::pair<double, bool>> replicates;  // farthest first
  for (std::size_t b = 0; b < truths.size(); ++b) {
    if (!std::isfinite(truths[b] - estimates[b])) continue;
    replicates.emplace_back(-std::abs(estimates[b] - end), truths[b] == end);
  }
  std::sort(replicates.begin(), replicates.end());
  double count = 0;
  double hits = 0;
  for (const auto& [nearness, hit] : replicates) {
    // It takes this many to see a share as small as the tail.
    if (-nearness < std::abs(estimate - end) && count * tail >= 1) break;
    count += 1;
    hits += hit ? 1 : 0;
  }
  if (!(hits > tail * count) || !std::isfinite(estimate)) return;
  errors.lower = std::min(errors.lower, end);
  errors.upper = std::max(errors.upper, end);
}

}  // namespace saekit
