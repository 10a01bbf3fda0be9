#include "core/predict/predictor.h"

#include <algorithm>
#include <cmath>

namespace saekit {
namespace {

// With this many units in an indicator's tail, and this many after allowing for the response's
// inequality, ignoring the cell's finite size costs under 3% of the indicator's SD.
constexpr double kLargeTail = 300;
constexpr double kLargeCell = 1000;
// Past these, one correction does not serve every replicate.
constexpr double kLargestFactor = 1.4;
constexpr double kLargestObservedShare = 0.25;
// Populations for each replicate. Their noise adds under 2% to the MSE; an opaque indicator may
// gain nothing from the lattice.
constexpr std::size_t kRankedRepeats = 23;
constexpr std::size_t kOpaqueRepeats = 61;

// With zeros this near to the share of the poorest, those may well have nothing, and a ratio to
// their sum has no mean.
constexpr double kZerosMargin = 0.05;
// The integration of ranked indicators takes amounts as positive, and only approximates a variance
// of the logits within the cell.
constexpr double kMostNegative = 1e-3;
constexpr double kMostLogitBlur = 0.02;

// Slices are too coarse for the logarithms of values that come near 0.
bool is_steep(const Indicator& indicator, const Shape& shape) {
  return indicator.takes_logs() && shape.share_zero + shape.share_negative > kMostNegative;
}

void evaluate_observed(const Conditional& given, const Selection& selection, PredictionTools& tools,
                       Span<double> out) {
  tools.evaluator.evaluate(given.cell, {}, given.observed, given.scale, 0, selection, out);
}

}  // namespace

bool has_mean(const Indicator& indicator, double share_zero) {
  const double share = indicator.divisor_share();
  return share == 0 || share_zero <= share - kZerosMargin;
}

CellPredictor::CellPredictor(const Conditional& given, const Selection& indicators,
                             SimulationSettings settings, PredictionTools& tools,
                             Executor& executor)
    : indicators_(indicators),
      settings_(settings),
      estimates_(indicators.size()),
      undefined_(indicators.size()) {
  if (given.cell.size() == 0) {
    evaluate_observed(given, indicators, tools, estimates_);
    return;
  }
  for (const Selected& selected : indicators) {
    const Indicator::Kind kind = selected.indicator->kind();
    if (kind == Indicator::Kind::kAdditive) additive_.push_back(selected);
    if (kind == Indicator::Kind::kRanked) ranked_.push_back(selected);
    if (kind == Indicator::Kind::kOpaque) opaque_.push_back(selected);
  }
  tools.integrator.additive(given, additive_, Precision::kFine, estimates_, &shape_);

  const bool zeros = given.model.presence.has_value();
  if (zeros) {
    const auto is_finite = [&](const Selected& selected) {
      return has_mean(*selected.indicator, shape_.share_zero);
    };
    const auto rest = std::stable_partition(ranked_.begin(), ranked_.end(), is_finite);
    infinite_.assign(rest, ranked_.end());
    ranked_.erase(rest, ranked_.end());
    for (const Selected& selected : infinite_) estimates_[selected.place] = NAN;
  }

  const bool integrable = !zeros || (shape_.share_negative < kMostNegative &&
                                     given.parts().within_logit < kMostLogitBlur);
  Selection integrated;
  Selection simulated;
  for (const Selected& selected : ranked_) {
    (integrable && is_large(given.cell, *selected.indicator) ? integrated : simulated)
        .push_back(selected);
  }
  if (!integrated.empty()) tools.integrator.ranked(given, integrated, Precision::kFine, estimates_);
  // Cells need no independence here, so the address leaves out the label: renaming an area cannot
  // change its estimate.
  const Stream stream(settings.seed, "estimate", given.cell.size(), 0);
  for (const Selection* selection : {&simulated, &opaque_}) {
    if (selection->empty()) continue;
    tools.simulator.simulate(given, *selection, settings.populations, stream, executor, estimates_,
                             undefined_);
  }
}

bool CellPredictor::is_large(const Cell& cell, const Indicator& indicator) const {
  const double size = cell.effective_size();
  return !is_steep(indicator, shape_) && cell.pieces.size() == 1 &&
         size * indicator.tail_share() >= kLargeTail && size >= kLargeTail / 0.1 &&
         size >= kLargeCell * (1 + shape_.relative_variance) &&
         cell.observed_weight <= kLargestObservedShare * cell.free_weight;
}

void CellPredictor::calibrate(const Conditional& given, PredictionTools& tools) {
  if (ranked_.empty()) return;
  rough_.resize(estimates_.size());
  rough_spread_ = tools.integrator.ranked(given, ranked_, Precision::kRough, rough_);
  const Cell& cell = given.cell;
  const bool mostly_free =
      cell.observed_weight <= kLargestObservedShare * (cell.free_weight + cell.observed_weight);
  for (const Selected& selected : ranked_) {
    const double estimate = estimates_[selected.place];
    const double rough = rough_[selected.place];
    // A scale-free indicator is corrected by a factor, and any other by a multiple of the spread.
    const bool is_close = selected.indicator->is_scale_free()
                              ? std::abs(std::log(estimate / rough)) < std::log(kLargestFactor)
                              : std::abs(estimate - rough) < (kLargestFactor - 1) * rough_spread_;
    const bool is_smooth = !is_steep(*selected.indicator, shape_);
    (mostly_free && is_close && is_smooth ? corrected_ : resimulated_).push_back(selected);
  }
}

void CellPredictor::repeat(const Conditional& given, std::uint32_t replicate,
                           PredictionTools& tools, Executor& executor, Span<double> out) const {
  if (given.cell.size() == 0) return evaluate_observed(given, indicators_, tools, out);
  for (const Selected& selected : infinite_) out[selected.place] = NAN;
  if (!additive_.empty()) tools.integrator.additive(given, additive_, Precision::kRough, out);
  if (!corrected_.empty()) {
    const double spread = tools.integrator.ranked(given, corrected_, Precision::kRough, out);
    for (const auto& [indicator, place, line] : corrected_) {
      const double growth =
          indicator->is_scale_free() ? out[place] / rough_[place] : spread / rough_spread_;
      out[place] += growth * (estimates_[place] - rough_[place]);
      if (given.model.presence && estimates_[place] >= 0) out[place] = std::max(out[place], 0.0);
    }
  }
  const auto simulate = [&](const Selection& selection, std::size_t populations) {
    if (selection.empty()) return;
    if (settings_.populations > 0) populations = std::min(populations, settings_.populations);
    tools.simulator.simulate(given, selection, populations,
                             Stream(settings_.seed, "repeat", given.cell.key, replicate), executor,
                             out);
  };
  simulate(resimulated_, kRankedRepeats);
  simulate(opaque_, kOpaqueRepeats);
}

}  // namespace saekit
