#include "core/unit/effect_groups.h"

#include <cmath>

namespace saekit {

std::vector<double> divided(Values weights, Values factors) {
  std::vector<double> result(weights.begin(), weights.end());
  if (result.empty()) result.assign(factors.size(), 1);
  for (std::size_t i = 0; i < factors.size(); ++i) result[i] /= factors[i];
  return result;
}

EffectGroups::EffectGroups(const SurveyDesign& design, Values weights, Values factors)
    : areas_(design.areas),
      parents_(design.parents()),
      cells_(design.by_cell(), divided(weights, factors)),
      masses_(cells_.sizes.size()),
      precisions_(cells_.sizes) {
  for (std::size_t i = 0; i < cells_.area.size(); ++i) masses_[cells_.area[i]] += cells_.weights[i];
  if (factors.empty()) return;
  for (const double factor : factors) scales_.push_back(std::sqrt(factor));
  precisions_ = cells_.means(dense::product(cells_.shares, factors));
  for (double& value : precisions_) value = value > 0 ? 1 / value : 0;
}

std::vector<double> EffectGroups::shares(const SubareaTerm& subareas) const {
  std::vector<double> result = dense::product(masses_, subareas.loadings);
  const std::vector<double> sums = area_sums(masses_, subareas.loadings);
  for (std::size_t s = 0; s < result.size(); ++s) {
    if (result[s] > 0) result[s] /= sums[parents_[s]];
  }
  return result;
}

std::vector<double> EffectGroups::area_sums(Values shares, Values values) const {
  std::vector<double> sums(areas_);
  for (std::size_t s = 0; s < shares.size(); ++s) {
    if (shares[s] > 0) sums[parents_[s]] += shares[s] * values[s];
  }
  return sums;
}

std::vector<double> EffectGroups::totals(const AreaEffects& effects) const {
  if (!has_subareas()) return effects.location.means;
  std::vector<double> result = effects.subareas.means;
  for (std::size_t s = 0; s < result.size(); ++s) result[s] += effects.location.means[parents_[s]];
  return result;
}

std::vector<double> EffectGroups::own_weights(const AreaEffects& effects) const {
  std::vector<double> result(masses_.size());
  for (std::size_t s = 0; s < result.size(); ++s)
    result[s] = own_weight(effects.location, area_of(s));
  if (!has_subareas()) return result;
  const std::vector<double> share = shares(effects.subareas);
  for (std::size_t s = 0; s < result.size(); ++s) {
    result[s] = 1 - effects.subareas.loadings[s] * (1 - share[s] * result[s]);
  }
  return result;
}

std::vector<double> EffectGroups::shrunk(Values values, double common,
                                         const AreaEffects& effects) const {
  std::vector<double> areas = has_subareas() ? area_sums(shares(effects.subareas), values)
                                             : std::vector<double>(values.begin(), values.end());
  for (std::size_t d = 0; d < areas_; ++d) {
    areas[d] = common + own_weight(effects.location, d) * (areas[d] - common);
  }
  if (!has_subareas()) return areas;
  std::vector<double> result(values.size());
  for (std::size_t s = 0; s < result.size(); ++s) {
    result[s] = values[s] + effects.subareas.loadings[s] * (areas[parents_[s]] - values[s]);
  }
  return result;
}

double EffectGroups::pool(const Measured& measured, double between, AreaEffects& effects) const {
  if (!has_subareas()) return pool_locations(measured, between, effects.location);
  SubareaTerm& term = effects.subareas;
  std::vector<double> noise = measured.variances;
  for (std::size_t s = 0; s < noise.size(); ++s) {
    noise[s] += term.variance;
    term.loadings[s] = 1 - term.variance / noise[s];
    term.variances[s] = term.variance * term.loadings[s];
  }
  const std::vector<double> share = shares(term);
  Measured areas(areas_);
  areas.values = area_sums(share, measured.values);
  areas.variances = area_sums(dense::product(share, share), noise);
  for (double& variance : areas.variances) variance = variance > 0 ? variance : HUGE_VAL;
  const double common = pool_locations(areas, between, effects.location);
  for (std::size_t s = 0; s < noise.size(); ++s) {
    const double above = common + effects.location.means[parents_[s]];
    term.means[s] = (1 - term.loadings[s]) * (measured.values[s] - above);
  }
  return common;
}

}  // namespace saekit
