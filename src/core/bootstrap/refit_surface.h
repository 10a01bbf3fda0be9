#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "core/numeric/dense.h"
#include "core/numeric/surface.h"
#include "core/predict/conditional.h"

namespace saekit {

// A small cell's predictions in all replicates, from those in a few. A refitted model acts on a
// cell mostly through five numbers: its location, spread and curvature on the survey's scale, the
// variance of its effect, and the poverty line.
class RefitSurface {
 public:
  static bool suits(const Cell& cell, const UnitModel& model, std::size_t replicates);

  explicit RefitSurface(std::size_t replicates) : kept_(replicates, kColumns) {}

  // Threads may describe different replicates at once.
  void describe(std::size_t b, const Conditional& given);

  // Call when all are described, with the survey's scale and the replicates'. Returns the
  // replicates that must be predicted, or none if the surface is of no use.
  std::vector<std::size_t> choose(const Scale& surveys, const std::vector<Scale>& scales);

  // Fills in the other replicates of one indicator. If the surface's error is not negligible beside
  // the prediction's, it changes nothing and returns false.
  bool interpolate(Span<double> estimates, Values truths, bool share);

 private:
  enum Column : std::uint8_t { kMean, kVariance, kCommonVariance, kColumns };

  dense::Matrix kept_;
  std::optional<Surface> surface_;
};

}  // namespace saekit
