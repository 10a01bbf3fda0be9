#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "core/numeric/span.h"
#include "core/unit/area_design.h"
#include "core/unit/unit_model.h"

namespace saekit {

// What is known of a census without its rows. Each matrix has a column for each area.
struct CensusMoments {
  Values sizes;
  MatrixView means;             // of the model's columns
  MatrixView covariances;       // of the same, flattened; no columns if unknown
  Span<const int> survey_area;  // from 0; negative if the area is unsampled
};

// Where the mean of exp(x'beta) over an area comes from.
enum class Synthetic : std::uint8_t {
  kDensity,  // a kernel density estimate, moved to the census's moments
  kMean,     // exp() of the mean of x'beta
  kCensus,   // the census's rows
};

// The estimators of an area's mean in Wuerz, Schmid and Tzavidis (2022), under no transformation
// or a logarithm: equation (10) with kDensity, (7) and (9) with kMean, (6) and (5) with kCensus.
// It refers to its arguments, and threads may share it.
class AggregateMean {
 public:
  // `corrected` adds alpha, half the predictive variance. Areas with fewer than `min_sample`
  // sampled units use the density of the pooled sample.
  AggregateMean(const SurveyDesign& survey, const CensusMoments& census, Synthetic synthetic,
                bool corrected, std::size_t min_sample);

  // `y`, the survey's response, is not read under kDensity. `census_logs`, each area's
  // log_mean_exp(), is read only under kCensus.
  void estimate(const UnitModel& model, Values y, Values census_logs, Span<double> means) const;

  // Each area's expected mean given an effect of 0: step 3(c) of the bootstrap, on the model's
  // scale. Without the census's rows it takes x'beta to be normal.
  std::vector<double> true_centres(const UnitModel& model, Values census_logs) const;

 private:
  double mean_of(const UnitModel& model, std::size_t area) const;
  double variance_of(const UnitModel& model, std::size_t area) const;
  std::vector<double> density_logs(const UnitModel& model, Values fitted) const;

  SurveyDesign survey_;
  CensusMoments census_;
  Synthetic synthetic_;
  bool corrected_;
  std::size_t min_sample_;
  std::vector<std::vector<std::size_t>> members_;  // the rows of each survey area
};

// The logarithm of the mean of exp(x'beta) over `count` rows of `x` from `first`.
double log_mean_exp(MatrixView x, std::size_t first, std::size_t count, Values beta);

}  // namespace saekit
