#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "core/numeric/span.h"
#include "core/predict/census_moments.h"
#include "core/unit/unit_model.h"

namespace saekit {

// Where the mean of exp(x'beta) over an area comes from.
enum class Synthetic : std::uint8_t {
  kDensity,  // a kernel density estimate, moved to the census's moments
  kMean,     // exp() of the mean of x'beta
  kCensus,   // the census's rows
};

struct AggregateMethod {
  Synthetic synthetic;
  bool corrected;          // adds alpha, half the predictive variance
  std::size_t min_sample;  // an area with fewer sampled units uses the pooled sample's density
  // Gives each density the census's variance. The paper's has the kernel's on top of it.
  bool rescaled;
};

// The estimators of an area's mean in Wuerz, Schmid and Tzavidis (2022), under no transformation
// or a logarithm: equation (10) with kDensity, (7) and (9) with kMean, (6) and (5) with kCensus.
// It refers to its arguments, and threads may share it.
class AggregateMean {
 public:
  AggregateMean(const AreaSamples& survey, const CensusMoments& census, AggregateMethod method);

  // `y`, the survey's response, is not read under kDensity. `census_logs`, each area's
  // log_mean_exp(), is read only under kCensus.
  void estimate(const UnitModel& model, Values y, Values census_logs, Span<double> means) const;

  // Each area's log(T_i / N_i) of section 3.3. `fitted` is the survey's x'beta.
  std::vector<double> density_logs(const UnitModel& model, Values fitted) const;

 private:
  const AreaSamples& survey_;
  CensusMoments census_;
  AggregateMethod method_;
};

// The logarithm of the mean of exp(x'beta) over an area's unsampled units, from `log_mean`, that
// over all its `size` units, and the x'beta of its `sample`.
double log_mean_of_rest(double log_mean, double size, Values sample);

// The logarithm of the mean of exp(x'beta) over `count` rows of `x` from `first`.
double log_mean_exp(MatrixView x, std::size_t first, std::size_t count, Values beta);

}  // namespace saekit
