#pragma once

// SurveyScores as a list, which R only passes on.

#include "bridge_fields.h"
#include "core/bootstrap/survey_scores.h"

namespace saekit {

SEXP wrap_survey_scores(const SurveyScores& scores);
// NULL is none.
SurveyScores as_survey_scores(SEXP list);

}  // namespace saekit
