#include "core/predict/integration.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <optional>

#include "core/predict/amounts.h"

namespace saekit {
namespace {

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

// Adds the amounts of some of a group's units to the mixture. Under a presence, returns their
// expected weight above 0.
double Integrator::add_units(const Conditional& given, const Cell::Piece& group, const Units& units,
                             Values weights, Precision precision) {
  const Rules& rule = rules(precision);
  if (given.scale.family == Family::kBinomial) {
    const Quadrature& effect = chances_.effect_rule(given, group, rule.logit);
    return std::clamp(chances_.expected_weight(units.logits, weights, effect, rule.logit_step), 0.0,
                      group.weight);
  }
  return add_amounts(given, group, units, weights, rule.additive, rule.joint, chances_, mixture_);
}

// The population of values_ and masses_, which begin with the mixture's, made exact at the cuts.
Population Integrator::split_at(const Scale& scale, Values cuts) {
  split_masses_ = masses_;
  further_.clear();
  mixture_.split_at(cuts, split_masses_, further_);
  scale.transformation->inverse(further_, further_);
  values_.resize(masses_.size());
  values_.insert(values_.end(), further_.begin(), further_.end());
  return Population(values_, split_masses_);
}

void Integrator::additive(const Conditional& given, const Selection& selection, Precision precision,
                          Span<double> out, Shape* shape) {
  mixture_.clear();
  double present = 0;
  for (const Cell::Piece& group : given.cell.groups) {
    present += add_units(given, group, given.free.slice(group.first, group.count),
                         given.cell.weights_of(group), precision);
  }
  masses_ = mixture_.masses();
  values_.resize(masses_.size());
  given.scale.transformation->inverse(mixture_.nodes(), values_);
  const auto append = [&](Values values, Values weights) {
    values_.insert(values_.end(), values.begin(), values.end());
    masses_.insert(masses_.end(), weights.begin(), weights.end());
  };
  if (given.scale.family != Family::kGaussian) {
    const std::array<double, 2> atoms{0, 1};
    const std::array<double, 2> weights{std::max(given.cell.free_weight - present, 0.0), present};
    const std::size_t count = given.scale.family == Family::kBinomial ? 2 : 1;
    append({atoms.data(), count}, {weights.data(), count});
  }
  append(given.observed.values, given.observed.weights);

  const Scale& scale = given.scale;
  if (shape != nullptr) {
    *shape =
        describe(mixture_.nodes(), Population(values_, masses_), scale.transformation->range());
  }
  // An indicator sees only its own cuts, so its estimate does not depend on the other lines.
  for (std::size_t set = 0; set < scale.cut_sets.size(); ++set) {
    std::optional<Population> population;
    for (const Selected& selected : selection) {
      if (scale.cut_set[selected.place] != set || selected.line == kUnitLines) continue;
      if (!population) population = split_at(scale, scale.cut_sets[set]);
      out[selected.place] = selected.indicator->evaluate(*population, scale.line_of(selected));
    }
  }
  if (takes_unit_lines(selection)) additive_at_unit_lines(given, selection, precision, out);
}

}  // namespace saekit
