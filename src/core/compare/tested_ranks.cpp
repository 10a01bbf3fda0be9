#include <algorithm>
#include <cmath>

#include "core/compare/ranks.h"
#include "core/numeric/normal.h"

namespace saekit {
namespace {

constexpr std::size_t kDraws = 2000;

// The evidence that domain `high` lies above `low`.
struct PairTest {
  std::size_t high;
  std::size_t low;
  double correlation;
  double statistic;
};

double sd_of_difference(double first, double second, double correlation) {
  return std::sqrt(
      std::max(first * first + second * second - 2 * correlation * first * second, 0.));
}

PairTest test_pair(const Margins& margins, std::size_t high, std::size_t low, double correlation) {
  const double gap = margins.centre[high] - margins.centre[low];
  return {high, low, correlation,
          gap > 0 ? gap / sd_of_difference(margins.down[high], margins.up[low], correlation) : 0};
}

RankIntervals all_ranks(std::size_t size) {
  return {std::vector<int>(size, 1), std::vector<int>(size, static_cast<int>(size))};
}

class StepDown {
 public:
  explicit StepDown(const TrueValues& values)
      : values_(values), errors_(kDraws, values.margins.size()) {
    const Margins& margins = values.margins;
    for (std::size_t d = 0; d < margins.size(); ++d) {
      sds_.push_back((margins.down[d] + margins.up[d]) / 2);
    }
    Stream stream(0, "rank tests", 0, 0);
    std::vector<double> scores(values.errors.size());
    for (std::size_t b = 0; b < kDraws; ++b) {
      values.errors.draw(stream, scores);
      for (std::size_t d = 0; d < sds_.size(); ++d)
        errors_(b, d) = sds_[d] * scores[values.rows[d]];
    }
  }

  // Both directions of each pair of `domain` and another before `end`.
  void add_tests(std::size_t domain, std::size_t end, std::vector<PairTest>& tests) const {
    std::vector<DomainPair> pairs(end);
    for (std::size_t d = 0; d < end; ++d) pairs[d] = {values_.rows[d], values_.rows[domain]};
    const std::vector<double> correlations = values_.errors.correlations(pairs);
    for (std::size_t other = 0; other < end; ++other) {
      if (other == domain) continue;
      tests.push_back(test_pair(values_.margins, domain, other, correlations[other]));
      tests.push_back(test_pair(values_.margins, other, domain, correlations[other]));
    }
  }

  // Each statistic is set against the largest error among its own pair and those with smaller
  // ones. Returns the tests above the last that fails.
  std::vector<PairTest> rejected(std::vector<PairTest> tests, double level,
                                 Executor& executor) const {
    std::sort(tests.begin(), tests.end(),
              [](const auto& a, const auto& b) { return a.statistic < b.statistic; });
    std::vector<double> largest(kDraws, 0);
    auto first = tests.begin();
    for (auto test = tests.begin(); test != tests.end(); ++test) {
      executor.poll();
      const double sd = sd_of_difference(sds_[test->high], sds_[test->low], test->correlation);
      const double scale = sd > 0 ? 1 / sd : 0;
      const Values high = errors_.column(test->high);
      const Values low = errors_.column(test->low);
      std::size_t below = 0;
      for (std::size_t b = 0; b < kDraws; ++b) {
        largest[b] = std::max(largest[b], scale * (high[b] - low[b]));
        below += largest[b] < test->statistic ? 1 : 0;
      }
      if (static_cast<double>(below) < level * kDraws) first = test + 1;
    }
    return {first, tests.end()};
  }

 private:
  const TrueValues& values_;
  dense::Matrix errors_;
  std::vector<double> sds_;
};

}  // namespace

RankIntervals step_down_ranks(const TrueValues& values, double level, bool simultaneous,
                              Executor& executor) {
  const std::size_t size = values.margins.size();
  const StepDown steps(values);
  RankIntervals intervals = all_ranks(size);
  std::vector<PairTest> tests;
  for (std::size_t d = 0; d < size; ++d) {
    steps.add_tests(d, simultaneous ? d : size, tests);
    if (simultaneous && d + 1 < size) continue;
    for (const PairTest& test : steps.rejected(tests, level, executor)) {
      if (simultaneous || test.high == d) --intervals.upper[test.high];
      if (simultaneous || test.low == d) ++intervals.lower[test.low];
    }
    tests.clear();
  }
  return intervals;
}

RankIntervals bonferroni_ranks(const Margins& margins, double level, bool simultaneous,
                               Executor& executor) {
  const std::size_t size = margins.size();
  const auto tests = static_cast<double>((size - 1) * (simultaneous ? size : 2));
  const double critical = -normal_quantile((1 - level) / tests);
  RankIntervals intervals = all_ranks(size);
  for (std::size_t high = 0; high < size; ++high) {
    executor.advance(1 / static_cast<double>(size));
    executor.poll();
    for (std::size_t low = 0; low < size; ++low) {
      if (test_pair(margins, high, low, 0).statistic <= critical) continue;
      --intervals.upper[high];
      ++intervals.lower[low];
    }
  }
  return intervals;
}

}  // namespace saekit
