#include "core/unit/flexible.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

#include "core/indicator/population.h"
#include "core/law/learned_errors.h"
#include "core/numeric/kernels.h"
#include "core/numeric/normal.h"
#include "core/numeric/pooling.h"
#include "core/numeric/ranking.h"
#include "core/unit/error_shape.h"

namespace saekit {
namespace {

constexpr double kInfinity = std::numeric_limits<double>::infinity();
constexpr int kHuberSteps = 3;

struct Huber {
  double limit = kInfinity;
  double inside = 1;            // the share of the errors within the limit
  double variance = kInfinity;  // of an estimate from one unit
};

// The limit at which the estimate varies least (Jaeckel 1971). The lowest one tried loses 5% under
// normal errors.
Huber best_limit(Values errors, Values weights, double sd) {
  Huber best;
  for (const double multiple : {kInfinity, 3.0, 2.0, 1.345}) {
    Huber next{multiple * sd, 0, 0};
    for (std::size_t i = 0; i < errors.size(); ++i) {
      const double size = std::min(std::abs(errors[i]), next.limit);
      next.inside += size < next.limit ? weights[i] : 0;
      next.variance += weights[i] * size * size;
    }
    next.variance /= next.inside * next.inside;
    if (next.variance < best.variance) best = next;
  }
  return best;
}

}  // namespace

FlexibleErrors::FlexibleErrors(const SurveyDesign& design, Values weights)
    : survey_(design, weights), columns_(static_cast<double>(design.x.cols)) {}

// The residuals within areas, scaled up by what fitting the locations and beta took from them.
std::vector<double> FlexibleErrors::unit_errors(Values residuals, const AreaTerm& location) const {
  const double kept = 1 - columns_ / static_cast<double>(survey_.area.size());
  std::vector<double> factors(survey_.sizes.size());
  for (std::size_t d = 0; d < survey_.sizes.size(); ++d) {
    const double lost = own_weight(location, d) / std::max(survey_.sizes[d], 1.0);
    factors[d] = 1 / std::sqrt(kept * std::max(1 - lost, 1e-6));
  }
  std::vector<double> errors(survey_.area.size());
  for (std::size_t i = 0; i < errors.size(); ++i) {
    errors[i] = (residuals[i] - location.means[survey_.area[i]]) * factors[survey_.area[i]];
  }
  return errors;
}

// As learned::body_sd(). Many ties must not bring it near 0.
double FlexibleErrors::body_sd(Values errors) const {
  std::vector<double> sorted(errors.begin(), errors.end());
  std::vector<double> weights = survey_.weights;
  Ranker().sort(sorted, weights);
  const Population population(sorted, weights);
  double size = 0;
  for (std::size_t i = 0; i < errors.size(); ++i) size += survey_.weights[i] * std::abs(errors[i]);
  const double width =
      population.step_quantile(normal_cdf(1)) - population.step_quantile(normal_cdf(-1));
  return std::max(width / 2, kLeastSpread * size);
}

// Each area's mean of Huber's pseudo-values, in which an outlier counts only up to a limit.
Measured FlexibleErrors::measure_locations(Values residuals, AreaTerm location) const {
  std::vector<double> errors = unit_errors(residuals, location);
  const Huber huber = best_limit(errors, survey_.weights, body_sd(errors));
  Measured measured(survey_.sizes.size());
  for (int step = 0; step < kHuberSteps; ++step) {
    for (std::size_t i = 0; i < errors.size(); ++i) {
      const double centre = location.means[survey_.area[i]];
      errors[i] =
          centre + std::clamp(residuals[i] - centre, -huber.limit, huber.limit) / huber.inside;
    }
    measured.values = survey_.means(errors);
    const double common = kernels().dot(errors.data(), survey_.weights.data(), errors.size());
    for (std::size_t d = 0; d < survey_.sizes.size(); ++d) {
      location.means[d] = common + own_weight(location, d) * (measured.values[d] - common);
    }
  }
  for (std::size_t d = 0; d < survey_.sizes.size(); ++d)
    measured.variances[d] = huber.variance / survey_.sizes[d];
  return measured;
}

// The log of each area's mean absolute error, in which an outlier counts only up to a limit. That
// mean is taken to follow a gamma distribution, whose logarithm has a known bias and variance.
Measured FlexibleErrors::measure_spreads(Values errors, const AreaTerm& location) const {
  const double limit = learned::kBodyReach * body_sd(errors);
  std::vector<double> sizes(errors.size());
  for (std::size_t i = 0; i < sizes.size(); ++i) sizes[i] = std::min(std::abs(errors[i]), limit);
  const double overall = kernels().dot(sizes.data(), survey_.weights.data(), sizes.size());
  const std::vector<double> means = survey_.means(sizes);
  for (double& size : sizes) size *= size;
  const std::vector<double> squares = survey_.means(sizes);

  double within = 0;
  double level = 0;
  for (std::size_t d = 0; d < means.size(); ++d) {
    if (survey_.sizes[d] <= kFewestDegrees) continue;
    const double variance = squares[d] - means[d] * means[d];
    within += survey_.sizes[d] * variance;
    level += (survey_.sizes[d] - 1) * means[d] * means[d] - variance;
  }
  Measured measured(means.size());
  if (!(within > 0 && level > 0)) return measured;
  for (std::size_t d = 0; d < means.size(); ++d) {
    const double degrees = survey_.sizes[d] - own_weight(location, d);
    if (degrees < kFewestDegrees) continue;
    const double noise = within / level / degrees;
    measured.set(d, std::log(std::max(means[d] / overall, kLeastSpread)) + noise / 2,
                 noise * (1 + noise / 2));
  }
  return measured;
}

void FlexibleErrors::learn(std::vector<double> residuals, double between, UnitModel& model) const {
  AreaTerm& location = model.effects.location;
  Measured locations = measure_locations(residuals, location);
  const double common = pool_locations(locations, between, location);
  for (double& residual : residuals) residual -= common;

  model.effects.log_spread =
      pool_spreads(measure_spreads(unit_errors(residuals, location), location));
  scale_by_spreads(survey_, model.effects.log_spread, locations);
  const double centre = pool_locations(locations, between, location);
  for (double& residual : residuals) residual -= centre - common;

  std::vector<double> spread = model.effects.log_spread.means;
  kernels().exp(spread.data(), spread.data(), spread.size());
  std::vector<double> errors = unit_errors(residuals, location);
  const double limit = learned::kBodyReach * body_sd(errors);
  for (std::size_t i = 0; i < errors.size(); ++i) {
    errors[i] = centre + learned::unstretch(errors[i], spread[survey_.area[i]], limit);
  }
  model.errors = learn_shape(std::move(errors), survey_.weights);

  // Huber's estimator beats the mean only as far as outliers come one by one, and not in clusters.
  // So the bootstrap does not count on that gain.
  for (std::size_t d = 0; d < survey_.sizes.size(); ++d) {
    const double plain = model.errors.variance * spread[d] * spread[d] / survey_.sizes[d];
    model.effects.shared_errors.push_back(
        survey_.sizes[d] > 0 ? std::max(plain - locations.variances[d], 0.0) : 0);
  }
}

double FlexibleErrors::departure(Values residuals, const UnitModel& model) const {
  const std::vector<double> errors = unit_errors(residuals, model.effects.location);
  const Measured spreads = measure_spreads(errors, model.effects.location);
  const double unequal = spreads.can_pool() ? Pooling(spreads).evidence() : 0;
  return non_normality(errors, survey_.weights) + unequal;
}

}  // namespace saekit
