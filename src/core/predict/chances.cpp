#include "core/predict/chances.h"

#include <algorithm>
#include <cmath>

#include "core/numeric/error.h"
#include "core/numeric/kernels.h"

namespace saekit {
namespace {

constexpr double kNegligibleWeight = 1e-9;
// (16 sqrt(3) / (15 pi))^2
constexpr double kFlattening = 0.3458;
// Odds stay finite and above 0 when multiplied by the exponential of this.
constexpr double kLargestEffect = 300;

}  // namespace

const Quadrature& Chances::effect_rule(const Conditional& given, const Cell::Piece& group,
                                       const Quadrature& normal) {
  const Presence& presence = *given.model.presence;
  const EffectLaw law = given.logit_law(group);
  const bool own = group.survey_subarea >= 0;
  const NodeTable& table = own ? presence.subarea_nodes : presence.area_nodes;
  const int place = own ? group.survey_subarea : group.survey_area;
  const double beside = own ? 0 : law.own_variance + law.unit_variance;
  rule_.nodes.clear();
  rule_.weights.clear();
  const auto add_normal = [&](Gaussian term, double weight) {
    for (std::size_t k = 0; k < (term.variance > 0 ? normal.nodes.size() : 1); ++k) {
      const double share = weight * (term.variance > 0 ? normal.weights[k] : 1);
      if (share < kNegligibleWeight) continue;
      rule_.nodes.push_back(term.at(normal.nodes[k]));
      rule_.weights.push_back(share);
    }
  };
  // With an amount each node costs a pass over the units, and the sum of two terms is nearly
  // normal.
  if (table.count == 0 || place < 0 || (beside > 0 && given.model.has_amount())) {
    add_normal({law.mean, law.variance()}, 1);
  } else {
    for (std::size_t k = 0; k < table.count; ++k) {
      add_normal({table.values_of(place)[k], beside}, table.weights_of(place)[k]);
    }
  }
  double* weights = rule_.weights.data();
  const std::size_t count = rule_.weights.size();
  kernels().affine(weights, 1 / kernels().sum(weights, count), 0, weights, count);
  return rule_;
}

double Chances::expected_weight(Values logits, Values weights, const Quadrature& effect,
                                double step) {
  double low = logits[0];
  double high = low;
  kernels().extend_range(logits.data(), logits.size(), &low, &high);
  if (!std::isfinite(high - low)) throw FitError("The model's predictions are not finite.");
  if ((high - low) / step + 5 < static_cast<double>(logits.size())) {
    bins_.fill(logits, weights, low, high, step);
    logits_.resize(bins_.masses.size());
    for (std::size_t i = 0; i < logits_.size(); ++i) {
      logits_[i] = low + (static_cast<double>(i) - 1) * step;
    }
    logits = logits_;
    weights = bins_.masses;
  }
  clear();
  add(logits, 0, 0);
  double total = 0;
  for (std::size_t k = 0; k < effect.nodes.size(); ++k) {
    total += kernels().sum(weigh(weights, effect.weights[k], effect.nodes[k]).data(), odds_.size());
  }
  return total;
}

void Chances::add(Values logits, double effect, double variance) {
  flattening_ = 1 / std::sqrt(1 + kFlattening * variance);
  const std::size_t first = odds_.size();
  odds_.resize(first + logits.size());
  double* odds = odds_.data() + first;
  kernels().affine(logits.data(), -flattening_, -flattening_ * effect, odds, logits.size());
  kernels().exp(odds, odds, logits.size());
}

Values Chances::weigh(Values weights, double share, double deviation) {
  weighed_.resize(odds_.size());
  const double factor =
      std::exp(std::clamp(-flattening_ * deviation, -kLargestEffect, kLargestEffect));
  kernels().chances(odds_.data(), factor, weights.empty() ? nullptr : weights.data(), share,
                    weighed_.data(), odds_.size());
  return weighed_;
}

}  // namespace saekit
