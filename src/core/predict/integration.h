#pragma once

#include <vector>

#include "core/law/scaled_mixture.h"
#include "core/predict/chances.h"
#include "core/predict/conditional.h"
#include "core/predict/integration_rules.h"
#include "core/predict/unit_lines.h"

namespace saekit {

// What the integration over a cell saw, beside its indicators.
struct Shape {
  double relative_variance = 0;  // of the response, over its squared mean
  double share_below_range = 0;  // of the units, where the back-transformation stops
  double share_of_total_capped = 0;
  double share_negative = 0;
  double share_zero = 0;
};

// Expected indicators without random numbers. Each writes out[place], for a cell with free units.
// It keeps its buffers between uses, on one thread.
class Integrator {
 public:
  // Additive indicators, at any size of cell.
  void additive(const Conditional& given, const Selection& selection, Precision precision,
                Span<double> out, Shape* shape = nullptr);

  // Ranked indicators as though the cell had infinitely many units. Returns the expected distance
  // between two fixed central quantiles, as a measure of the response's scale.
  double ranked(const Conditional& given, const Selection& selection, Precision precision,
                Span<double> out);

 private:
  double add_units(const Conditional& given, const Cell::Piece& group, const Units& units,
                   Values weights, Precision precision);
  Population split_at(const Scale& scale, Values cuts);
  void additive_at_unit_lines(const Conditional& given, const Selection& selection,
                              Precision precision, Span<double> out);
  void slice_population(const Conditional& given, Values weights, const Blur& within,
                        Precision precision);
  void set_values(const Conditional& given, double deviation);
  void add_observed(const Conditional& given, double step);
  void cut_into(Values shares, double step);

  ScaledMixture mixture_;
  Chances chances_;
  LineClass line_class_;
  LinedValues lined_;
  // The masses of values_, before and after a split, and the nodes that a split adds.
  std::vector<double> masses_;
  std::vector<double> split_masses_;
  std::vector<double> further_;
  // The last slices of the population, and the share of the first of them that is above 0.
  std::vector<double> slices_;
  double first_present_ = 1;
  std::vector<double> shares_;
  std::vector<double> values_;
  std::vector<double> merged_nodes_;
  std::vector<double> merged_masses_;
  std::vector<double> defined_;
};

}  // namespace saekit
