#include "core/unit/lambda_search.h"

#include <algorithm>
#include <cmath>
#include <map>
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

// The lambda at a `share` of the interval. Above a pole the shares are spread on a log scale, since
// a log-shift parameter can be a millionth of its interval.
double lambda_at(double share, LambdaInterval interval, double pole) {
  if (share <= 0) return interval.lower;
  if (share >= 1) return interval.upper;
  if (!std::isfinite(pole)) return interval.lower + share * (interval.upper - interval.lower);
  const double nearest = interval.lower - pole;
  return pole + nearest * std::pow((interval.upper - pole) / nearest, share);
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

double LambdaSearch::minimise(LambdaInterval interval) {
  std::string failure = "No lambda in the interval gives a fit. Try another `interval`.";
  const auto at_share = [&](double share) {
    try {
      const double value = criterion(lambda_at(share, interval, path_.pole()));
      return std::isfinite(value) ? value : kNoFit;
    } catch (const FitError& error) {
      failure = error.what();
      return kNoFit;
    }
  };
  // Under a variance function the criterion is itself the end of a search, and has fewer digits.
  const double tolerance = variances_ == nullptr ? kLikelihoodTolerance : kDistanceTolerance;
  // The likelihood has one peak in practice. The Kolmogorov-Smirnov distance is the most jagged.
  auto [share, lowest] = uses_likelihood()
                             ? saekit::minimise(at_share, 0, 1, tolerance)
                             : minimise_rough(at_share, method_ == LambdaMethod::kKs ? 3 : 1);
  if (lowest >= kNoFit) throw FitError(failure);
  // Brent's method never tries the ends themselves.
  const double end = std::round(share);
  if (std::abs(share - end) < 1e-3 && at_share(end) <= lowest + 1e-12 * std::abs(lowest))
    share = end;
  return lambda_at(share, interval, path_.pole());
}

}  // namespace saekit
