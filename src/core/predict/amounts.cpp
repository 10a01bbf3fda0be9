#include "core/predict/amounts.h"

#include <algorithm>

#include "core/numeric/kernels.h"

namespace saekit {

double add_amounts(const Conditional& given, const Cell::Piece& group, const Units& units,
                   Values weights, const Resolution& resolution, const Quadrature& joint,
                   Chances& chances, ScaledMixture& mixture) {
  Blur blur = given.blur(group);
  const auto add = [&](Values own, double shift) {
    mixture.add(units, own, shift, *given.scale.errors, blur, resolution);
  };
  if (given.scale.family == Family::kGaussian) {
    add(weights, 0);
    return group.weight;
  }
  // Given the logit effect, the amount's effect is normal, and a unit counts by its chance.
  const EffectLaw logit = given.logit_law(group);
  const double slope = logit.variance() > 0 ? given.covariance(group) / logit.variance() : 0;
  blur.variance = std::max(blur.variance - slope * given.covariance(group), 0.0);
  const Quadrature& effect = chances.effect_rule(given, group, joint);
  chances.clear();
  chances.add(units.logits, 0, 0);
  double present = 0;
  for (std::size_t k = 0; k < effect.nodes.size(); ++k) {
    const Values own = chances.weigh(weights, effect.weights[k], effect.nodes[k]);
    present += kernels().sum(own.data(), own.size());
    add(own, slope * (effect.nodes[k] - logit.mean));
  }
  return present;
}

}  // namespace saekit
