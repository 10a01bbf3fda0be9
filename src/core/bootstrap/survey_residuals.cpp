#include "core/bootstrap/survey_residuals.h"

#include <utility>

#include "core/numeric/kernels.h"

namespace saekit {

SurveyResiduals::SurveyResiduals(const UnitModel& model, const UnitLaw& law,
                                 const SurveyUnits& survey)
    : law_(law) {
  UnitColumns units(survey.x, survey.z, Coefficients(model), 0, survey.x.rows);
  fitted = std::move(units.means);
  for (std::size_t i = 0; i < fitted.size(); ++i) {
    fitted[i] += model.effects.location.given_survey(survey.area[i]).mean;
  }
  scales = std::move(units.log_scales);
  scales.resize(fitted.size());
  kernels().exp(scales.data(), scales.data(), scales.size());
}

std::vector<double> SurveyResiduals::of(Values y) const {
  std::vector<double> residuals(y.size());
  if (law_.family == Family::kBinomial) return residuals;
  law_.transformation->forward(y, residuals);
  for (std::size_t i = 0; i < y.size(); ++i) {
    residuals[i] = law_.family == Family::kTwoPart && y[i] == 0 ? 0 : residuals[i] - fitted[i];
  }
  return residuals;
}

}  // namespace saekit
