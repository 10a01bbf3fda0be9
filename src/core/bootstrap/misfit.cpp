#include "core/bootstrap/misfit.h"

#include <algorithm>
#include <cmath>

#include "core/numeric/kernels.h"
#include "core/numeric/normal.h"

namespace saekit {
namespace {

// In SDs. One extreme unit moves a sample's figure far more than its population's.
constexpr double kOutlierLimit = 3;
constexpr int kClippingSteps = 3;
// For the same reason an area's own discrepancy counts for half of what its variance suggests, and
// takes nothing from the variance of its term.
constexpr double kOwnShare = 0.5;
// What a flexible model still misses lies in the tails, of which small samples show only a part.
constexpr double kUnseenFactor = 2;

double posterior_mean(const Pooling& pooling) {
  const std::vector<double> values = pooling.quantiles(64);
  return kernels().sum(values.data(), values.size()) / static_cast<double>(values.size());
}

}  // namespace

double unseen_factor(const UnitModel& model, const SurveyUnits& survey) {
  const double tails = model.effects.has_spreads() ? kUnseenFactor : 1;
  if (survey.subarea.empty()) return tails;
  // A sample of m subareas shows (m - 1) / m of the variance among them. One counts as two.
  std::vector<bool> seen(survey.subarea_keys.size());
  std::vector<double> counts(survey.area_keys.size());
  for (std::size_t i = 0; i < survey.area.size(); ++i) {
    if (!seen[survey.subarea[i]]) counts[survey.area[i]] += 1;
    seen[survey.subarea[i]] = true;
  }
  double sum = 0;
  for (const double count : counts) sum += 1 + 1 / std::max(count - 1, 1.0);
  return tails * sum / static_cast<double>(counts.size());
}

Misfit judge_misfit(const Measured& discrepancies, double departure, double unseen) {
  const std::size_t areas = discrepancies.values.size();
  Misfit misfit;
  misfit.own.resize(areas);
  if (!discrepancies.can_pool()) return misfit;

  Pooling pooling(discrepancies);
  double variance = posterior_mean(pooling);
  const Pooling::Shrunk whole = pooling.shrink(variance);
  misfit.statistic = pooling.evidence() + whole.common * whole.common / whole.common_variance;

  Measured clipped = discrepancies;
  for (int step = 0; step < kClippingSteps; ++step) {
    const double centre = pooling.shrink(variance).common;
    for (std::size_t d = 0; d < areas; ++d) {
      const double limit = kOutlierLimit * std::sqrt(variance + clipped.variances[d]);
      clipped.values[d] = std::clamp(discrepancies.values[d], centre - limit, centre + limit);
    }
    pooling = Pooling(clipped);
    variance = posterior_mean(pooling);
  }

  const double trust =
      std::max(weight_of_evidence(departure, 3), weight_of_evidence(misfit.statistic, 2));
  misfit.bias = trust * whole.common;
  misfit.bias_variance = trust * whole.common_variance;
  variance *= trust;
  misfit.variance = variance * unseen;
  for (std::size_t d = 0; d < areas; ++d) {
    const double gamma = variance / (variance + clipped.variances[d]);
    misfit.own[d] = kOwnShare * gamma * (clipped.values[d] - misfit.bias);
  }
  return misfit;
}

ErrorSummary widen(double estimate, ErrorSummary errors, Link link, Gaussian term, double level) {
  if (!std::isfinite(estimate + errors.mse) || (term.mean == 0 && term.variance == 0))
    return errors;
  double least = -HUGE_VAL;
  if (!link.holds(errors.lower) || !link.holds(errors.upper)) {
    const double unit = link.unit_at(estimate);
    term = {unit * term.mean, unit * unit * term.variance};
    link = Link(Link::Range::kAny);
    if (errors.lower >= 0) least = 0;
  }
  const double centre = link.forward(estimate);
  const double reach = normal_quantile((1 + level) / 2) * std::sqrt(term.variance);
  const auto bound = [&](double own, double side) {
    return link.inverse(centre + term.mean + side * std::hypot(link.forward(own) - centre, reach));
  };
  // An interval that has reached an end of the range stays there.
  if (errors.lower != 0)
    errors.lower = std::max(std::min(bound(errors.lower, -1), estimate), least);
  if (errors.upper != 1) errors.upper = std::max(bound(errors.upper, 1), estimate);
  for (const double score : {-1.0, 1.0}) {
    errors.mse += std::pow(link.inverse(centre + term.at(score)) - estimate, 2) / 2;
  }
  return errors;
}

}  // namespace saekit
