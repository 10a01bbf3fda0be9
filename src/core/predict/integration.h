#pragma once

#include <vector>

#include "core/law/mixture.h"
#include "core/predict/conditional.h"

namespace saekit {

// Estimates are computed finely. The bootstrap's many copies of them need only be accurate beside
// their own errors.
enum class Precision { kFine, kRough };

// What the integration over a cell saw, beside its indicators.
struct Shape {
  double relative_variance = 0;  // of the response, over its squared mean
  double share_below_range = 0;  // of the units, where the back-transformation stops
  double share_of_total_capped = 0;
  double share_negative = 0;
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
  void slice_population(const Conditional& given, const Blur& within, Precision precision);
  void add_observed(const Conditional& given, double step);
  void cut_into(Values shares, double step);

  Mixture mixture_;
  StencilBuffers stencil_;
  std::vector<double> slices_;
  std::vector<double> values_;
  std::vector<double> merged_nodes_;
  std::vector<double> merged_masses_;
  std::vector<double> defined_;
};

}  // namespace saekit
