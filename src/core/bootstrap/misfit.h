#pragma once

#include <vector>

#include "core/bootstrap/discrepancy.h"
#include "core/bootstrap/errors.h"

namespace saekit {

// The error of one indicator that the survey shows and the model does not expect, on the scale of
// its link. The true value is the model's, plus a bias that all areas share, plus a term of the
// area's own.
struct Misfit {
  // Twice the log of the likelihood ratio against no bias and no own terms.
  double statistic = 0;
  double bias = 0;
  double bias_variance = 0;
  double variance = 0;  // of an own term
  // What each sampled area's sample suggests of its own term.
  std::vector<double> own;
};

// How many times larger the variance of the areas' own terms is than this survey can show.
double unseen_factor(const UnitModel& model, const SurveyUnits& survey);

// `departure` is FlexibleErrors::departure() of the survey. The allowance is 0 unless that or the
// discrepancies speak against the model.
Misfit judge_misfit(const Measured& discrepancies, double departure, double unseen);

// An estimate's errors, if its true value has a further term with this law on the link's scale.
ErrorSummary widen(double estimate, ErrorSummary errors, Link link, Gaussian term, double level);

}  // namespace saekit
