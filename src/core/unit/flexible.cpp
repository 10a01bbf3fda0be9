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
#include "core/unit/variance_model.h"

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

// Huber's estimate of the errors' common location.
double huber_centre(Values errors, Values weights, const Huber& huber) {
  double centre = 0;
  for (int step = 0; step < kHuberSteps; ++step) {
    double pull = 0;
    for (std::size_t i = 0; i < errors.size(); ++i) {
      pull += weights[i] * std::clamp(errors[i] - centre, -huber.limit, huber.limit);
    }
    centre += pull / huber.inside;
  }
  return centre;
}

}  // namespace

FlexibleErrors::FlexibleErrors(const SurveyDesign& design, Values weights)
    : design_(design), survey_(design, weights), groups_(design, weights, {}) {}

std::optional<EffectGroups> FlexibleErrors::scaled_groups(const UnitModel& model) const {
  if (model.variances.beta.empty()) return std::nullopt;
  return EffectGroups(design_, survey_.weights, variance_factors(model.variances, design_.z));
}

// The residuals within cells, scaled up by what fitting the effects and beta took from them.
std::vector<double> FlexibleErrors::unit_errors(Values residuals, const EffectGroups& groups,
                                                const AreaEffects& effects) const {
  const double kept =
      1 - static_cast<double>(design_.x.cols) / static_cast<double>(residuals.size());
  const auto factor = [&](double own, double size) {
    return 1 / std::sqrt(kept * std::max(1 - own / std::max(size, 1.0), 1e-6));
  };
  const std::vector<int>& cell = groups.cells().area;
  const std::vector<double> totals = groups.totals(effects);
  std::vector<double> own = groups.own_weights(effects);
  std::vector<double> errors(residuals.size());
  if (groups.scales().empty()) {
    for (std::size_t s = 0; s < own.size(); ++s) own[s] = factor(own[s], groups.precisions()[s]);
    for (std::size_t i = 0; i < errors.size(); ++i)
      errors[i] = (residuals[i] - totals[cell[i]]) * own[cell[i]];
    return errors;
  }
  for (std::size_t i = 0; i < errors.size(); ++i) {
    const double scale = groups.scales()[i];
    errors[i] = (residuals[i] - totals[cell[i]]) / scale *
                factor(own[cell[i]], groups.precisions()[cell[i]] * scale * scale);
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

// Each cell's mean of Huber's pseudo-values, in which an outlier counts only up to a limit. Skewed
// errors have their centre off 0. Where that is on each unit's own scale it does not shift all
// cells alike, so it moves from the residuals to `centre`.
Measured FlexibleErrors::measure_locations(Span<double> residuals, const EffectGroups& groups,
                                           const AreaEffects& effects, double& centre) const {
  std::vector<double> errors = unit_errors(residuals, groups, effects);
  const Huber huber = best_limit(errors, survey_.weights, body_sd(errors));
  const Values scales = groups.scales();
  if (!scales.empty()) {
    centre = huber_centre(errors, survey_.weights, huber);
    dense::add_scaled(residuals, -centre, scales);
  }
  const AreaShares& cells = groups.cells();
  std::vector<double> totals = groups.totals(effects);
  Measured measured(totals.size());
  for (int step = 0; step < kHuberSteps; ++step) {
    for (std::size_t i = 0; i < errors.size(); ++i) {
      const double total = totals[cells.area[i]];
      const double limit = scales.empty() ? huber.limit : huber.limit * scales[i];
      errors[i] = total + std::clamp(residuals[i] - total, -limit, limit) / huber.inside;
    }
    measured.values = cells.means(errors);
    totals = groups.shrunk(measured.values, dense::dot(errors, cells.weights), effects);
  }
  for (std::size_t s = 0; s < totals.size(); ++s) {
    measured.variances[s] = huber.variance / groups.precisions()[s];
  }
  return measured;
}

// The degrees of freedom that each area's effects take, from its cells' `own` weights.
std::vector<double> FlexibleErrors::spent_degrees(std::vector<double> own) const {
  if (!groups_.has_subareas()) return own;
  const AreaShares& cells = groups_.cells();
  std::vector<double> lost(cells.area.size());
  for (std::size_t i = 0; i < lost.size(); ++i) {
    lost[i] = own[cells.area[i]] / std::max(cells.sizes[cells.area[i]], 1.0);
  }
  return dense::product(survey_.means(lost), survey_.sizes);
}

// The log of each area's mean absolute error, in which an outlier counts only up to a limit. That
// mean is taken to follow a gamma distribution, whose logarithm has a known bias and variance.
Measured FlexibleErrors::measure_spreads(Values errors, const EffectGroups& groups,
                                         const AreaEffects& effects) const {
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
  const std::vector<double> spent = spent_degrees(groups.own_weights(effects));
  for (std::size_t d = 0; d < means.size(); ++d) {
    const double degrees = survey_.sizes[d] - spent[d];
    if (degrees < kFewestDegrees) continue;
    const double noise = within / level / degrees;
    measured.set(d, std::log(std::max(means[d] / overall, kLeastSpread)) + noise / 2,
                 noise * (1 + noise / 2));
  }
  return measured;
}

void FlexibleErrors::learn(std::vector<double> residuals, double between, UnitModel& model) const {
  const std::optional<EffectGroups> scaled = scaled_groups(model);
  const EffectGroups& groups = scaled ? *scaled : groups_;
  AreaEffects& effects = model.effects;
  double scaled_centre = 0;
  Measured locations = measure_locations(residuals, groups, effects, scaled_centre);
  const double common = groups.pool(locations, between, effects);
  for (double& residual : residuals) residual -= common;

  effects.log_spread =
      pool_spreads(measure_spreads(unit_errors(residuals, groups, effects), groups, effects));
  const std::vector<double> noise = relative_noise(survey_, effects.log_spread).factors;
  for (std::size_t s = 0; s < locations.variances.size(); ++s) {
    locations.variances[s] *= noise[groups.area_of(s)];
  }
  const double centre = groups.pool(locations, between, effects);
  for (double& residual : residuals) residual -= centre - common;

  std::vector<double> spread = effects.log_spread.means;
  kernels().exp(spread.data(), spread.data(), spread.size());
  std::vector<double> errors = unit_errors(residuals, groups, effects);
  const double limit = learned::kBodyReach * body_sd(errors);
  for (std::size_t i = 0; i < errors.size(); ++i) {
    errors[i] = (scaled ? scaled_centre + centre / groups.scales()[i] : centre) +
                learned::unstretch(errors[i], spread[survey_.area[i]], limit);
  }
  model.errors = learn_shape(std::move(errors), survey_.weights);

  // Huber's estimator beats the mean only as far as outliers come one by one, and not in clusters.
  // So the bootstrap does not count on that gain, unless the clusters are in the model.
  if (groups.has_subareas()) return;
  for (std::size_t d = 0; d < survey_.sizes.size(); ++d) {
    const double plain = model.errors.variance * spread[d] * spread[d] / groups.precisions()[d];
    effects.shared_errors.push_back(
        survey_.sizes[d] > 0 ? std::max(plain - locations.variances[d], 0.0) : 0);
  }
}

double FlexibleErrors::departure(Values residuals, const UnitModel& model) const {
  const std::optional<EffectGroups> scaled = scaled_groups(model);
  const EffectGroups& groups = scaled ? *scaled : groups_;
  const std::vector<double> errors = unit_errors(residuals, groups, model.effects);
  const Measured spreads = measure_spreads(errors, groups, model.effects);
  const double unequal = spreads.can_pool() ? Pooling(spreads).evidence() : 0;
  return non_normality(errors, survey_.weights) + unequal;
}

}  // namespace saekit
