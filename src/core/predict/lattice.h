#pragma once

#include <cstdint>
#include <utility>
#include <vector>

#include "core/numeric/random.h"
#include "core/numeric/span.h"
#include "core/predict/cell.h"

namespace saekit {

struct SimulationSettings {
  std::size_t populations = 0;  // 0: as many as accuracy needs
  std::uint32_t seed = 0;
  // Whether the lattices' shifts are spread evenly, and an area's is centred. A few populations are
  // then much nearer to the mean, but no longer exact draws.
  bool even = false;
};

// Random words for populations, in rounds. Within a round each random term steps through a randomly
// shifted lattice in an order of its own, as in a Latin hypercube (McKay et al. 1979). Every
// population is an exact draw, yet the part of an indicator that is a sum over units averages out
// at once.
class Lattice {
 public:
  // Cells need no independence here, so the address leaves out the label: renaming an area cannot
  // change its estimate, and cells of one size can share their work. The terms are the cell's
  // units', then its pieces' areas', then any others.
  Lattice(const SimulationSettings& settings, const Cell& cell, std::size_t terms)
      : stream_(settings.seed, "estimate", cell.size(), 0),
        even_(settings.even),
        first_area_(cell.size()),
        areas_(cell.pieces.size()),
        terms_(terms) {}

  void start_round(std::uint32_t size);
  // Of the current population.
  Span<const std::uint32_t> words() const { return words_; }
  void advance();

 private:
  void even_out(std::uint32_t size);

  Stream stream_;
  bool even_;
  std::size_t first_area_;
  std::size_t areas_;
  std::size_t terms_;
  std::vector<std::uint32_t> words_;
  std::vector<std::uint32_t> strides_;
};

// A Lattice's normal scores, in tiles, which are kept as they are drawn.
class LatticeScores {
 public:
  explicit LatticeScores(Lattice lattice) : lattice_(std::move(lattice)) {}

  // Each term's scores in kTileRows populations, and then in the next. Rounds are first asked for
  // in order.
  Values round(std::size_t number, std::uint32_t size);

 private:
  Lattice lattice_;
  std::vector<std::vector<double>> rounds_;
};

}  // namespace saekit
