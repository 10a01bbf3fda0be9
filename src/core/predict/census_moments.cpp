#include "core/predict/census_moments.h"

#include <algorithm>

#include "core/numeric/kernels.h"

namespace saekit {

double CensusMoments::mean(Values beta, std::size_t area) const {
  return kernels().dot(means.column(area).data(), beta.data(), beta.size());
}

double CensusMoments::variance(Values beta, std::size_t area) const {
  const std::size_t p = beta.size();
  const double* covariance = covariances.column(area).data();
  double sum = 0;
  for (std::size_t j = 0; j < p; ++j) {
    sum += beta[j] * kernels().dot(covariance + j * p, beta.data(), p);
  }
  return std::max(sum, 0.0);
}

AreaSamples::AreaSamples(const SurveyDesign& survey, Values survey_weights)
    : x(survey.x), rows(survey.areas), weights(survey.area.size(), 1) {
  for (std::size_t i = 0; i < survey.area.size(); ++i) rows[survey.area[i]].push_back(i);
  if (survey_weights.empty()) return;
  for (const auto& area : rows) {
    double sum = 0;
    double count = 0;
    for (const std::size_t i : area) {
      sum += survey_weights[i];
      count += survey_weights[i] > 0 ? 1 : 0;
    }
    for (const std::size_t i : area) weights[i] = count > 0 ? survey_weights[i] / sum * count : 0;
  }
}

}  // namespace saekit
