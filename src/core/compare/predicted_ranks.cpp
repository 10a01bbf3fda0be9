#include <algorithm>
#include <cmath>
#include <functional>

#include "core/compare/ranks.h"
#include "core/numeric/normal.h"
#include "core/numeric/ranking.h"

namespace saekit {
namespace {

// Fewer draws for many domains bound the time, and the stored ranks at 200 MB.
constexpr std::size_t kDrawnValues = 50'000'000;
constexpr std::size_t kFewestDraws = 500;
constexpr std::size_t kMostDraws = 10'000;
constexpr double kWidestReach = 16;
constexpr int kReachHalvings = 12;

std::size_t draw_count(std::size_t domains) {
  return std::clamp(kDrawnValues / domains, kFewestDraws, kMostDraws);
}

// One outlier breaks simultaneous intervals, and real populations have more than a normal law does.
// So beyond the central 95%, a score moves out nearly as Student's t with 5 degrees of freedom
// does.
double with_heavy_tails(double score) {
  constexpr double kTailStart = 1.96;
  constexpr double kFreedom = 5;
  constexpr double kRate = (kFreedom - 1.5) / ((kFreedom - 1) * (kFreedom - 1));
  if (std::abs(score) <= kTailStart) return score;
  const double growth =
      std::expm1(kRate * score * score) / std::expm1(kRate * kTailStart * kTailStart);
  return std::copysign(kTailStart * std::sqrt(growth), score);
}

void draw_ranks(const TrueValues& values, bool heavy_tails, Executor& executor,
                const std::function<void(const std::vector<int>&)>& use) {
  const std::size_t size = values.margins.size();
  const std::size_t draws = draw_count(size);
  std::vector<double> scores(values.errors.size());
  std::vector<double> negated(size);
  std::vector<double> domains(size);
  std::vector<int> ranks(size);
  Ranker ranker;
  Stream stream(0, "ranks", 0, 0);
  for (std::size_t b = 0; b < draws; ++b) {
    executor.advance(1 / static_cast<double>(draws));
    executor.poll();
    values.errors.draw(stream, scores);
    for (std::size_t d = 0; d < size; ++d) {
      const double score = scores[values.rows[d]];
      negated[d] = -values.margins.at(d, heavy_tails ? with_heavy_tails(score) : score);
      domains[d] = static_cast<double>(d);
    }
    ranker.sort(negated, domains);
    int rank = 1;
    for (std::size_t i = 0; i < size; ++i) {
      if (i > 0 && negated[i] != negated[i - 1]) rank = static_cast<int>(i) + 1;
      ranks[static_cast<std::size_t>(domains[i])] = rank;
    }
    use(ranks);
  }
}

// `drawn` has the ranks of one draw after another.
RankIntervals central_intervals(const std::vector<int>& drawn, std::size_t size, double level) {
  std::vector<int> ranks(drawn.size() / size);
  const auto tail =
      static_cast<std::ptrdiff_t>((1 - level) / 2 * static_cast<double>(ranks.size()));
  const auto select = [&](std::vector<int>::iterator place) {
    std::nth_element(ranks.begin(), place, ranks.end());
    return *place;
  };
  RankIntervals intervals;
  for (std::size_t d = 0; d < size; ++d) {
    for (std::size_t b = 0; b < ranks.size(); ++b) ranks[b] = drawn[b * size + d];
    intervals.lower.push_back(select(ranks.begin() + tail));
    intervals.upper.push_back(select(ranks.end() - 1 - tail));
  }
  return intervals;
}

// Widens `intervals` to all ranks that are possible while no score is beyond `reach`.
RankIntervals widened(RankIntervals intervals, const Margins& margins, double reach) {
  std::vector<double> lows;
  std::vector<double> highs;
  for (std::size_t d = 0; d < margins.size(); ++d) {
    lows.push_back(margins.at(d, -reach));
    highs.push_back(margins.at(d, reach));
  }
  std::sort(lows.begin(), lows.end());
  std::sort(highs.begin(), highs.end());
  for (std::size_t d = 0; d < margins.size(); ++d) {
    const auto above =
        lows.end() - std::upper_bound(lows.begin(), lows.end(), margins.at(d, reach));
    const auto not_below =
        highs.end() - std::lower_bound(highs.begin(), highs.end(), margins.at(d, -reach));
    intervals.lower[d] = std::min(intervals.lower[d], static_cast<int>(above) + 1);
    intervals.upper[d] = std::max(intervals.upper[d], static_cast<int>(not_below));
  }
  return intervals;
}

double share_held(const RankIntervals& intervals, const std::vector<int>& drawn) {
  const std::size_t size = intervals.lower.size();
  std::size_t held = 0;
  for (const int* ranks = drawn.data(); ranks != drawn.data() + drawn.size(); ranks += size) {
    std::size_t d = 0;
    while (d < size && ranks[d] >= intervals.lower[d] && ranks[d] <= intervals.upper[d]) ++d;
    if (d == size) held += size;
  }
  return static_cast<double>(held) / static_cast<double>(drawn.size());
}

}  // namespace

// The draws cannot show the far tails that simultaneous intervals need, but they can set one reach.
RankIntervals predict_ranks(const TrueValues& values, double level, bool simultaneous,
                            Executor& executor) {
  const std::size_t size = values.margins.size();
  std::vector<int> drawn;
  drawn.reserve(size * draw_count(size));
  draw_ranks(values, simultaneous, executor, [&](const std::vector<int>& ranks) {
    drawn.insert(drawn.end(), ranks.begin(), ranks.end());
  });
  RankIntervals central = central_intervals(drawn, size, level);
  if (!simultaneous) return central;
  double reach = kWidestReach;
  for (int halving = 1; halving <= kReachHalvings; ++halving) {
    executor.poll();
    const double shorter = reach - std::ldexp(kWidestReach, -halving);
    if (share_held(widened(central, values.margins, shorter), drawn) >= level) reach = shorter;
  }
  // Where nearly all ranks are open, the reach can be so short that it orders domains whose own
  // intervals overlap. That would rest wholly on the shape of their laws.
  return widened(central, values.margins, std::max(reach, normal_quantile((1 + level) / 2)));
}

std::vector<double> top_chances(const TrueValues& values, int top, Executor& executor) {
  std::vector<double> chances(values.margins.size());
  draw_ranks(values, false, executor, [&](const std::vector<int>& ranks) {
    for (std::size_t d = 0; d < ranks.size(); ++d) chances[d] += ranks[d] <= top ? 1 : 0;
  });
  for (double& chance : chances) chance /= static_cast<double>(draw_count(chances.size()));
  return chances;
}

}  // namespace saekit
