#include "core/predict/evaluation.h"

#include <algorithm>
#include <cmath>

#include "core/numeric/kernels.h"

namespace saekit {
namespace {

bool has_kind(const Selection& selection, Indicator::Kind kind) {
  return std::any_of(selection.begin(), selection.end(),
                     [&](const Selected& selected) { return selected.indicator->kind() == kind; });
}

}  // namespace

double rounding_tolerance(const Conditional& given) {
  if (given.cell.size() == 0) return 0;
  const double unit_sd = std::sqrt(given.model.errors.variance);
  const double from_units = unit_sd / (4 * std::sqrt(static_cast<double>(given.cell.size())));
  return std::min(unit_sd / 32, std::max(from_units, std::sqrt(given.parts().common.variance) / 8));
}

void Evaluator::evaluate(const Cell& cell, Span<double> draws, const ObservedValues& observed,
                         const Scale& scale, double tolerance, const Selection& selection,
                         Span<double> out) {
  const bool opaque = has_kind(selection, Indicator::Kind::kOpaque);
  const bool counted = !opaque && count_into_bars(cell, draws, scale.cut, tolerance);
  Span<double> free = counted ? Span<double>(bars_) : draws;
  if (!counted) {
    weights_ = cell.weights;
    if (has_kind(selection, Indicator::Kind::kRanked)) ranker_.sort(draws, weights_);
  }
  scale.transformation->inverse(free, free);

  Values values = free;
  Values weights = weights_;
  if (!observed.values.empty()) {
    merge(values, weights, observed);
    values = merged_values_;
    if (counted || cell.weighted) weights = merged_weights_;
  }
  const Population population(
      values, weights, cell.weighted ? Population::Weights::kSurvey : Population::Weights::kCounts);
  for (const auto& [indicator, place] : selection) {
    out[place] = indicator->evaluate(population, scale.threshold);
  }
}

// Sets bars_ and weights_ to the centres and weights of a histogram's filled bars, unless there
// would be too many.
bool Evaluator::count_into_bars(const Cell& cell, Values draws, double cut, double width) {
  if (draws.empty() || !(width > 0)) return false;
  double low = draws[0];
  double high = low;
  kernels().extend_range(draws.data(), draws.size(), &low, &high);
  if (!(high - low < width * static_cast<double>(draws.size()))) return false;
  if (cut > low && cut <= high) low = cut - (std::floor((cut - low) / width) + 1) * width;
  const double scale = 1 / width;
  const std::size_t count = static_cast<std::size_t>((high - low) * scale) + 2;
  const auto bar_of = [&](double draw) { return static_cast<std::int64_t>((draw - low) * scale); };

  if (cell.weighted) {
    weights_.assign(count, 0);
    for (std::size_t i = 0; i < draws.size(); ++i) weights_[bar_of(draws[i])] += cell.weights[i];
  } else {
    counts_.assign(count, 0);
    for (const double draw : draws) ++counts_[bar_of(draw)];
    weights_.assign(counts_.begin(), counts_.end());
  }
  bars_.resize(count);
  std::size_t filled = 0;
  for (std::size_t bar = 0; bar < count; ++bar) {
    const double weight = weights_[bar];
    bars_[filled] = low + (static_cast<double>(bar) + 0.5) * width;
    weights_[filled] = weight;
    filled += weight > 0 ? 1 : 0;
  }
  // With the line above every draw, it must stay above the last bar's centre too.
  if (cut > high) bars_[filled - 1] = std::min(bars_[filled - 1], high);
  bars_.resize(filled);
  weights_.resize(filled);
  return true;
}

void Evaluator::merge(Values values, Values weights, const ObservedValues& observed) {
  merged_values_.resize(values.size() + observed.values.size());
  merged_weights_.resize(merged_values_.size());
  std::size_t from = 0;
  std::size_t known = 0;
  for (std::size_t to = 0; to < merged_values_.size(); ++to) {
    if (known == observed.values.size() ||
        (from < values.size() && values[from] < observed.values[known])) {
      merged_weights_[to] = weights.empty() ? 1 : weights[from];
      merged_values_[to] = values[from++];
    } else {
      merged_weights_[to] = observed.weights[known];
      merged_values_[to] = observed.values[known++];
    }
  }
}

}  // namespace saekit
