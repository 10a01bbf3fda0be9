#include "core/pool/region.h"

#include <algorithm>
#include <cmath>
#include <vector>

#include "core/numeric/kernels.h"

namespace saekit {
namespace {

// Up to this many units of equal weight, a population is cut into its units, as the rules for
// quantiles count them.
constexpr double kMostCountedUnits = 1000;
constexpr std::size_t kRoughSlices = 400;
constexpr std::size_t kFineSlices = 4000;
constexpr int kTailHalvings = 12;

// The shares into which a population is cut, from its bottom to its top.
struct Slicing {
  std::vector<double> shares;
  bool units = false;
};

Slicing into_units(double count) {
  return {std::vector<double>(static_cast<std::size_t>(count), 1 / count), true};
}

// Equal shares, of which the outer two are halved again and again.
Slicing into_slices(std::size_t count) {
  const double share = 1 / static_cast<double>(count);
  std::vector<double> half{std::ldexp(share, -kTailHalvings)};
  for (int k = kTailHalvings; k > 0; --k) half.push_back(std::ldexp(share, -k));
  half.insert(half.end(), count / 2 - 1, share);
  Slicing slicing{half};
  slicing.shares.insert(slicing.shares.end(), half.rbegin(), half.rend());
  return slicing;
}

class Region {
 public:
  Region(const Pool& pool, const PoolLayout& layout, const Targets& targets)
      : pool_(pool),
        layout_(layout),
        targets_(targets),
        estimate_(layout.indicators()),
        undefined_(layout.indicators()),
        refits_(layout.indicators() * layout.replicates),
        truths_(refits_.size()) {
    average_cells();
    // A region of one cell has that cell's figures.
    if (!layout.grid || pool.sum(PoolLayout::kCells) == 1) return;
    const double units = pool.sum(PoolLayout::kUnits);
    const bool counted = units <= kMostCountedUnits && pool.sum(PoolLayout::kWeightedCells) == 0;
    slicing_ = counted ? into_units(units) : into_slices(kRoughSlices);
    repeat(estimate_ranked());
    leave_out_ratios();
  }

  Records through(const Sinks& sinks, std::uint64_t key) const {
    // The cells' own shapes have said all that there is to warn of.
    const Shape shape;
    const CellFigures figures{nullptr,
                              key,
                              targets_,
                              estimate_,
                              undefined_,
                              shape,
                              layout_.replicates,
                              refits_,
                              truths_,
                              pool_.sum(PoolLayout::kWeight)};
    Records records;
    for (const auto& sink : sinks) sink->take(figures, records);
    return records;
  }

 private:
  using Figures = std::vector<double>;  // by the indicators' places

  void average_cells() {
    for (std::size_t k = 0; k < layout_.indicators(); ++k) {
      const double weight = layout_.summed[k] ? 1 : pool_.sum(PoolLayout::kWeight);
      estimate_[k] = pool_.sum(PoolLayout::estimate_sum(k)) / weight;
      for (std::size_t b = 0; b < layout_.replicates; ++b) {
        refits_[k * layout_.replicates + b] = pool_.sum(layout_.refit_sums(k) + b) / weight;
        truths_[k * layout_.replicates + b] = pool_.sum(layout_.truth_sums(k) + b) / weight;
      }
    }
  }

  Values masses(std::size_t first) const { return pool_.masses.slice(first, layout_.grid->size()); }
  Values fine_masses() const {
    return pool_.masses.slice(layout_.fine_masses(), layout_.fine_grid->size());
  }

  Figures evaluate(const Grid& grid, Values masses, const Slicing& slicing) {
    slices_.resize(slicing.shares.size());
    grid.slice(masses, slicing.shares, slices_);
    const Ranked sliced(slices_, slicing.units ? Values() : Values(slicing.shares));
    // A slice's mean would hide the logarithms in it.
    const Ranked unsliced(grid.nodes(), masses);
    Figures figures(layout_.indicators());
    for (const Selected& selected : layout_.ranked) {
      const Ranked& population = selected.indicator->takes_logs() ? unsliced : sliced;
      figures[selected.place] =
          selected.indicator->evaluate(population, selected.threshold(targets_.lines));
    }
    return figures;
  }
  Figures evaluate(std::size_t first) { return evaluate(*layout_.grid, masses(first), slicing_); }

