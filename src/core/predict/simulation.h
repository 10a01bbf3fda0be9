#pragma once

#include <array>
#include <cstdint>
#include <map>
#include <vector>

#include "core/numeric/executor.h"
#include "core/predict/evaluation.h"
#include "core/predict/lattice.h"
#include "core/predict/population_draw.h"
#include "core/predict/ranked_tile.h"

namespace saekit {

// Expected indicators as means over simulated populations (Molina and Rao 2010, section 3), which
// come in rounds of a Lattice. It keeps its buffers between uses, on one thread and with one seed.
class Simulator {
 public:
  // With no number of populations, goes on until each mean's standard error is 2% of the
  // indicator's SD. Writes out[place]. A population in which an indicator is not finite is left out
  // of its mean, and unless `undefined` is empty, their share is written to undefined[place].
  void simulate(const Conditional& given, const Selection& selection,
                const SimulationSettings& settings, Executor& executor, Span<double> out,
                Span<double> undefined = {});

 private:
  // Sums of one indicator's distance from its first value.
  struct Tally {
    // Overwrites the values.
    void add_round(Span<double> values);
    double mean() const { return origin + sum / count; }
    bool is_settled() const;

    double origin = 0;
    double count = 0;
    double sum = 0;
    double squares = 0;
    double rounds = 0;
    double round_means = 0;
    double round_squares = 0;
  };

  LatticeScores& scores_for(const Conditional& given, const SimulationSettings& settings);
  void run_round(const Conditional& given, const Selection& selection, Lattice& lattice,
                 std::uint32_t size, Executor& executor);
  void run_tiles(const Conditional& given, const Selection& selection, Lattice& lattice,
                 Values scores, std::uint32_t size);
  void draw_tile(const Conditional& given, Values scores);

  Evaluator evaluator_;
  std::vector<Tally> tallies_;
  // For the last size of cell, by its terms and pieces and the settings.
  std::size_t scored_size_ = 0;
  std::map<std::array<std::size_t, 4>, LatticeScores> scores_;
  RankedTile tile_;
  PopulationDraw population_;
  std::vector<double> values_;
  std::vector<double> round_;  // each selected indicator's values in the round
};

}  // namespace saekit
