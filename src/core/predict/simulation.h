#pragma once

#include <cstdint>
#include <vector>

#include "core/numeric/executor.h"
#include "core/numeric/random.h"
#include "core/predict/evaluation.h"
#include "core/predict/population_draw.h"

namespace saekit {

// Expected indicators as means over simulated populations (Molina and Rao 2010, section 3).
//
// Populations come in rounds. Within a round each random term steps through a randomly shifted
// lattice in an order of its own, as in a Latin hypercube (McKay et al. 1979). Every population is
// an exact draw, yet the part of an indicator that is a sum over units averages out at once.
//
// It keeps its buffers between uses, on one thread.
class Simulator {
 public:
  // With `populations` 0, goes on until each mean's standard error is 2% of the indicator's SD.
  // Writes out[place]. A population in which an indicator is not finite is left out of its mean,
  // and unless `undefined` is empty, their share is written to undefined[place].
  void simulate(const Conditional& given, const Selection& selection, std::size_t populations,
                Stream stream, Executor& executor, Span<double> out, Span<double> undefined = {});

 private:
  // Sums of one indicator's distance from its first value.
  struct Tally {
    void add(double value);
    void close_round();
    double mean() const { return origin + sum / count; }
    bool is_settled() const;

    double origin = 0;
    double count = 0;
    double sum = 0;
    double squares = 0;
    double round_count = 0;
    double round_sum = 0;
    double rounds = 0;
    double round_means = 0;
    double round_squares = 0;
  };

  void run_round(const Conditional& given, const Selection& selection, std::uint32_t size,
                 Stream& stream, Executor& executor);

  Evaluator evaluator_;
  std::vector<Tally> tallies_;
  std::vector<std::uint32_t> words_;
  std::vector<std::uint32_t> strides_;
  PopulationDraw population_;
  std::vector<double> values_;
};

}  // namespace saekit