  // The mean figures of the drawn populations, which are added to `together`.
  Figures mean_of_draws(std::vector<double>& together) {
    Figures mean(layout_.indicators());
    Figures count(layout_.indicators());
    for (std::size_t m = 0; m < layout_.draws; ++m) {
      const std::size_t first = layout_.drawn_masses(m);
      kernels().axpy(1, masses(first).data(), together.data(), together.size());
      const Figures figures = evaluate(first);
      for (const Selected& selected : layout_.ranked) {
        if (!std::isfinite(figures[selected.place])) continue;
        mean[selected.place] += figures[selected.place];
        count[selected.place] += 1;
      }
    }
    for (const Selected& selected : layout_.ranked) {
      mean[selected.place] /= count[selected.place];
      undefined_[selected.place] = 1 - count[selected.place] / static_cast<double>(layout_.draws);
    }
    return mean;
  }

  // Sets the estimates. Returns them as the coarse grid gives them, on which the truths lie too.
  Figures estimate_ranked() {
    const Grid& grid = *layout_.grid;
    const Slicing fine = into_slices(kFineSlices);
    const Slicing& endless = slicing_.units ? fine : slicing_;
    std::vector<double> together(grid.size());
    const Figures drawn = mean_of_draws(together);
    const Figures of_drawn = evaluate(grid, together, endless);
    std::vector<double> expected(grid.size());
    grid.add(layout_.fine_grid->nodes(), fine_masses(), expected);
    Figures coarse = evaluate(grid, expected, endless);
    const bool observed = pool_.sum(PoolLayout::kFreeWeight) == 0;
    const Figures exact =
        evaluate(*layout_.fine_grid, fine_masses(), observed && slicing_.units ? slicing_ : fine);
    for (const Selected& selected : layout_.ranked) {
      const std::size_t k = selected.place;
      const double missed = drawn[k] - of_drawn[k];
      estimate_[k] = observed ? exact[k] : corrected(exact[k], missed);
      coarse[k] = corrected(coarse[k], missed);
    }
    return coarse;
  }

  // No correction takes a figure below the zeros.
  double corrected(double figure, double correction) const {
    return layout_.zeros && figure >= 0 ? std::max(figure + correction, 0.0) : figure + correction;
  }

  void repeat(const Figures& coarse) {
    const Figures rough = evaluate(layout_.rough_masses());
    for (std::size_t b = 0; b < layout_.replicates; ++b) {
      const Figures refit = evaluate(layout_.refit_masses(b));
      const Figures truth = evaluate(layout_.truth_masses(b));
      for (const Selected& selected : layout_.ranked) {
        const std::size_t k = selected.place;
        refits_[k * layout_.replicates + b] = corrected(refit[k], coarse[k] - rough[k]);
        truths_[k * layout_.replicates + b] = truth[k];
      }
    }
  }

  void leave_out_ratios() {
    if (!layout_.zeros || pool_.sum(PoolLayout::kFreeWeight) == 0) return;
    const Values nodes = layout_.fine_grid->nodes();
    const std::size_t zero = std::lower_bound(nodes.begin(), nodes.end(), 0.0) - nodes.begin();
    const double share = fine_masses()[zero] / pool_.sum(PoolLayout::kWeight);
    for (const auto& [indicator, place, line] : layout_.ranked) {
      // Populations in which the poorest have nothing show that in others they have next to
      // nothing.
      const bool vanishes = indicator->divisor_share() > 0 && undefined_[place] > 0;
      if (has_mean(*indicator, share) && !vanishes) continue;
      estimate_[place] = NAN;
      std::fill_n(refits_.data() + place * layout_.replicates, layout_.replicates, NAN);
    }
  }

  const Pool& pool_;
  const PoolLayout& layout_;
  const Targets& targets_;
  Slicing slicing_;
  std::vector<double> slices_;
  Figures estimate_;
  Figures undefined_;
  // Indicator by indicator.
  std::vector<double> refits_;
  std::vector<double> truths_;
};

}  // namespace

Records finish_region(const Pool& pool, std::uint64_t key, const PoolLayout& layout,
                      const Targets& targets, const Sinks& sinks) {
  return Region(pool, layout, targets).through(sinks, key);
}

}  // namespace saekit
