#include "core/bootstrap/whole_censuses.h"

#include <algorithm>

#include "core/bootstrap/cell_draw.h"

namespace saekit {

void draw_censuses(const std::vector<CensusBatch>& batches, const Coefficients& coefficients,
                   const Generator& world, const std::vector<std::uint32_t>& replicates,
                   const std::function<void(Values)>& use) {
  CellDraw space;
  std::vector<Cell> cells;
  for (const CensusBatch& batch : batches) {
    for (std::size_t i = 0; i < batch.cell_keys.size(); ++i) {
      cells.emplace_back(batch, i, coefficients, space.ranker);
      cells.back().rows = {};
    }
  }
  // The order in which a source gave the cells must not matter.
  std::sort(cells.begin(), cells.end(), [](const Cell& a, const Cell& b) { return a.key < b.key; });
  std::vector<double> y;
  for (const std::uint32_t replicate : replicates) {
    y.clear();
    for (const Cell& cell : cells) {
      space.draw(cell, world, replicate);
      to_responses(world.model(), world.law(), space.draws);
      y.insert(y.end(), space.draws.begin(), space.draws.end());
      y.insert(y.end(), space.observed.values.begin(), space.observed.values.end());
    }
    use(y);
  }
}

}  // namespace saekit
