#include "core/bootstrap/refit_surface.h"

#include <cmath>

#include "core/numeric/kernels.h"
#include "core/numeric/standard_scores.h"

namespace saekit {
namespace {

// In larger cells the units cost more than the integration does.
constexpr std::size_t kLargestCell = 1500;
constexpr std::size_t kFewestReplicates = 40;
constexpr std::size_t kTests = 5;
// The surface's mean squared error, as a share of the prediction's.
constexpr double kTolerance = 0.01;
// Three are needed, and four make a vector.
constexpr std::size_t kPoints = 4;

}  // namespace

bool RefitSurface::suits(const Cell& cell, const UnitModel& model, std::size_t replicates) {
  return replicates >= kFewestReplicates && !model.presence && cell.observed.empty() &&
         cell.size() <= kLargestCell;
}

void RefitSurface::describe(std::size_t b, const Conditional& given) {
  double common = 0;
  double within = 0;
  double log_spread = 0;
  for (const Cell::Piece& group : given.cell.groups) {
    const double share = group.weight / given.cell.free_weight;
    const Blur blur = given.blur(group);
    common += share * share * blur.variance;
    within += share * (1 - share) * blur.variance;
    log_spread += share * blur.log_spread.mean;
  }
  if (!given.free.log_scales.empty()) {
    log_spread += Moments(given.free.log_scales, given.cell.weights).mean;
  }
  const Moments means(given.free.means, given.cell.weights);
  kept_(b, kMean) = means.mean;
  kept_(b, kVariance) =
      means.variance + within +
      given.model.errors.variance * (log_spread == 0 ? 1 : std::exp(2 * log_spread));
  kept_(b, kCommonVariance) = common;
}

std::vector<std::size_t> RefitSurface::choose(const Scale& surveys,
                                              const std::vector<Scale>& scales) {
  // The mean and one SD to either side, moved to the survey's scale.
  const std::size_t count = kept_.rows();
  dense::Matrix points(kPoints, count);
  for (std::size_t b = 0; b < count; ++b) {
    const double sd = std::sqrt(kept_(b, kVariance));
    for (std::size_t k = 0; k < kPoints; ++k) {
      points(k, b) = kept_(b, kMean) + (k == 0 ? -sd : k == 2 ? sd : 0);
    }
  }
  for (std::size_t b = 0; b < count; ++b) {
    scales[b].transformation->inverse(points.column(b), points.column(b));
  }
  surveys.transformation->forward(points.values(), points.values());

  std::vector<double> curvatures(count);
  std::vector<double> lines(count);
  const Span<double> spreads = kept_.column(kVariance);
  for (std::size_t b = 0; b < count; ++b) {
    kept_(b, kCommonVariance) /= kept_(b, kVariance);
    kept_(b, kMean) = points(1, b);
    spreads[b] = (points(2, b) - points(0, b)) / 2;
    curvatures[b] = (points(2, b) - points(1, b)) / spreads[b];
    if (!scales[b].lines.empty()) lines[b] = scales[b].lines[0];
  }
  const double spread = kernels().sum(spreads.data(), count) / static_cast<double>(count);
  if (!std::isfinite(spread + kernels().sum(curvatures.data(), count))) return {};
  surface_.emplace(kept_.column(kMean), spread);
  surface_->add(spreads, true);
  surface_->add(lines, true);
  surface_->add(kept_.column(kCommonVariance), false);
  surface_->add(curvatures, false);
  return surface_->choose(kTests);
}

bool RefitSurface::interpolate(Span<double> estimates, Values truths, bool share) {
  return surface_ && surface_->interpolate(estimates, truths, kTolerance, share);
}

}  // namespace saekit
