#include "core/predict/predictor.h"

#include <algorithm>
#include <cmath>
#include <iterator>

namespace saekit {
namespace {

// With this many units in an indicator's tail, and this many after allowing for the response's
// inequality, ignoring the cell's finite size costs under 3% of the indicator's SD.
constexpr double kLargeTail = 300;
constexpr double kLargeCell = 1000;
// Past these, one correction does not serve every replicate.
constexpr double kLargestFactor = 1.4;
constexpr double kLargestObservedShare = 0.25;
// Populations for each replicate. Few do where their error is much the same in every replicate, and
// so can be corrected. Where observed units decide the figure it is not; then they are so many that
// their noise adds under 2% to the MSE. An opaque indicator may gain nothing from the lattice.
constexpr std::size_t kCorrectedRepeats = 7;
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

bool is_mostly_free(const Cell& cell) {
  return cell.observed_weight <= kLargestObservedShare * (cell.free_weight + cell.observed_weight);
}

bool is_near(double estimate, double rough) {
  return std::abs(std::log(estimate / rough)) < std::log(kLargestFactor);
}

// A few populations' mean in a replicate, corrected by what they missed of the survey's estimate.
double correct_simulated(const Indicator& indicator, double value, double estimate, double rough) {
  if (!std::isfinite(estimate - rough)) return value;
  const bool by_factor = indicator.kind() == Indicator::Kind::kRanked &&
                         indicator.is_scale_free() && is_near(estimate, rough);
  const double corrected = by_factor ? value * (estimate / rough) : value + (estimate - rough);
  // It must not leave a range that the indicator may have.
  return std::clamp(corrected, std::min(value, estimate) >= 0 ? 0 : -HUGE_VAL,
                    std::max(value, estimate) <= 1 ? 1 : HUGE_VAL);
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
    if (kind == Indicator::Kind::kAdditive) routes_.additive.push_back(selected);
    if (kind == Indicator::Kind::kRanked) ranked_.push_back(selected);
    if (kind == Indicator::Kind::kOpaque) routes_.opaque.push_back(selected);
  }
  tools.integrator.additive(given, routes_.additive, Precision::kFine, estimates_, &shape_);

  const bool zeros = given.model.presence.has_value();
  const auto drop_without_mean = [&] {
    // In a small cell, chance alone can leave the poorest with nothing.
    const auto is_finite = [&](const Selected& selected) {
      return has_mean(*selected.indicator, undefined_[selected.place] > 0 ? 1 : shape_.share_zero);
    };
    const auto rest = std::stable_partition(ranked_.begin(), ranked_.end(), is_finite);
    routes_.infinite.insert(routes_.infinite.end(), rest, ranked_.end());
    ranked_.erase(rest, ranked_.end());
    for (const Selected& selected : routes_.infinite) estimates_[selected.place] = NAN;
  };
  if (zeros) drop_without_mean();

  const bool integrable = !zeros || (shape_.share_negative < kMostNegative &&
                                     given.parts().within_logit < kMostLogitBlur);
  Selection integrated;
  Selection simulated;
  for (const Selected& selected : ranked_) {
    (integrable && is_large(given.cell, *selected.indicator) ? integrated : simulated)
        .push_back(selected);
  }
  if (!integrated.empty()) tools.integrator.ranked(given, integrated, Precision::kFine, estimates_);
  for (const Selection* selection : {&simulated, &routes_.opaque}) {
    if (selection->empty()) continue;
    tools.simulator.simulate(given, *selection, settings, executor, estimates_, undefined_);
  }
  if (zeros) drop_without_mean();
}

bool CellPredictor::is_large(const Cell& cell, const Indicator& indicator) const {
  const double size = cell.effective_size();
  return !is_steep(indicator, shape_) && cell.pieces.size() == 1 &&
         size * indicator.tail_share() >= kLargeTail && size >= kLargeTail / 0.1 &&
         size >= kLargeCell * (1 + shape_.relative_variance) &&
         cell.observed_weight <= kLargestObservedShare * cell.free_weight;
}

CellPredictor::Routes CellPredictor::Routes::only(const std::vector<bool>& wanted) const {
  const auto some = [&](const Selection& all) {
    Selection kept;
    std::copy_if(all.begin(), all.end(), std::back_inserter(kept),
                 [&](const Selected& selected) { return wanted[selected.place]; });
    return kept;
  };
  return {some(additive), some(corrected), some(resimulated), some(opaque), some(infinite)};
}

void CellPredictor::calibrate_integrals(const Conditional& given, PredictionTools& tools) {
  rough_.resize(estimates_.size());
  routes_.corrected.clear();
  routes_.resimulated.clear();
  if (ranked_.empty()) return;
  rough_spread_ = tools.integrator.ranked(given, ranked_, Precision::kRough, rough_);
  for (const Selected& selected : ranked_) {
    const double estimate = estimates_[selected.place];
    const double rough = rough_[selected.place];
    // A scale-free indicator is corrected by a factor, and any other by a multiple of the spread.
    const bool is_close = selected.indicator->is_scale_free()
                              ? is_near(estimate, rough)
                              : std::abs(estimate - rough) < (kLargestFactor - 1) * rough_spread_;
    const bool fits =
        is_mostly_free(given.cell) && is_close && !is_steep(*selected.indicator, shape_);
    (fits ? routes_.corrected : routes_.resimulated).push_back(selected);
  }
}

void CellPredictor::calibrate_simulations(const Conditional& given, PredictionTools& tools,
                                          Executor& executor) {
  if (is_mostly_free(given.cell)) simulate_roughly(given, routes_, tools, executor, rough_);
}

void CellPredictor::simulate_roughly(const Conditional& given, const Routes& routes,
                                     PredictionTools& tools, Executor& executor,
                                     Span<double> out) const {
  const auto simulate = [&](const Selection& selection, std::size_t populations) {
    if (selection.empty()) return;
    if (is_mostly_free(given.cell)) populations = kCorrectedRepeats;
    if (settings_.populations > 0) populations = std::min(populations, settings_.populations);
    tools.simulator.simulate(
        given, selection, {populations, settings_.seed, is_mostly_free(given.cell)}, executor, out);
  };
  simulate(routes.resimulated, kRankedRepeats);
  simulate(routes.opaque, kOpaqueRepeats);
}

void CellPredictor::repeat(const Conditional& given, const Routes& routes, PredictionTools& tools,
                           Executor& executor, Span<double> out) const {
  if (given.cell.size() == 0) return evaluate_observed(given, indicators_, tools, out);
  for (const Selected& selected : routes.infinite) out[selected.place] = NAN;
  if (!routes.additive.empty()) {
    tools.integrator.additive(given, routes.additive, Precision::kRough, out);
  }
  if (!routes.corrected.empty()) {
    const double spread = tools.integrator.ranked(given, routes.corrected, Precision::kRough, out);
    for (const auto& [indicator, place, line] : routes.corrected) {
      const double growth =
          indicator->is_scale_free() ? out[place] / rough_[place] : spread / rough_spread_;
      out[place] += growth * (estimates_[place] - rough_[place]);
      if (given.model.presence && estimates_[place] >= 0) out[place] = std::max(out[place], 0.0);
    }
  }
  if (!routes.simulates()) return;
  simulate_roughly(given, routes, tools, executor, out);
  if (!is_mostly_free(given.cell)) return;
  for (const Selection* selection : {&routes.resimulated, &routes.opaque}) {
    for (const auto& [indicator, place, line] : *selection) {
      out[place] = correct_simulated(*indicator, out[place], estimates_[place], rough_[place]);
    }
  }
}

}  // namespace saekit
