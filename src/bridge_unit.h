#pragma once

// Unit-level models as R lists, and the first phase of their bootstrap.

#include "bridge.h"
#include "core/bootstrap/survey_replicates.h"
#include "core/unit/unit_model.h"

namespace saekit {

TransformSpec as_transform_spec(SEXP list);
Rcpp::List wrap_transform_spec(const TransformSpec& spec);

UnitModel as_unit_model(SEXP list);
Rcpp::List wrap_unit_model(const UnitModel& model);

// R's indices less one, with -1 for NA; none for NULL.
std::vector<int> optional_indices(SEXP indices);

// `survey` is from prepare_survey(), and `plan` is list(B, seed, boot_type, keep_response, values).
// `values` stands in for a response that is not a numeric vector.
Superpopulation as_superpopulation(SEXP survey, SEXP predictive, SEXP plan);

// Draws and refits the plan's surveys. Returns the numbers of the `replicates` that could be fitted
// and, for each, its entry of `models`, its column of the sampled areas' true `effects`, and (if
// the plan keeps them) its column of `responses`.
Rcpp::List refit_replicates(const UnitFitter& fitter, SEXP survey, SEXP predictive, SEXP plan,
                            Executor& executor);

}  // namespace saekit
