#pragma once

// The targets of a unit-level model, and the first phase of its bootstrap.

#include "bridge_model.h"
#include "core/bootstrap/survey_replicates.h"
#include "core/predict/targets.h"

namespace saekit {

// The name that as_range() reads.
const char* range_name(Indicator::Range range);

// From new_targets(), with its `custom` functions made standard.
Targets as_targets(Fields targets, const Rcpp::List& custom);

// `survey` is from prepare_survey(), and `plan` from new_bootstrap_plan().
SurveyUnits as_survey_units(Fields survey);
std::unique_ptr<Generator> as_generator(Fields survey, Fields predictive, Fields plan);

// Draws and refits the plan's surveys. Returns the numbers of the `replicates` that could be fitted
// and, for each, its entry of `models`, its column of the sampled areas' true `effects`, and (if
// the plan keeps them) its column of `responses`.
Rcpp::List refit_replicates(const UnitFitter& fitter, Fields survey, Fields predictive, Fields plan,
                            Executor& executor);

}  // namespace saekit
