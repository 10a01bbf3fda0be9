#include "core/bootstrap/expected_truths.h"

#include <cmath>

#include "core/numeric/standard_scores.h"
#include "core/numeric/surface.h"

namespace saekit {
namespace {

// In a smaller cell, what an integral misses of a ranked indicator changes with the effects.
constexpr double kSmallestCell = 30;
constexpr std::size_t kFewestReplicates = 40;
constexpr std::size_t kTests = 2;
// The surface's mean squared error, as a share of that of the predictions of these means. Their
// error counts in the MSE at first order.
constexpr double kTolerance = 4e-4;

}  // namespace

bool ExpectedTruths::suits(const Cell& cell, const Generator& world, std::size_t replicates) {
  return GivenEffects::suits(cell, world) && replicates >= kFewestReplicates &&
         cell.pieces.size() == 1 && cell.observed.empty() && cell.effective_size() >= kSmallestCell;
}

std::vector<std::vector<double>> ExpectedTruths::find(const Cell& cell, const Generator& world,
                                                      const std::vector<Scale>& scales,
                                                      const CellPredictor& predictor,
                                                      Values estimates, PredictionTools& tools,
                                                      Executor& executor) const {
  const std::size_t count = effects_.size();
  std::vector<double> locations(count);
  std::vector<double> spreads(count);
  std::vector<double> squares(count);
  std::vector<double> lines(count);
  for (std::size_t b = 0; b < count; ++b) {
    locations[b] = effects_[b].location;
    spreads[b] = effects_[b].spread;
    squares[b] = spreads[b] * spreads[b];
    if (!scales[b].lines.empty()) lines[b] = scales[b].lines[0];
  }
  // Half an SD of the units, for a higher degree than predictions need.
  const double variance =
      Moments(cell.units.means, cell.weights).variance + world.model().errors.variance;
  Surface surface(locations, std::sqrt(variance) / 2);
  surface.add(spreads, true);
  surface.add(squares, false);
  surface.add(lines, true);

  const CellPredictor::Routes routes{
      predictor.routes().additive, predictor.routes().corrected, {}, {}, {}};
  std::vector<std::vector<double>> means(predictor.estimates().size(), std::vector<double>(count));
  std::vector<double> values(means.size(), NAN);
  const ObservedValues none;
  GivenEffects given;
  for (const std::size_t b : surface.choose(kTests)) {
    given.set(cell, {&effects_[b], 1}, world, scales[b], none);
    predictor.repeat(given.get(), routes, tools, executor, values);
    for (std::size_t k = 0; k < means.size(); ++k) means[k][b] = values[k];
  }
  for (std::size_t k = 0; k < means.size(); ++k) {
    if (!surface.interpolate(means[k], estimates.slice(k * count, count), kTolerance, false)) {
      means[k].clear();
    }
  }
  return means;
}

}  // namespace saekit
