#pragma once

// The survey and the settings of a unit-level fit, from their R lists.

#include <memory>

#include "bridge_unit.h"
#include "core/unit/banding.h"
#include "core/unit/ebp_fitter.h"

namespace saekit {

class LogisticFitter;
class TwoPartFitter;

// A view of what prepare_survey() returns. It must not outlive that list.
class SurveyView {
 public:
  explicit SurveyView(Fields survey);

  SurveyDesign design() const { return {x_, area_, areas_, subarea_, subareas_, z_}; }

 private:
  MatrixView x_;
  std::vector<int> area_;
  std::size_t areas_;
  std::vector<int> subarea_;
  std::size_t subareas_;
  MatrixView z_;
};

// From unit_settings(). Its `weights_type` counts only for a survey that has weights.
FitSettings as_fit_settings(Fields settings, bool weighted);

// From describe_banding().
Banding as_banding(Fields list);

// Chooses the survey's lambda. The fitter keeps no view of its arguments.
std::unique_ptr<EbpFitter> make_ebp_fitter(Fields survey, Fields settings);

std::unique_ptr<LogisticFitter> make_logistic_fitter(Fields survey);
std::unique_ptr<TwoPartFitter> make_two_part_fitter(Fields survey, Fields settings);

// The fitter of the settings' family, for the bootstrap.
std::unique_ptr<UnitFitter> make_unit_fitter(Fields survey, Fields settings);

}  // namespace saekit
