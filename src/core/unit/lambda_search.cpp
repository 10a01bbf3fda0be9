#include "core/unit/lambda_search.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <map>
#include <optional>
#include <stdexcept>
#include <utility>

#include "core/numeric/error.h"
#include "core/numeric/search.h"
#include "core/unit/normality.h"

namespace saekit {
namespace {

// Stands for a lambda without a fit. It is finite so that Brent's parabolas stay defined.
constexpr double kNoFit = 1e100;
// Shares of the search interval. The distances from normality have corners, where each further
// digit costs five more fits.
constexpr double kLikelihoodTolerance = 1e-6;
constexpr double kDistanceTolerance = 1e-4;
constexpr int kScanSteps = 12;
// About the standard error of lambda, as a share of its interval.
constexpr double kNearStep = 0.01;
constexpr int kMostParabolas = 6;

// The distances have several troughs, so each of `scans` grids narrows the search to the cells on
// either side of its lowest point.
Minimum minimise_rough(const ScalarFunction& criterion, int scans) {
  Minimum best{0, kNoFit};
  double from = 0;
  double to = 1;
  for (int scan = 0; scan < scans; ++scan) {
    const double cell = (to - from) / kScanSteps;
    // A later grid's ends are points of the one before.
    const int skipped = scan == 0 ? 0 : 1;
    for (int k = skipped; k <= kScanSteps - skipped; ++k) {
      const double share = from + k * cell;
      const double value = criterion(share);
      if (value < best.value) best = {share, value};
    }
    from = std::max(best.at - cell, 0.0);
    to = std::min(best.at + cell, 1.0);
  }
  const Minimum refined = minimise(criterion, from, to, kDistanceTolerance);
  return refined.value < best.value ? refined : best;
}

// The minimum of a smooth criterion near the share `start`, by successive parabolas. None if they
// bend the wrong way, leave the interval or do not settle.
std::optional<double> follow_parabolas(const ScalarFunction& criterion, double start) {
  if (!(start > kNearStep && start < 1 - kNearStep)) return std::nullopt;
  const auto at = [&](double share) { return Minimum{share, criterion(share)}; };
  std::array<Minimum, 3> points{at(start - kNearStep), at(start), at(start + kNearStep)};
  for (int step = 0; step < kMostParabolas; ++step) {
    std::sort(points.begin(), points.end(), [](Minimum a, Minimum b) { return a.value < b.value; });
    const auto [best, second, third] = points;
    const double slope = (second.value - best.value) / (second.at - best.at);
    const double bend =
        ((third.value - best.value) / (third.at - best.at) - slope) / (third.at - second.at);
    const double vertex = (best.at + second.at - slope / bend) / 2;
    if (!(third.value < kNoFit && bend > 0 && vertex > 0 && vertex < 1)) break;
    if (std::abs(vertex - best.at) < kDistanceTolerance) return vertex;
    points[2] = at(vertex);
  }
  return std::nullopt;
}

// The lambda at a `share` of the interval. Above a pole the shares are spread on a log scale, since
// a log-shift parameter can be a millionth of its interval.
double lambda_at(double share, LambdaInterval interval, double pole) {
  if (share <= 0) return interval.lower;
  if (share >= 1) return interval.upper;
  if (!std::isfinite(pole)) return interval.lower + share * (interval.upper - interval.lower);
  const double nearest = interval.lower - pole;
  return pole + nearest * std::pow((interval.upper - pole) / nearest, share);
}

double share_at(double lambda, LambdaInterval interval, double pole) {
  if (!std::isfinite(pole)) return (lambda - interval.lower) / (interval.upper - interval.lower);
  const double nearest = interval.lower - pole;
  return std::log((lambda - pole) / nearest) / std::log((interval.upper - pole) / nearest);
}

}  // namespace

LambdaMethod parse_lambda_method(const std::string& name) {
  static const std::map<std::string, LambdaMethod> methods = {
      {"reml", LambdaMethod::kReml},
      {"ml", LambdaMethod::kMl},
      {"skewness", LambdaMethod::kSkewness},
      {"pooled_skewness", LambdaMethod::kPooledSkewness},
      {"ks", LambdaMethod::kKs},
      {"cvm", LambdaMethod::kCvm}};
  const auto found = methods.find(name);
  if (found == methods.end()) throw std::invalid_argument("Unknown lambda method: " + name);
  return found->second;
}

LambdaSearch::LambdaSearch(const NestedError& model, const LambdaPath& path, LambdaMethod method,
                           const VarianceModel* variances)
    : model_(model),
      path_(path),
      method_(method),
      variances_(variances),
      t_(model.design().units()) {}

bool LambdaSearch::uses_likelihood() const {
  return method_ == LambdaMethod::kReml || method_ == LambdaMethod::kMl;
}

double LambdaSearch::log_likelihood(Likelihood kind) {
  if (variances_ == nullptr) return model_.log_likelihood(t_, kind);
  const MixedFit fit = variances_->fit_next(model_, t_, kind, memory_);
  return fit.log_likelihood - fit.penalty;
}

UnitModel LambdaSearch::fit_with_residuals() {
  if (variances_ == nullptr) {
    residuals_.resize(t_.size());
    return model_.fit(t_, Likelihood::kReml, residuals_);
  }
  MixedFit fit = variances_->fit_next(model_, t_, Likelihood::kReml, memory_);
  residuals_ = std::move(fit.residuals);
  return std::move(fit.model);
}

double LambdaSearch::criterion(double lambda) {
  const double log_jacobian = path_.transform(lambda, t_);
  if (uses_likelihood()) {
    // Scaling the response to a Jacobian of 1 adds (n - p) / n of log J to the REML likelihood.
    // Equation (3) of the paper adds all of it, which makes lambda depend on the currency unit.
    const Likelihood kind = method_ == LambdaMethod::kReml ? Likelihood::kReml : Likelihood::kMl;
    const double share = model_.degrees_of_freedom(kind) / static_cast<double>(t_.size());
    return -(log_likelihood(kind) + share * log_jacobian);
  }
  const UnitModel fit = fit_with_residuals();
  const double sd = std::sqrt(fit.errors.variance);
  if (method_ == LambdaMethod::kKs) return kolmogorov_distance(residuals_, sd);
  if (method_ == LambdaMethod::kCvm) return cramer_distance(residuals_, sd);
  const double of_units = std::abs(skewness(residuals_));
  if (method_ == LambdaMethod::kSkewness) return of_units;
  const double weight = fit.errors.variance / (fit.errors.variance + fit.effects.location.variance);
  return weight * of_units + (1 - weight) * std::abs(skewness(fit.effects.location.means));
}

double LambdaSearch::criterion_at(double share, LambdaInterval interval) {
  try {
    const double value = criterion(lambda_at(share, interval, path_.pole()));
    return std::isfinite(value) ? value : kNoFit;
  } catch (const FitError& error) {
    failure_ = error.what();
    return kNoFit;
  }
}

double LambdaSearch::minimise_near(double guess, LambdaInterval interval) {
  if (!uses_likelihood()) return minimise(interval);
  const std::optional<double> share =
      follow_parabolas([&](double at) { return criterion_at(at, interval); },
                       share_at(guess, interval, path_.pole()));
  return share ? lambda_at(*share, interval, path_.pole()) : minimise(interval);
}

double LambdaSearch::minimise(LambdaInterval interval) {
  failure_ = "No lambda in the interval gives a fit. Try another `interval`.";
  const auto at_share = [&](double share) { return criterion_at(share, interval); };
  // Under a variance function the criterion is itself the end of a search, and has fewer digits.
  const double tolerance = variances_ == nullptr ? kLikelihoodTolerance : kDistanceTolerance;
  // The likelihood has one peak in practice. The Kolmogorov-Smirnov distance is the most jagged.
  auto [share, lowest] = uses_likelihood()
                             ? saekit::minimise(at_share, 0, 1, tolerance)
                             : minimise_rough(at_share, method_ == LambdaMethod::kKs ? 3 : 1);
  if (lowest >= kNoFit) throw FitError(failure_);
  // Brent's method never tries the ends themselves.
  const double end = std::round(share);
  if (std::abs(share - end) < 1e-3 && at_share(end) <= lowest + 1e-12 * std::abs(lowest))
    share = end;
  return lambda_at(share, interval, path_.pole());
}

}  // namespace saekit
