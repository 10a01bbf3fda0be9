#pragma once

#include <cstdint>
#include <limits>
#include <string>
#include <vector>

#include "core/numeric/executor.h"
#include "core/selection/term_columns.h"
#include "core/unit/ebp_fitter.h"

namespace saekit {

struct Score {
  // Lower is better. Infinite if there is no fit, and `failure` then says why.
  double value = std::numeric_limits<double>::infinity();
  double penalty = 0;
  double lambda = 0;
  std::size_t columns = 0;
  std::size_t failed_replicates = 0;
  std::string failure;
};

struct JcaicSettings {
  // Replicates for the bootstrap penalty. With none, the penalty is analytic.
  std::uint32_t replicates = 0;
  std::uint32_t seed = 0;
  std::vector<std::uint64_t> area_keys;
  // Without its Jacobian the criterion compares models only under one fixed transformation.
  bool jacobian = true;
};

// The Jacobian-adjusted conditional AIC of Runge's thesis, equation (3.13), for any set of terms.
// Lambda is estimated for each. It keeps views of the survey.
class Jcaic {
 public:
  // `survey.x` holds the columns of all terms, which `term` numbers as TermColumns describes.
  Jcaic(const SurveyDesign& survey, std::vector<int> term, Values y, Values weights,
        FitSettings fit, JcaicSettings settings);

  std::vector<Score> score(const std::vector<TermSet>& models, Executor& executor) const;

 private:
  Score score_one(const TermSet& terms, Executor& executor) const;

  SurveyDesign survey_;
  TermColumns columns_;
  Values y_;
  Values weights_;
  FitSettings fit_;
  JcaicSettings settings_;
};

}  // namespace saekit
