#include "core/predict/conditional.h"

#include <algorithm>

#include "core/numeric/kernels.h"

namespace saekit {

Conditional::Conditional(const Cell& units, const UnitModel& fitted, const Scale& on,
                         Span<double> eta, Units others, const ObservedValues& known)
    : cell(units),
      model(fitted),
      scale(on),
      free{eta, others.logits, others.log_scales},
      observed(known) {
  if (!model.has_amount()) return;
  for (const Cell::Piece& group : cell.groups) {
    if (group.survey_area < 0) continue;
    double* first = eta.data() + group.first;
    kernels().affine(first, 1, amount_law(group).mean, first, group.count);
  }
}

double Conditional::area_covariance(int survey_area) const {
  const Presence& presence = *model.presence;
  const AreaTerm& logit = presence.effects.location;
  if (survey_area < 0 || presence.slopes.empty()) {
    return presence.correlation * std::sqrt(logit.variance * model.effects.location.variance);
  }
  return presence.slopes[survey_area] * logit.variances[survey_area];
}

double Conditional::covariance(const Cell::Piece& piece) const {
  return amount_law(piece).loading * logit_law(piece).loading * area_covariance(piece.survey_area);
}

// An area's groups are neighbours. Each of a group's subareas has a deviation of its own.
Conditional::Split Conditional::split(const AreaEffects& effects) const {
  const double total = cell.free_weight + cell.observed_weight;
  Split result;
  for (const Cell::Piece& group : cell.groups) {
    const EffectLaw law = law_of(effects, group);
    const double share = group.weight / total;
    if (result.loadings.empty() || group.area_key != (&group - 1)->area_key) {
      result.loadings.push_back({group.survey_area, 0});
    }
    result.loadings.back().second += share * law.loading;
    result.common += group.squared_weights / (total * total) * law.own_variance;
    result.within += group.weight / cell.free_weight * law.variance();
  }
  for (const auto& [area, loading] : result.loadings) {
    result.common += loading * loading * effects.location.given_survey(area).variance;
  }
  result.within = std::max(result.within - result.common * (total / cell.free_weight), 0.0);
  return result;
}

Conditional::Parts Conditional::parts() const {
  Parts all;
  if (rest_) {
    all.within = *rest_;
    return all;
  }
  const Split amount = split(model.effects);
  all.common.variance = amount.common;
  all.within.variance = amount.within + hidden_variance;
  if (model.presence) {
    const Split logit = split(model.presence->effects);
    all.common_logit = logit.common;
    all.within_logit = logit.within;
    for (std::size_t d = 0; d < logit.loadings.size(); ++d) {
      const auto& [area, loading] = logit.loadings[d];
      all.covariance += loading * amount.loadings[d].second * area_covariance(area);
    }
  }
  if (!model.effects.has_spreads()) return all;

  const auto spread_of = [&](const Cell::Piece& group) { return blur(group).log_spread; };
  for (const Cell::Piece& group : cell.groups) {
    all.within.log_spread.mean += group.weight / cell.free_weight * spread_of(group).mean;
  }
  for (auto group = cell.groups.begin(); group != cell.groups.end();) {
    const Gaussian own = spread_of(*group);
    double share = 0;
    for (const auto key = group->area_key; group != cell.groups.end() && group->area_key == key;
         ++group) {
      share += group->weight / cell.free_weight;
    }
    const double gap = own.mean - all.within.log_spread.mean;
    all.common.log_spread.variance += share * share * own.variance;
    all.within.log_spread.variance += share * (std::max(1 - share, 0.0) * own.variance + gap * gap);
  }
  return all;
}

}  // namespace saekit
