#include "core/pool/grid.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "core/numeric/kernels.h"

namespace saekit {
namespace {

constexpr double kStepsPerSd = 10;
constexpr double kMostBodySteps = 200;
// Each tail has nodes that widen slowly on the model's scale, then quickly on the response's.
constexpr int kTailNodes = 14;
constexpr double kTailGrowth = 1.25;
constexpr int kFarNodes = 6;
constexpr double kFarGrowth = 6;
constexpr int kHalvingsToZero = 12;
constexpr std::size_t kSearches = 4;

// Searches without branches, which drawn values would defeat, and side by side, as each step waits
// for the one before.
template <std::size_t Count>
std::array<std::size_t, Count> intervals_of(Values nodes, const std::array<double, Count>& values) {
  std::array<std::size_t, Count> first{};
  for (std::size_t count = nodes.size() - 1; count > 1; count -= count / 2) {
#pragma GCC unroll 4
    for (std::size_t j = 0; j < Count; ++j) {
      const std::size_t middle = first[j] + count / 2;
      first[j] = nodes[middle] <= values[j] ? middle : first[j];
    }
  }
  return first;
}

double value_at_share(Values values, double share) {
  std::vector<double> copy(values.begin(), values.end());
  const auto place = copy.begin() + std::lround(share * static_cast<double>(copy.size() - 1));
  std::nth_element(copy.begin(), place, copy.end());
  return *place;
}

// The responses beyond `edge`, going outwards. The sign of `step` says which way that is.
std::vector<double> tail_nodes(const Transformation& transformation, double edge, double step) {
  std::vector<double> nodes(kTailNodes);
  for (double& node : nodes) {
    step *= kTailGrowth;
    node = edge += step;
  }
  nodes.push_back(edge + 100 * step);
  transformation.inverse(nodes, nodes);
  const double limit = nodes.back();
  nodes.pop_back();
  double gap = nodes.back() - nodes[nodes.size() - 2];
  for (int k = 0; k < kFarNodes; ++k) {
    const double next = nodes.back() + (gap *= kFarGrowth);
    nodes.push_back(step > 0 ? std::fmin(next, limit) : std::fmax(next, limit));
  }
  return nodes;
}

// Leaves out nodes that rounding could not tell from the one before.
std::vector<double> distinct_nodes(std::vector<double> all) {
  all.erase(std::remove_if(all.begin(), all.end(), [](double y) { return !(std::abs(y) < 1e300); }),
            all.end());
  std::sort(all.begin(), all.end());
  std::vector<double> nodes;
  for (const double y : all) {
    if (nodes.empty() || y - nodes.back() > 1e-12 * std::abs(y) + 1e-290) nodes.push_back(y);
  }
  while (nodes.size() < 2) nodes.push_back(nodes.empty() ? 0 : 2 * std::abs(nodes[0]) + 1);
  return nodes;
}

// Logarithms, and ratios to the poorest, need small positive values told apart. Below the last gap
// under `middle` that more than doubles the response, the nodes halve instead.
std::vector<double> with_halvings(std::vector<double> nodes, double middle) {
  const auto past = std::upper_bound(nodes.begin(), nodes.end() - 1, std::max(middle, 0.0));
  auto top = past;
  while (top != nodes.begin() && 2 * *(top - 1) >= *top) --top;
  if (top == nodes.begin() || !(*top > 0)) return nodes;
  const double start = *top;
  const double least = std::ldexp(start, -kHalvingsToZero);
  nodes.erase(std::upper_bound(nodes.begin(), top, least / 2), top);
  for (int k = 1; k <= kHalvingsToZero; ++k) nodes.push_back(std::ldexp(start, -k));
  nodes.push_back(0);
  return distinct_nodes(std::move(nodes));
}

}  // namespace

std::vector<double> choose_nodes(const UnitModel& model, const Units& survey) {
  const UnitLaw law(model);
  std::array<double, 2> errors{-1, 1};
  law.errors->from_scores({errors.data(), errors.size()}, {});
  const double sd = (errors[1] - errors[0]) / 2;
  const auto scale = [&](double share) {
    return survey.log_scales.empty() ? 1 : std::exp(value_at_share(survey.log_scales, share));
  };
  const double effects = model.effects.location.variance + model.effects.subareas.variance;
  const double reach = 2 * std::hypot(sd * scale(0.75), std::sqrt(effects));
  const double low = value_at_share(survey.means, 0.01) - reach;
  const double high = value_at_share(survey.means, 0.99) + reach;
  const double step = std::max({sd * scale(0.25) / kStepsPerSd, (high - low) / kMostBodySteps,
                                1e-10 * std::abs(high), 1e-100});

  std::vector<double> nodes{low};
  while (nodes.back() < high) nodes.push_back(nodes.back() + step);
  const std::vector<double> below = tail_nodes(*law.transformation, low, -step);
  const std::vector<double> above = tail_nodes(*law.transformation, nodes.back(), step);
  law.transformation->inverse(nodes, nodes);
  const double middle = nodes[nodes.size() / 2];
  nodes.insert(nodes.end(), below.begin(), below.end());
  nodes.insert(nodes.end(), above.begin(), above.end());
  if (model.presence) nodes.push_back(0);
  return with_halvings(distinct_nodes(std::move(nodes)), middle);
}

Grid::Grid(std::vector<double> nodes, bool zeros)
    : nodes_(std::move(nodes)), zeros_(zeros), lows_(nodes_), highs_(nodes_) {
  for (std::size_t k = 0; k + 1 < size(); ++k) {
    inverse_gaps_.push_back(1 / (nodes_[k + 1] - nodes_[k]));
    if (k == 0 || (zeros && nodes_[k] == 0)) continue;
    const double below = (nodes_[k] - nodes_[k - 1]) / 2;
    const double above = (nodes_[k + 1] - nodes_[k]) / 2;
    // Bars that meet give smooth quantiles, but a very lopsided one would move the mean.
    const double least = std::min(below, above);
    const bool even = std::max(below, above) < 1.9 * least;
    lows_[k] -= even ? below : least;
    highs_[k] += even ? above : least;
  }
}

Grid Grid::refined(std::size_t parts) const {
  std::vector<double> nodes;
  for (std::size_t k = 0; k + 1 < size(); ++k) {
    const double step = (nodes_[k + 1] - nodes_[k]) / static_cast<double>(parts);
    for (std::size_t j = 0; j < parts; ++j) {
      nodes.push_back(nodes_[k] + static_cast<double>(j) * step);
    }
  }
  nodes.push_back(nodes_.back());
  return {std::move(nodes), zeros_};
}

inline double Grid::held(double value) const {
  return value > nodes_.front() ? std::min(value, nodes_.back()) : nodes_.front();
}

inline void Grid::share_out(std::size_t interval, double value, double weight,
                            Span<double> masses) const {
  const double upper = weight * std::min((value - nodes_[interval]) * inverse_gaps_[interval], 1.0);
  masses[interval] += weight - upper;
  masses[interval + 1] += upper;
}

void Grid::add(Values values, Values weights, Span<double> masses) const {
  const auto weight = [&](std::size_t i) { return weights.empty() ? 1 : weights[i]; };
  if (!zeros_ && values.size() > size() && std::is_sorted(values.begin(), values.end())) {
    // An interval's values are shared out at once, at their mean.
    for (std::size_t i = 0, k = 0; i < values.size(); ++k) {
      const double top = k + 2 == size() ? HUGE_VAL : nodes_[k + 1];
      double total = 0;
      double excess = 0;
      for (; i < values.size() && !(values[i] > top); ++i) {
        total += weight(i);
        excess += weight(i) * (held(values[i]) - nodes_[k]);
      }
      if (total > 0)
        share_out(k, std::min(nodes_[k] + excess / total, nodes_[k + 1]), total, masses);
    }
    return;
  }
  std::size_t first = 0;
  for (; first + kSearches <= values.size(); first += kSearches) {
    std::array<double, kSearches> some{};
    for (std::size_t j = 0; j < kSearches; ++j) some[j] = held(values[first + j]);
    const std::array<std::size_t, kSearches> found = intervals_of(nodes_, some);
    for (std::size_t j = 0; j < kSearches; ++j) {
      share_out(found[j], some[j], weight(first + j), masses);
    }
  }
  for (; first < values.size(); ++first) {
    const double value = held(values[first]);
    share_out(intervals_of<1>(nodes_, {value})[0], value, weight(first), masses);
  }
}

void Grid::add_bars(Values edges, Values weights, Span<double> masses) const {
  double low = held(edges[0]);
  std::size_t k = intervals_of<1>(nodes_, {low})[0];
  for (std::size_t i = 0; i < weights.size(); ++i) {
    const double high = std::max(held(edges[i + 1]), low);
    double left = weights[i];
    const double density = high > nodes_[k + 1] ? left / (high - low) : 0;
    for (; high > nodes_[k + 1]; low = nodes_[++k]) {
      const double part = std::min(density * (nodes_[k + 1] - low), left);
      share_out(k, (low + nodes_[k + 1]) / 2, part, masses);
      left -= part;
    }
    share_out(k, (low + high) / 2, left, masses);
    low = high;
  }
}

void Grid::slice(Values masses, Values shares, Span<double> out) const {
  const double total = kernels().sum(masses.data(), masses.size());
  std::size_t last = size() - 1;
  while (last > 0 && !(masses[last] > 0)) --last;
  std::size_t bar = 0;
  double left = masses[0];  // what remains of the bar, from `from` to its upper end
  double from = lows_[0];
  double previous = nodes_.front();
  for (std::size_t j = 0; j < shares.size(); ++j) {
    const double wanted = shares[j] * total;
    double need = wanted;
    double sum = 0;
    while (need > left && bar < last) {
      sum += left * (from + highs_[bar]);
      need -= left;
      left = masses[++bar];
      from = lows_[bar];
    }
    const double to = need < left ? from + (highs_[bar] - from) * (need / left) : highs_[bar];
    sum += need * (from + to);
    from = to;
    left = std::max(left - need, 0.0);
    previous = out[j] = std::max(previous, sum / (2 * wanted));
  }
}

}  // namespace saekit
