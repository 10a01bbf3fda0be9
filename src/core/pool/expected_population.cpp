#include "core/pool/expected_population.h"

#include <algorithm>

#include "core/numeric/kernels.h"
#include "core/predict/amounts.h"

namespace saekit {
namespace {

// Below this many units, a cell's own errors dwarf those of wider bars.
constexpr std::size_t kSmallCell = 500;

const Rules& rules_for(const Cell& cell, Precision precision) {
  static const Rules coarse = [] {
    Rules rule = rules(Precision::kRough);
    rule.ranked = {3, 4.5, 2, true};
    return rule;
  }();
  return precision == Precision::kRough && cell.size() < kSmallCell ? coarse : rules(precision);
}

}  // namespace

void ExpectedPopulation::add(const Conditional& given, Precision precision, const Grid& grid,
                             Span<double> masses) {
  grid.add(given.observed.values, given.observed.weights, masses);
  const Rules& rule = rules_for(given.cell, precision);
  mixture_.clear();
  for (const Cell::Piece& group : given.cell.groups) {
    add_amounts(given, group, given.free.slice(group.first, group.count),
                given.cell.weights_of(group), rule.ranked, rule.joint, chances_, mixture_);
  }
  if (!mixture_.nodes().empty()) {
    const double step = mixture_.to_histogram(8 * rule.shares.size());
    // A gap between two bars lies beyond the errors' reach, so the lower one has nothing to spread.
    edges_.resize(mixture_.nodes().size());
    kernels().affine(mixture_.nodes().data(), 1, -step / 2, edges_.data(), edges_.size());
    edges_.push_back(edges_.back() + step);
    given.scale.transformation->inverse(edges_, edges_);
    grid.add_bars(edges_, mixture_.masses(), masses);
  }
  if (!given.model.presence) return;
  const double zero = 0;
  const double present = kernels().sum(mixture_.masses().data(), mixture_.masses().size());
  const double absent = std::max(given.cell.free_weight - present, 0.0);
  grid.add({&zero, 1}, {&absent, 1}, masses);
}

}  // namespace saekit
