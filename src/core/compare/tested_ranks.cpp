#include <algorithm>
#include <cmath>

#include "core/compare/ranks.h"
#include "core/numeric/normal.h"

namespace saekit {
namespace {

constexpr std::size_t kDraws = 2000;
// Stepping down costs draws x domains^2. Beyond this many domains, Bonferroni's bound serves.
constexpr std::size_t kMostSteppedDomains = 500;

// The evidence that domain `high` lies above `low`.
struct PairTest {
  std::size_t high;
  std::size_t low;
  double statistic;
};

PairTest test_pair(const Margins& margins, std::size_t high, std::size_t low) {
  const double gap = margins.centre[high] - margins.centre[low];
  const double variance =
      margins.down[high] * margins.down[high] + margins.up[low] * margins.up[low];
  return {high, low, gap > 0 ? gap / std::sqrt(variance) : 0};
}

// The step-down test of Mogstad, Romano, Shaikh and Wilhelm (2024), with simulated errors.
class StepDown {
 public:
  explicit StepDown(const Margins& margins) : errors_(kDraws, margins.size()) {
    Stream stream(0, "rank tests", 0, 0);
    stream.fill_normal(errors_.values());
    for (std::size_t d = 0; d < margins.size(); ++d) {
      sds_.push_back((margins.down[d] + margins.up[d]) / 2);
      for (double& error : errors_.column(d)) error *= sds_[d];
    }
  }

  // The largest statistic that is not rejected. Each is set against the largest error among its own
  // pair and those with smaller statistics.
  double critical_value(std::vector<PairTest> tests, double level, Executor& executor) const {
    std::sort(tests.begin(), tests.end(),
              [](const auto& a, const auto& b) { return a.statistic < b.statistic; });
    std::vector<double> largest(kDraws, 0);
    double critical = 0;
    for (const PairTest& test : tests) {
      executor.poll();
      const double sd = std::hypot(sds_[test.high], sds_[test.low]);
      const double scale = sd > 0 ? 1 / sd : 0;
      const Values high = errors_.column(test.high);
      const Values low = errors_.column(test.low);
      std::size_t below = 0;
      for (std::size_t b = 0; b < kDraws; ++b) {
        largest[b] = std::max(largest[b], scale * (high[b] - low[b]));
        below += largest[b] < test.statistic ? 1 : 0;
      }
      if (static_cast<double>(below) < level * kDraws) critical = test.statistic;
    }
    return critical;
  }

 private:
  dense::Matrix errors_;
  std::vector<double> sds_;
};

// Both directions of each pair of `domain` and one before `end`.
void add_tests(const Margins& margins, std::size_t domain, std::size_t end,
               std::vector<PairTest>& tests) {
  for (std::size_t other = 0; other < end; ++other) {
    if (other == domain) continue;
    tests.push_back(test_pair(margins, domain, other));
    tests.push_back(test_pair(margins, other, domain));
  }
}

std::vector<double> critical_values(const Margins& margins, double level, bool simultaneous,
                                    Executor& executor) {
  const std::size_t size = margins.size();
  std::vector<double> critical(size);
  if (size > kMostSteppedDomains) {
    const auto tests = static_cast<double>((size - 1) * (simultaneous ? size : 2));
    critical.assign(size, -normal_quantile((1 - level) / tests));
    return critical;
  }
  const StepDown steps(margins);
  std::vector<PairTest> tests;
  for (std::size_t d = 0; d < size; ++d) {
    add_tests(margins, d, simultaneous ? d : size, tests);
    if (simultaneous) continue;
    critical[d] = steps.critical_value(tests, level, executor);
    tests.clear();
  }
  if (simultaneous) critical.assign(size, steps.critical_value(tests, level, executor));
  return critical;
}

}  // namespace

RankIntervals test_ranks(const Margins& margins, double level, bool simultaneous,
                         Executor& executor) {
  const std::size_t size = margins.size();
  const std::vector<double> critical = critical_values(margins, level, simultaneous, executor);
  RankIntervals intervals{std::vector<int>(size, 1),
                          std::vector<int>(size, static_cast<int>(size))};
  for (std::size_t high = 0; high < size; ++high) {
    executor.advance(1 / static_cast<double>(size));
    executor.poll();
    for (std::size_t low = 0; low < size; ++low) {
      const double statistic = test_pair(margins, high, low).statistic;
      if (statistic > critical[high]) --intervals.upper[high];
      if (statistic > critical[low]) ++intervals.lower[low];
    }
  }
  return intervals;
}

}  // namespace saekit
