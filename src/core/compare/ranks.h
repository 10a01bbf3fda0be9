#pragma once

#include <cstddef>
#include <vector>

#include "core/compare/joint_errors.h"
#include "core/numeric/executor.h"

// Rank 1 is the largest, and equal values share the first of their ranks. The draws have a fixed
// seed, so the same errors always give the same answer.
namespace saekit {

// The law of each true value, on a scale that all share: two halves of normal laws, which meet at
// its median. It holds views.
struct Margins {
  Values centre;
  Values down;  // the SD below the centre
  Values up;

  std::size_t size() const { return centre.size(); }
  double at(std::size_t d, double score) const {
    return centre[d] + score * (score < 0 ? down[d] : up[d]);
  }
};

struct RankIntervals {
  std::vector<int> lower;
  std::vector<int> upper;
};

// The true values of the domains that are ranked. `rows` has the place of each among the errors.
struct TrueValues {
  Margins margins;
  const JointErrors& errors;
  std::vector<std::size_t> rows;
};

// Each holds its rank in the share `level` of the draws; if `simultaneous`, all do at once, in
// draws with heavier tails.
RankIntervals predict_ranks(const TrueValues& values, double level, bool simultaneous,
                            Executor& executor);

// The chance that each rank is at most `top`.
std::vector<double> top_chances(const TrueValues& values, int top, Executor& executor);

// The ranks that tests of pairs leave open, with the familywise error 1 - `level` over one domain's
// pairs, or over all: the step-down method of Mogstad, Romano, Shaikh and Wilhelm (2023). It holds
// for fixed true values, and takes 4,000 x domains^2 steps.
RankIntervals step_down_ranks(const TrueValues& values, double level, bool simultaneous,
                              Executor& executor);

// The same by Bonferroni's bound, for two or more independent errors.
RankIntervals bonferroni_ranks(const Margins& margins, double level, bool simultaneous,
                               Executor& executor);

}  // namespace saekit
