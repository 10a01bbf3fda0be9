#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <vector>

#include "core/bootstrap/resampler.h"
#include "core/numeric/executor.h"
#include "core/predict/targets.h"

namespace saekit {

// The poverty line of a whole survey, or of one replicate.
using ThresholdRule = std::function<double(const Population&)>;

// The indicators of each domain from its own units alone. It holds a view of `y`.
class DirectEstimator {
 public:
  // `y` ascends, so that no replicate needs a sort. `when_empty` is each indicator's value in a
  // domain without units: 0 for a total, and otherwise NaN.
  DirectEstimator(Values y, const std::vector<std::size_t>& domain, std::size_t domains,
                  Targets targets, std::vector<double> when_empty);

  // Domains by indicators, column-major. The one line is the `rule`'s if there is one, and
  // otherwise the lines are the targets'.
  std::vector<double> estimate(const Resample& sample, const ThresholdRule& rule = {}) const;

 private:
  double threshold(const Resample& sample, const ThresholdRule& rule) const;

  Values y_;
  std::vector<std::vector<std::size_t>> members_;
  Targets targets_;
  std::vector<double> when_empty_;
};

// A variance is the sum of coefficients[b] times the squared deviation of replicate b. Without
// coefficients it is the replicates' sample variance.
struct VarianceFormula {
  std::uint32_t replicates = 0;
  Values coefficients;
  // Whether deviations are from the survey's estimate, and not from the replicates' mean.
  bool around_estimate = false;
};

struct DirectVariances {
  std::vector<double> variances;  // NaN with fewer than two usable replicates
  std::vector<int> usable;        // the replicates in which each estimate is finite
  std::vector<double> lowest;     // of each estimate and its usable replicates
  std::vector<double> highest;
  std::size_t drawn = 0;  // the replicates that could be calibrated
};

// Replicates use `rule` if there is one, and otherwise keep the survey's lines.
DirectVariances direct_variances(const DirectEstimator& estimator, Values estimates,
                                 const ThresholdRule& rule, const Resampler& resampler,
                                 const VarianceFormula& formula, Executor& executor);

}  // namespace saekit
