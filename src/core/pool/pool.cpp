#include "core/pool/pool.h"

#include <utility>

#include "core/numeric/kernels.h"

namespace saekit {
namespace {

constexpr std::size_t kRefinement = 16;

}  // namespace

// The residue gains exactly what the rounded sum lacks.
void Pool::add_sum(std::size_t place, double value) const {
  const double before = sums[place];
  const double after = before + value;
  const double added = after - before;
  sums[place] = after;
  residues[place] += (before - (after - added)) + (value - added);
}

void Pool::add(const Pool& other) const {
  for (std::size_t place = 0; place < sums.size(); ++place) {
    add_sum(place, other.sums[place]);
    residues[place] += other.residues[place];
  }
  kernels().axpy(1, other.masses.data(), masses.data(), masses.size());
}

PoolLayout::PoolLayout(const Targets& targets, std::vector<bool> is_summed,
                       std::size_t replicate_count, std::size_t draw_count,
                       const std::vector<double>& nodes, bool has_zeros)
    : summed(std::move(is_summed)),
      replicates(replicate_count),
      draws(draw_count),
      zeros(has_zeros) {
  for (std::size_t k = 0; k < indicators(); ++k) {
    if (targets.all[k].indicator->kind() != Indicator::Kind::kAdditive) {
      ranked.push_back(targets.all[k]);
    }
  }
  if (ranked.empty()) return;
  grid.emplace(nodes, zeros);
  fine_grid = grid->refined(kRefinement);
}

}  // namespace saekit
