#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <vector>

#include "core/pool/grid.h"
#include "core/predict/targets.h"

namespace saekit {

// What some cells of a region add up to. Its size does not depend on theirs, and its sums are
// exact, so cells and other pools may be added in any order. Someone else owns the numbers.
struct Pool {
  // Figures and counts, each with what rounding has dropped from it.
  Span<double> sums;
  Span<double> residues;
  // Populations on a grid, rounded so that they add exactly. Empty if all indicators are additive.
  Span<double> masses;

  void add_sum(std::size_t place, double value) const;
  double sum(std::size_t place) const { return sums[place] + residues[place]; }
  void add(const Pool& other) const;
};

// What every pool of a job holds, and where.
class PoolLayout {
 public:
  enum Count : std::uint8_t { kCells, kUnits, kWeight, kFreeWeight, kWeightedCells, kCounts };

  // Opaque indicators, which come last, are left out. `nodes` are from choose_nodes(), or empty if
  // the others are additive. `summed` says of each whether it grows with its population.
  PoolLayout(const Targets& targets, std::vector<bool> summed, std::size_t replicates,
             std::size_t draws, const std::vector<double>& nodes, bool zeros);

  std::size_t sum_count() const { return truth_sums(indicators()); }
  std::size_t mass_count() const { return grid ? fine_masses() + fine_grid->size() : 0; }
  std::size_t indicators() const { return summed.size(); }

  // Places among the sums. Unless an indicator is summed, its figures are multiplied by the weight.
  static std::size_t estimate_sum(std::size_t indicator) { return kCounts + indicator; }
  std::size_t refit_sums(std::size_t indicator) const {
    return estimate_sum(indicators()) + indicator * replicates;
  }
  std::size_t truth_sums(std::size_t indicator) const {
    return refit_sums(indicators()) + indicator * replicates;
  }

  // Where populations start among the masses. The expected one, given the survey, is there twice:
  // as roughly as each refit's, and on the fine grid.
  std::size_t drawn_masses(std::size_t draw) const { return draw * grid->size(); }
  std::size_t truth_masses(std::size_t replicate) const { return drawn_masses(draws + replicate); }
  std::size_t refit_masses(std::size_t replicate) const {
    return truth_masses(replicates + replicate);
  }
  std::size_t rough_masses() const { return refit_masses(replicates); }
  std::size_t fine_masses() const { return rough_masses() + grid->size(); }

  std::vector<bool> summed;
  std::size_t replicates;
  std::size_t draws;
  bool zeros;
  Selection ranked;  // the indicators that are not additive
  std::optional<Grid> grid;
  std::optional<Grid> fine_grid;
};

}  // namespace saekit
