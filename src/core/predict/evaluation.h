#pragma once

#include <cstdint>
#include <vector>

#include "core/predict/conditional.h"
#include "core/predict/unit_lines.h"

namespace saekit {

// A rounding of draws that adds under 0.4% to the variance of any quantile's prediction error, and
// under 0.01% to the variance of the population.
double rounding_tolerance(const Conditional& given);

// The indicators of one drawn population. It keeps its buffers between uses, on one thread.
class Evaluator {
 public:
  // `draws` holds the free units on the model's scale, and is overwritten. Draws may be rounded to
  // multiples of `tolerance` where that is quicker than sorting them; no draw crosses a cut of
  // the selection by it. Writes out[place]. The population lasts as long as `draws`, or until the
  // next call.
  Population evaluate(const Cell& cell, Span<double> draws, const ObservedValues& observed,
                      const Scale& scale, double tolerance, const Selection& selection,
                      Span<double> out);

 private:
  Population evaluate_at_shared_lines(const Cell& cell, Span<double> draws,
                                      const ObservedValues& observed, const Scale& scale,
                                      double tolerance, const Selection& selection,
                                      Span<double> out);
  Span<double> take_out_atoms(const Cell& cell, Span<double> draws, const ObservedValues& observed,
                              Family family, bool singly);
  void add_atom(double value, Values weights, std::size_t count, bool singly);
  bool count_into_bars(Values draws, Values weights, const Scale& scale, const Selection& selection,
                       double width);
  void merge(Values values, Values weights, const ObservedValues& observed);

  Ranker ranker_;
  UnitLineEvaluator unit_lines_;
  ObservedValues known_;
  std::vector<double> present_weights_;
  std::vector<double> absent_weights_;
  std::vector<std::uint32_t> counts_;
  std::vector<double> cuts_;
  std::vector<double> bars_;
  std::vector<double> weights_;
  std::vector<double> merged_values_;
  std::vector<double> merged_weights_;
};

}  // namespace saekit
