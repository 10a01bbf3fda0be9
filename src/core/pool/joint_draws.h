#pragma once

#include <cstdint>
#include <string_view>
#include <vector>

#include "core/numeric/executor.h"
#include "core/numeric/random.h"
#include "core/pool/grid.h"
#include "core/predict/conditional.h"
#include "core/unit/unit_columns.h"

namespace saekit {

// Populations of a cell, given the survey. An effect is drawn from the address of its area or
// subarea, so the k-th populations of any cells together are a population of their region.
//
// A large cell is thinned to a few hundred units. Most of those take their errors from a lattice,
// and only so many at random that the population varies as much as the whole cell's would.
//
// It keeps its buffers between uses, on one thread.
class JointDraws {
 public:
  JointDraws(std::size_t populations, std::uint32_t seed);

  // `masses` holds the grid's for one population after another.
  void add(const Conditional& given, const Grid& grid, Executor& executor, Span<double> masses);

 private:
  void choose_units(const Conditional& given, const Cell::Piece& piece);
  void draw_effects(const Conditional& given, const Cell::Piece& piece);
  void draw_units(const Conditional& given, const Cell::Piece& piece, AreaState effects,
                  Stream& stream);
  Values shuffled_scores(std::string_view purpose, std::uint64_t key);
  void draw_words(Stream& stream, std::uint32_t stride);
  void add_normal(double variance, Stream& stream, std::uint32_t stride, Span<double> to);

  std::uint32_t seed_;
  std::vector<double> strata_;  // evenly spread normal scores, one for each population
  std::vector<double> shuffled_;
  std::vector<AreaState> effects_;
  UnitColumns units_;
  std::vector<double> weights_;
  std::vector<std::uint32_t> lattice_places_;  // from 1, or 0 for a unit that is drawn at random
  std::vector<std::uint32_t> words_;
  std::vector<double> draws_;
  std::vector<double> scratch_;
  std::vector<double> random_;
};

}  // namespace saekit
