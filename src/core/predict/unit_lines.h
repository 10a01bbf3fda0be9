#pragma once

// Indicators for which each unit has a poverty line of its own.

#include <algorithm>
#include <cstdint>
#include <vector>

#include "core/predict/conditional.h"

namespace saekit {

inline bool takes_unit_lines(const Selection& selection) {
  return std::any_of(selection.begin(), selection.end(),
                     [](const Selected& selected) { return selected.line == kUnitLines; });
}

// Sorts the values with their weights and their lines, either of which may be empty.
void rank_with_lines(Ranker& ranker, Span<double> values, Span<double> weights, Span<double> lines);

// Values, each with its weight and its line.
struct LinedValues {
  void clear();
  void append(Values more, Values their_weights, double line);
  // Adds the observed units, and writes out[place] for the indicators that take units' own lines.
  void evaluate(const ObservedValues& observed, bool weighted, const Selection& selection,
                Span<double> out);

  std::vector<double> values;
  std::vector<double> weights;
  std::vector<double> lines;
};

// Free units of nearly one line, as though all had their mean line. Each unit's mean moves as its
// line does on the model's scale. That keeps its chance of being poor, and under the logarithm all
// its poverty measures. It keeps its buffers between uses, on one thread.
class LineClass {
 public:
  // Takes the first of `members`, which ascend by line, and all within `width` of its line.
  // Returns their number.
  std::size_t gather(const Conditional& given, Span<const std::uint32_t> members, double width);

  Units units() const { return {means_, logits_, log_scales_}; }
  Values weights() const { return weights_; }
  double line() const { return line_; }

 private:
  double line_ = 0;
  std::vector<double> means_;
  std::vector<double> logits_;
  std::vector<double> log_scales_;
  std::vector<double> weights_;
  std::vector<double> cuts_;
};

// Those indicators, of one drawn population. It keeps its buffers between uses, on one thread.
class UnitLineEvaluator {
 public:
  // `draws` holds the free units on the model's scale. Returns the rest of the selection, which
  // lasts until the next call.
  const Selection& evaluate(const Cell& cell, Values draws, const ObservedValues& observed,
                            const Scale& scale, const Selection& selection, Span<double> out);

 private:
  void keep_poor(const Cell& cell);

  LinedValues units_;
  Selection rest_;
};

}  // namespace saekit
