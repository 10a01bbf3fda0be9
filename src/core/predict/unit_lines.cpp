#include "core/predict/unit_lines.h"

#include <array>
#include <cmath>
#include <stdexcept>

#include "core/predict/integration.h"

namespace saekit {
namespace {

void check_lines(const Cell& cell) {
  if (!cell.has_lines) throw std::invalid_argument("The census lacks its units' poverty lines.");
}

void pick(Values all, Span<const std::uint32_t> members, std::vector<double>& out) {
  out.resize(all.empty() ? 0 : members.size());
  for (std::size_t i = 0; i < out.size(); ++i) out[i] = all[members[i]];
}

void set_responses(Values draws, const Scale& scale, std::vector<double>& y) {
  y.assign(draws.begin(), draws.end());
  if (scale.family == Family::kGaussian) return scale.transformation->inverse(y, y);
  if (scale.family == Family::kBinomial) {
    std::fill(y.begin(), y.end(), 1.0);
  } else {
    std::replace(y.begin(), y.end(), kAbsent, 0.0);
    scale.transformation->inverse(y, y);
  }
  for (std::size_t i = 0; i < y.size(); ++i) y[i] = draws[i] == kAbsent ? 0 : y[i];
}

}  // namespace

void rank_with_lines(Ranker& ranker, Span<double> values, Span<double> weights,
                     Span<double> lines) {
  if (lines.empty()) return ranker.sort(values, weights);
  std::vector<std::array<double, 3>> units(values.size());
  for (std::size_t i = 0; i < units.size(); ++i) {
    units[i] = {values[i], weights.empty() ? 1 : weights[i], lines[i]};
  }
  std::sort(units.begin(), units.end());
  for (std::size_t i = 0; i < units.size(); ++i) {
    values[i] = units[i][0];
    if (!weights.empty()) weights[i] = units[i][1];
    lines[i] = units[i][2];
  }
}

void LinedValues::clear() {
  values.clear();
  weights.clear();
  lines.clear();
}

void LinedValues::append(Values more, Values their_weights, double line) {
  values.insert(values.end(), more.begin(), more.end());
  weights.insert(weights.end(), their_weights.begin(), their_weights.end());
  lines.resize(values.size(), line);
}

void LinedValues::evaluate(const ObservedValues& observed, bool weighted,
                           const Selection& selection, Span<double> out) {
  values.insert(values.end(), observed.values.begin(), observed.values.end());
  weights.insert(weights.end(), observed.weights.begin(), observed.weights.end());
  lines.insert(lines.end(), observed.lines.begin(), observed.lines.end());
  const Population population =
      Population(values, weighted ? Values(weights) : Values()).with_lines(lines);
  for (const auto& [indicator, place, line] : selection) {
    if (line == kUnitLines) out[place] = indicator->evaluate(population, NAN);
  }
}

std::size_t LineClass::gather(const Conditional& given, Span<const std::uint32_t> members,
                              double width) {
  const Values lines = given.cell.lines;
  line_ = lines[members[0]];
  if (!(line_ > 0)) throw std::invalid_argument("A unit's poverty line is not positive.");
  const auto is_near = [&](std::uint32_t i) { return lines[i] <= line_ * (1 + width); };
  members = members.slice(
      0, std::partition_point(members.begin(), members.end(), is_near) - members.begin());
  pick(given.free.means, members, means_);
  pick(given.free.logits, members, logits_);
  pick(given.free.log_scales, members, log_scales_);
  pick(given.cell.weights, members, weights_);
  if (lines[members[members.size() - 1]] == line_) return members.size();

  pick(lines, members, cuts_);
  const Population own(cuts_, weights_);
  line_ = own.total() / own.total_weight();
  cuts_.push_back(line_);
  given.scale.transformation->forward(cuts_, cuts_);
  for (std::size_t i = 0; i < means_.size(); ++i) {
    const double move = cuts_.back() - cuts_[i];
    if (std::isfinite(move)) means_[i] += move;
  }
  return members.size();
}

void Integrator::additive_at_unit_lines(const Conditional& given, const Selection& selection,
                                        Precision precision, Span<double> out) {
  const Cell& cell = given.cell;
  check_lines(cell);
  lined_.clear();
  std::vector<double> cuts;
  double present = 0;
  for (const Cell::Piece& group : cell.groups) {
    for (std::size_t done = 0; done < group.count;) {
      done += line_class_.gather(given, {&cell.by_line[group.first + done], group.count - done},
                                 rules(precision).line_width);
      mixture_.clear();
      present += add_units(given, group, line_class_.units(), line_class_.weights(), precision);
      masses_ = mixture_.masses();
      values_.resize(masses_.size());
      given.scale.transformation->inverse(mixture_.nodes(), values_);
      cuts.clear();
      for (const auto& [indicator, place, line] : selection) {
        if (line == kUnitLines) given.scale.add_cuts(*indicator, line_class_.line(), cuts);
      }
      const Population part = split_at(given.scale, cuts);
      lined_.append(part.values(), part.weights(), line_class_.line());
    }
  }
  if (given.scale.family != Family::kGaussian) {
    // A zero is as poor under any positive line.
    const double zero = 0;
    const double weight = std::max(cell.free_weight - present, 0.0);
    lined_.append({&zero, 1}, {&weight, 1}, 1);
  }
  lined_.evaluate(given.observed, true, selection, out);
}

const Selection& UnitLineEvaluator::evaluate(const Cell& cell, Values draws,
                                             const ObservedValues& observed, const Scale& scale,
                                             const Selection& selection, Span<double> out) {
  check_lines(cell);
  rest_.clear();
  bool opaque = false;
  for (const Selected& selected : selection) {
    if (selected.line != kUnitLines) {
      rest_.push_back(selected);
    } else if (selected.indicator->kind() == Indicator::Kind::kOpaque) {
      opaque = true;
    }
  }
  set_responses(draws, scale, units_.values);
  if (opaque) {
    units_.weights = cell.weights;
    units_.lines = cell.lines;
  } else {
    keep_poor(cell);
  }
  units_.evaluate(observed, cell.weighted || !opaque, selection, out);
  return rest_;
}

// A poverty measure needs only the weight of the others, so one unit stands for them all.
void UnitLineEvaluator::keep_poor(const Cell& cell) {
  std::vector<double>& values = units_.values;
  units_.weights.resize(values.size());
  units_.lines.resize(values.size());
  std::size_t poor = 0;
  double others = 0;
  for (std::size_t i = 0; i < values.size(); ++i) {
    const double weight = cell.weighted ? cell.weights[i] : 1;
    const auto is_poor = static_cast<std::size_t>(values[i] < cell.lines[i]);
    values[poor] = values[i];
    units_.weights[poor] = weight;
    units_.lines[poor] = cell.lines[i];
    others += weight * static_cast<double>(static_cast<int>(1 - is_poor));
    poor += is_poor;
  }
  values.resize(poor);
  units_.weights.resize(poor);
  units_.lines.resize(poor);
  const double line = 1;
  units_.append({&line, 1}, {&others, 1}, line);
}

}  // namespace saekit
