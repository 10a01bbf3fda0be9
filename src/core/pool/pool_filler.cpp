#include "core/pool/pool_filler.h"

#include <algorithm>
#include <cmath>

#include "core/numeric/kernels.h"
#include "core/pool/expected_population.h"
#include "core/pool/joint_draws.h"

namespace saekit {
namespace {

// Adding this and taking it away leaves a multiple of 2^-22. Such masses add exactly up to 2^31.
constexpr double kRounder = 0x1.8p30;

double weight_of(const Cell& cell) { return cell.free_weight + cell.observed_weight; }

class PoolFiller final : public Watcher {
 public:
  PoolFiller(BatchPools& pools, std::uint32_t seed, Executor& executor)
      : pools_(pools), layout_(pools.layout), executor_(executor), draws_(layout_.draws, seed) {}

  void see_survey(std::size_t cell, const Conditional& given) override {
    if (!layout_.grid) return;
    const Grid& grid = *layout_.grid;
    const double weight = weight_of(given.cell);
    draws_.add(given, grid, executor_, fresh(layout_.draws * grid.size()));
    pour(cell, weight, layout_.drawn_masses(0));
    expected_.add(given, Precision::kRough, grid, fresh(grid.size()));
    pour(cell, weight, layout_.rough_masses());
    expected_.add(given, Precision::kFine, *layout_.fine_grid, fresh(layout_.fine_grid->size()));
    pour(cell, weight, layout_.fine_masses());
  }

  void see_truth(std::size_t cell, std::size_t replicate, const Population& truth) override {
    if (!layout_.grid) return;
    layout_.grid->add(truth.values(), truth.weights(), fresh(layout_.grid->size()));
    pour(cell, truth.total_weight(), layout_.truth_masses(replicate));
  }

  void see_refit(std::size_t cell, std::size_t replicate, const Conditional& given) override {
    if (!layout_.grid) return;
    expected_.add(given, Precision::kRough, *layout_.grid, fresh(layout_.grid->size()));
    pour(cell, weight_of(given.cell), layout_.refit_masses(replicate));
  }

  void see_figures(std::size_t cell, const CellFigures& figures) override {
    const Cell& own = *figures.cell;
    const Span<double> terms = fresh(layout_.sum_count());
    terms[PoolLayout::kCells] = 1;
    terms[PoolLayout::kUnits] = static_cast<double>(own.size() + own.observed.size());
    terms[PoolLayout::kWeight] = weight_of(own);
    terms[PoolLayout::kFreeWeight] = own.free_weight;
    terms[PoolLayout::kWeightedCells] = own.weighted ? 1 : 0;
    for (std::size_t k = 0; k < layout_.indicators(); ++k) {
      const double factor = layout_.summed[k] ? 1 : weight_of(own);
      terms[PoolLayout::estimate_sum(k)] = factor * figures.estimate[k];
      for (std::size_t b = 0; b < layout_.replicates; ++b) {
        terms[layout_.refit_sums(k) + b] = factor * figures.estimates_of(k)[b];
        terms[layout_.truth_sums(k) + b] = factor * figures.truths_of(k)[b];
      }
    }
    for_pools(cell, [&](const Pool& pool) {
      for (std::size_t place = 0; place < terms.size(); ++place) pool.add_sum(place, terms[place]);
    });
  }

 private:
  Span<double> fresh(std::size_t size) {
    buffer_.assign(size, 0);
    return buffer_;
  }

  template <typename Add>
  void for_pools(std::size_t cell, Add add) {
    for (const std::size_t region : pools_.of_cell[cell]) {
      const std::lock_guard<std::mutex> lock(pools_.locks[region]);
      add(pools_.pools[region]);
    }
  }

  // Adds the buffer to the masses from `first`. A cell of less `weight` than one unit is rounded
  // more finely, as accuracy matters more than the last bit.
  void pour(std::size_t cell, double weight, std::size_t first) {
    const double rounder = weight < 1 ? std::ldexp(kRounder, std::ilogb(weight) - 8) : kRounder;
    double* masses = buffer_.data();
    kernels().affine(masses, 1, rounder, masses, buffer_.size());
    kernels().affine(masses, 1, -rounder, masses, buffer_.size());
    for_pools(cell, [&](const Pool& pool) {
      kernels().axpy(1, masses, &pool.masses[first], buffer_.size());
    });
  }

  BatchPools& pools_;
  const PoolLayout& layout_;
  Executor& executor_;
  JointDraws draws_;
  ExpectedPopulation expected_;
  std::vector<double> buffer_;
};

}  // namespace

std::unique_ptr<Watcher> make_pool_filler(BatchPools& pools, std::uint32_t seed,
                                          Executor& executor) {
  return std::make_unique<PoolFiller>(pools, seed, executor);
}

}  // namespace saekit
