#include "core/predict/evaluation.h"

#include <algorithm>
#include <cmath>

#include "core/numeric/kernels.h"

namespace saekit {
namespace {

bool has_kind(const Selection& selection, Indicator::Kind kind) {
  return std::any_of(selection.begin(), selection.end(),
                     [&](const Selected& selected) { return selected.indicator->kind() == kind; });
}

// Sets `cuts` to the selection's that lie between `low` and `high`, ascending.
void gather_cuts(const Scale& scale, const Selection& selection, double low, double high,
                 std::vector<double>& cuts) {
  cuts.clear();
  for (const Selected& selected : selection) {
    for (const double cut : scale.cuts_of(selected)) {
      if (cut > low && cut < high) cuts.push_back(cut);
    }
  }
  std::sort(cuts.begin(), cuts.end());
  cuts.erase(std::unique(cuts.begin(), cuts.end()), cuts.end());
}

// Calls `use` with the quickest function that counts the `cuts` at or below a draw.
template <typename Use>
void with_cut_counter(Values cuts, Use use) {
  const auto at = [&](std::size_t k) { return k < cuts.size() ? cuts[k] : HUGE_VAL; };
  if (cuts.size() <= 1) return use([a = at(0)](double draw) { return int{draw >= a}; });
  if (cuts.size() <= 4) {
    return use([a = at(0), b = at(1), c = at(2), d = at(3)](double draw) {
      return int{draw >= a} + int{draw >= b} + int{draw >= c} + int{draw >= d};
    });
  }
  use([&](double draw) { return std::upper_bound(cuts.begin(), cuts.end(), draw) - cuts.begin(); });
}

}  // namespace

double rounding_tolerance(const Conditional& given) {
  if (given.cell.size() == 0 || !given.model.has_amount()) return 0;
  const Values scales = given.free.log_scales;
  const double least = scales.empty() ? 0 : *std::min_element(scales.begin(), scales.end());
  const double unit_sd = std::sqrt(given.model.errors.variance) * std::exp(least);
  const double from_units = unit_sd / (4 * std::sqrt(static_cast<double>(given.cell.size())));
  return std::min(unit_sd / 32, std::max(from_units, std::sqrt(given.parts().common.variance) / 8));
}

Population Evaluator::evaluate(const Cell& cell, Span<double> draws, const ObservedValues& observed,
                               const Scale& scale, double tolerance, const Selection& selection,
                               Span<double> out) {
  const Selection& rest = takes_unit_lines(selection)
                              ? unit_lines_.evaluate(cell, draws, observed, scale, selection, out)
                              : selection;
  return evaluate_at_shared_lines(cell, draws, observed, scale, tolerance, rest, out);
}

Population Evaluator::evaluate_at_shared_lines(const Cell& cell, Span<double> draws,
                                               const ObservedValues& observed, const Scale& scale,
                                               double tolerance, const Selection& selection,
                                               Span<double> out) {
  const bool opaque = has_kind(selection, Indicator::Kind::kOpaque);
  const bool atoms = scale.family != Family::kGaussian;
  if (atoms) draws = take_out_atoms(cell, draws, observed, scale.family, opaque);
  const Values own = atoms ? Values(present_weights_).slice(0, cell.weighted ? draws.size() : 0)
                           : Values(cell.weights);
  const ObservedValues& known = atoms ? known_ : observed;
  const bool counted = !opaque && count_into_bars(draws, own, scale, selection, tolerance);
  Span<double> free = counted ? Span<double>(bars_) : draws;
  if (!counted) {
    weights_.assign(own.begin(), own.end());
    if (has_kind(selection, Indicator::Kind::kRanked)) ranker_.sort(draws, weights_);
  }
  scale.transformation->inverse(free, free);

  Values values = free;
  Values weights = weights_;
  if (!known.values.empty()) {
    merge(values, weights, known);
    values = merged_values_;
    if (counted || cell.weighted || (atoms && !opaque)) weights = merged_weights_;
  }
  const Population population(
      values, weights, cell.weighted ? Population::Weights::kSurvey : Population::Weights::kCounts);
  for (const Selected& selected : selection) {
    out[selected.place] = selected.indicator->evaluate(population, scale.line_of(selected));
  }
  return population;
}

// Sets known_ to the observed values with the zeros, and with the ones if there is no amount.
// Returns the other draws, whose weights are in present_weights_.
Span<double> Evaluator::take_out_atoms(const Cell& cell, Span<double> draws,
                                       const ObservedValues& observed, Family family, bool singly) {
  present_weights_.resize(cell.weighted ? draws.size() : 0);
  absent_weights_.resize(present_weights_.size());
  std::size_t kept = 0;
  for (std::size_t i = 0; i < draws.size(); ++i) {
    const double draw = draws[i];
    if (cell.weighted) present_weights_[kept] = absent_weights_[i - kept] = cell.weights[i];
    draws[kept] = draw;
    kept += draw > kAbsent ? 1 : 0;
  }
  known_ = observed;
  add_atom(0, absent_weights_, draws.size() - kept, singly);
  if (family == Family::kTwoPart) return draws.slice(0, kept);
  add_atom(1, present_weights_, kept, singly);
  return {};
}

// Adds `count` units of one value to known_, with the first of `weights` unless that is empty.
void Evaluator::add_atom(double value, Values weights, std::size_t count, bool singly) {
  if (count == 0) return;
  std::vector<double>& values = known_.values;
  const auto place = std::lower_bound(values.begin(), values.end(), value) - values.begin();
  const std::size_t added = singly ? count : 1;
  values.insert(values.begin() + place, added, value);
  const auto first = known_.weights.insert(known_.weights.begin() + place, added, 1.0);
  if (!singly) {
    *first = weights.empty() ? static_cast<double>(count) : kernels().sum(weights.data(), count);
  } else if (!weights.empty()) {
    std::copy_n(weights.begin(), count, first);
  }
}

// Sets bars_ and weights_ to the centres and weights of a histogram's filled bars, unless there
// would be too many. A cut divides its bar in two.
bool Evaluator::count_into_bars(Values draws, Values weights, const Scale& scale,
                                const Selection& selection, double width) {
  if (draws.empty() || !(width > 0)) return false;
  double low = draws[0];
  double high = low;
  kernels().extend_range(draws.data(), draws.size(), &low, &high);
  if (!(high - low < width * static_cast<double>(draws.size()))) return false;
  gather_cuts(scale, selection, low, high + width, cuts_);
  const auto bar_of = [low, factor = 1 / width](double draw) {
    return static_cast<std::int64_t>((draw - low) * factor);
  };
  const std::size_t count = bar_of(high) + 1 + cuts_.size();

  with_cut_counter(cuts_, [&](auto cuts_below) {
    if (!weights.empty()) {
      weights_.assign(count, 0);
      for (std::size_t i = 0; i < draws.size(); ++i) {
        weights_[bar_of(draws[i]) + cuts_below(draws[i])] += weights[i];
      }
    } else {
      counts_.assign(count, 0);
      for (const double draw : draws) ++counts_[bar_of(draw) + cuts_below(draw)];
      weights_.assign(counts_.begin(), counts_.end());
    }
  });
  bars_.resize(count);
  std::size_t filled = 0;
  std::size_t cut = 0;
  std::int64_t bar = 0;
  double from = low;
  for (std::size_t slot = 0; slot < count; ++slot) {
    const bool at_cut = cut < cuts_.size() && bar_of(cuts_[cut]) == bar;
    const double to = at_cut ? cuts_[cut++] : low + static_cast<double>(++bar) * width;
    const double weight = weights_[slot];
    bars_[filled] = (from + to) / 2;
    weights_[filled] = weight;
    filled += weight > 0 ? 1 : 0;
    from = to;
  }
  bars_.resize(filled);
  weights_.resize(filled);
  return true;
}

void Evaluator::merge(Values values, Values weights, const ObservedValues& observed) {
  merged_values_.resize(values.size() + observed.values.size());
  merged_weights_.resize(merged_values_.size());
  std::size_t from = 0;
  std::size_t known = 0;
  for (std::size_t to = 0; to < merged_values_.size(); ++to) {
    if (known == observed.values.size() ||
        (from < values.size() && values[from] < observed.values[known])) {
      merged_weights_[to] = weights.empty() ? 1 : weights[from];
      merged_values_[to] = values[from++];
    } else {
      merged_weights_[to] = observed.weights[known];
      merged_values_[to] = observed.values[known++];
    }
  }
}

}  // namespace saekit
