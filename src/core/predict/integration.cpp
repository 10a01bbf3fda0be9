#include "core/predict/integration.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>

#include "core/numeric/kernels.h"
#include "core/numeric/normal.h"
#include "core/numeric/quadrature.h"

namespace saekit {
namespace {

// Shares of a population, from its bottom to its top: 1 / `parts` each between the outer deciles,
// so that the usual quantiles fall between two, and ever smaller in the tails.
std::vector<double> slice_shares(int parts, double last_score) {
  std::vector<double> half(parts * 2 / 5, 1.0 / parts);
  double score = normal_quantile(0.9);
  double width = 1 / (parts * normal_density(score));
  double beyond = 0.1;
  while (score < last_score) {
    score += width;
    width *= 1 + 2.5 / parts;
    half.push_back(beyond - normal_cdf(-score));
    beyond = normal_cdf(-score);
  }
  half.push_back(beyond);
  std::vector<double> shares(half.rbegin(), half.rend());
  shares.insert(shares.end(), half.begin(), half.end());
  return shares;
}

struct Rules {
  Resolution additive;
  Resolution ranked;
  std::vector<double> shares;
  Quadrature effect;
  Quadrature spread;
  // For a logit effect: alone, where nodes are cheap, and beside an amount.
  Quadrature logit;
  Quadrature joint;
  double logit_step;
};

const Rules& rules(Precision precision) {
  static const Rules fine{
      {24, 10, 5, false}, {32, 8, 3, true},  slice_shares(2000, 6), gauss_hermite(9),
      gauss_hermite(3),   gauss_hermite(41), gauss_hermite(15),     0.1};
  static const Rules rough{
      {4, 7, 2, false}, {5, 5.5, 2, true}, slice_shares(40, 4.5), gauss_hermite(2),
      gauss_hermite(1), gauss_hermite(5),  gauss_hermite(2),      0.4};
  return precision == Precision::kFine ? fine : rough;
}

Shape describe(Values nodes, const Population& population, Transformation::Range range) {
  double total = 0;
  double squares = 0;
  double size = 0;
  Shape shape;
  for (std::size_t i = 0; i < population.size(); ++i) {
    const double y = population.values()[i];
    const double share = population.weight(i) / population.total_weight();
    total += share * y;
    squares += share * y * y;
    size += share * std::abs(y);
    if (y == 0) shape.share_zero += share;
    if (i >= nodes.size()) continue;
    if (y < 0) shape.share_negative += share;
    if (nodes[i] < range.lower) shape.share_below_range += share;
    if (nodes[i] > range.upper) shape.share_of_total_capped += share * std::abs(y);
  }
  shape.relative_variance = squares / (total * total) - 1;
  if (size > 0) shape.share_of_total_capped /= size;
  return shape;
}

}  // namespace

// Adds the group's amounts to the mixture, and returns the expected weight of its units above 0.
double Integrator::add_group(const Conditional& given, const Cell::Piece& group,
                             Precision precision) {
  const Rules& rule = rules(precision);
  const Units units = given.free.slice(group.first, group.count);
  const Values weights = given.cell.weights_of(group);
  if (given.scale.family == Family::kBinomial) {
    const Quadrature& effect = chances_.effect_rule(given, group, rule.logit);
    return std::clamp(chances_.expected_weight(units.logits, weights, effect, rule.logit_step), 0.0,
                      group.weight);
  }
  Blur blur = given.blur(group);
  const auto add = [&](Values own, double shift) {
    mixture_.add(units, own, shift, *given.scale.errors, blur, rule.additive, given.scale.cut);
  };
  if (given.scale.family == Family::kGaussian) {
    add(weights, 0);
    return group.weight;
  }
  // Given the logit effect, the amount's effect is normal, and a unit counts by its chance.
  const EffectLaw logit = given.logit_law(group);
  const double slope = logit.variance() > 0 ? given.covariance(group) / logit.variance() : 0;
  blur.variance = std::max(blur.variance - slope * given.covariance(group), 0.0);
  const Quadrature& effect = chances_.effect_rule(given, group, rule.joint);
  chances_.clear();
  chances_.add(units.logits, 0, 0);
  double present = 0;
  for (std::size_t k = 0; k < effect.nodes.size(); ++k) {
    const Values own = chances_.weigh(weights, effect.weights[k], effect.nodes[k]);
    present += kernels().sum(own.data(), own.size());
    add(own, slope * (effect.nodes[k] - logit.mean));
  }
  return present;
}

void Integrator::additive(const Conditional& given, const Selection& selection, Precision precision,
                          Span<double> out, Shape* shape) {
  mixture_.clear();
  double present = 0;
  for (const Cell::Piece& group : given.cell.groups) present += add_group(given, group, precision);
  std::vector<double>& masses = mixture_.masses();
  values_.resize(masses.size());
  given.scale.transformation->inverse(mixture_.nodes(), values_);
  const auto append = [&](Values values, Values weights) {
    values_.insert(values_.end(), values.begin(), values.end());
    masses.insert(masses.end(), weights.begin(), weights.end());
  };
  if (given.scale.family != Family::kGaussian) {
    const std::array<double, 2> atoms{0, 1};
    const std::array<double, 2> weights{std::max(given.cell.free_weight - present, 0.0), present};
    const std::size_t count = given.scale.family == Family::kBinomial ? 2 : 1;
    append({atoms.data(), count}, {weights.data(), count});
  }
  append(given.observed.values, given.observed.weights);

  const Population population(values_, masses);
  for (const auto& [indicator, place] : selection) {
    out[place] = indicator->evaluate(population, given.scale.threshold);
  }
  if (shape != nullptr) {
    *shape = describe(mixture_.nodes(), population, given.scale.transformation->range());
  }
}

double Integrator::ranked(const Conditional& given, const Selection& selection, Precision precision,
                          Span<double> out) {
  const Rules& rule = rules(precision);
  const Quadrature& single = rules(Precision::kRough).spread;
  const Conditional::Parts parts = given.parts();
  const Quadrature& spreads = parts.common.log_spread.variance > 0 ? rule.spread : single;
  const Quadrature& logits = parts.common_logit > 0 ? rule.joint : single;
  // The amount's common deviation, for each SD of the logit's, and the SD of what is left of it.
  const double along =
      parts.common_logit > 0 ? parts.covariance / std::sqrt(parts.common_logit) : 0;
  const double across = std::sqrt(std::max(parts.common.variance - along * along, 0.0));
  const std::size_t count = rule.shares.size();
  defined_.assign(out.size(), 0);
  for (const Selected& selected : selection) out[selected.place] = 0;
  double width = 0;
  const auto add_effects = [&](double outer_weight, double shift) {
    values_.resize(count);
    const Ranked population(values_, rule.shares);
    for (std::size_t k = 0; k < rule.effect.nodes.size(); ++k) {
      const double weight = outer_weight * rule.effect.weights[k];
      set_values(given, shift + across * rule.effect.nodes[k]);
      width += weight * (values_[count - 1 - count / 4] - values_[count / 4]);
      for (const auto& [indicator, place] : selection) {
        const double value = indicator->evaluate(population, given.scale.threshold);
        if (!std::isfinite(value)) continue;
        out[place] += weight * value;
        defined_[place] += weight;
      }
    }
  };

  chances_.clear();
  for (const Cell::Piece& group : given.cell.groups) {
    if (!given.model.presence) break;
    chances_.add(given.free.logits.slice(group.first, group.count), given.logit_law(group).mean,
                 parts.within_logit);
  }
  for (std::size_t i = 0; i < logits.nodes.size(); ++i) {
    Values weights = given.cell.weights;
    if (given.model.presence) {
      weights = chances_.weigh(weights, 1, std::sqrt(parts.common_logit) * logits.nodes[i]);
    }
    for (std::size_t j = 0; j < spreads.nodes.size(); ++j) {
      Blur within = parts.within;
      within.log_spread.mean += std::sqrt(parts.common.log_spread.variance) * spreads.nodes[j];
      slice_population(given, weights, within, precision);
      add_effects(logits.weights[i] * spreads.weights[j], along * logits.nodes[i]);
    }
  }
  for (const Selected& selected : selection) out[selected.place] /= defined_[selected.place];
  return width;
}

// Sets values_ to the responses of the slices, which zeros precede.
void Integrator::set_values(const Conditional& given, double deviation) {
  const std::size_t zeros = values_.size() - slices_.size();
  const Span<double> present(values_.data() + zeros, slices_.size());
  kernels().affine(slices_.data(), 1, deviation, present.data(), present.size());
  given.scale.transformation->inverse(present, present);
  if (!given.model.presence) return;
  std::fill_n(values_.begin(), zeros, 0.0);
  if (!present.empty()) present[0] *= first_present_;
  for (std::size_t j = 0; j < present.size() && present[j] < 0; ++j) present[j] = 0;
}

// Sets slices_ for the cell's population, before the deviation that all its units share.
void Integrator::slice_population(const Conditional& given, Values weights, const Blur& within,
                                  Precision precision) {
  const Rules& rule = rules(precision);
  mixture_.clear();
  mixture_.add(given.free, weights, 0, *given.scale.errors, within, rule.ranked,
               std::numeric_limits<double>::infinity());
  slices_.clear();
  if (mixture_.nodes().empty()) return;
  const double step = mixture_.to_histogram(8 * rule.shares.size());
  if (!given.observed.values.empty()) add_observed(given, step);
  if (!given.model.presence) return cut_into(rule.shares, step);

  const double present = kernels().sum(mixture_.masses().data(), mixture_.masses().size()) /
                         (given.cell.free_weight + given.cell.observed_weight);
  shares_.clear();
  double left = present;
  for (auto share = rule.shares.rbegin(); share != rule.shares.rend() && left > 0; ++share) {
    first_present_ = std::min(left / *share, 1.0);
    shares_.push_back(first_present_ * *share / present);
    left -= *share;
  }
  std::reverse(shares_.begin(), shares_.end());
  cut_into(shares_, step);
}

// Each observed unit joins the histogram's bar that holds it, or else starts one.
void Integrator::add_observed(const Conditional& given, double step) {
  const std::vector<double>& nodes = mixture_.nodes();
  values_.resize(given.observed.values.size());
  given.scale.transformation->forward(given.observed.values, values_);
  merged_nodes_.clear();
  merged_masses_.clear();
  std::size_t next = 0;
  const auto copy_bars_below = [&](double limit) {
    for (; next < nodes.size() && nodes[next] <= limit; ++next) {
      merged_nodes_.push_back(nodes[next]);
      merged_masses_.push_back(mixture_.masses()[next]);
    }
  };
  for (std::size_t i = 0; i < values_.size(); ++i) {
    if (given.model.presence && given.observed.values[i] == 0) continue;
    const double at =
        std::isfinite(values_[i]) ? values_[i] : (values_[i] < 0 ? nodes.front() : nodes.back());
    copy_bars_below(at + step / 2);
    if (merged_nodes_.empty() || at > merged_nodes_.back() + step / 2) {
      merged_nodes_.push_back(at);
      merged_masses_.push_back(0);
    }
    merged_masses_.back() += given.observed.weights[i];
  }
  copy_bars_below(std::numeric_limits<double>::infinity());
  mixture_.nodes().swap(merged_nodes_);
  mixture_.masses().swap(merged_masses_);
}

// Sets slices_ to the histogram's mean within each successive share of it.
void Integrator::cut_into(Values shares, double step) {
  const std::vector<double>& nodes = mixture_.nodes();
  const std::vector<double>& masses = mixture_.masses();
  const double total = kernels().sum(masses.data(), masses.size());
  slices_.resize(shares.size());
  std::size_t bar = 0;
  double left = masses[0];  // what remains of the bar, at its upper end
  double centre = nodes[0];
  double previous = -std::numeric_limits<double>::infinity();
  for (std::size_t j = 0; j < shares.size(); ++j) {
    const double wanted = shares[j] * total;
    double need = wanted;
    double sum = 0;
    while (need > left && bar + 1 < masses.size()) {
      sum += left * centre;
      need -= left;
      left = masses[++bar];
      centre = nodes[bar];
    }
    const double width = need < left ? step / masses[bar] : 0;
    sum += need * (centre - width * (left - need) / 2);
    centre += width * need / 2;
    left = std::max(left - need, 0.0);
    previous = slices_[j] = std::max(previous, sum / wanted);
  }
}

}  // namespace saekit
