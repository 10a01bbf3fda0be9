#include "bridge_fit.h"
#include "bridge_targets.h"
#include "core/bootstrap/misfit.h"
#include "core/numeric/linear.h"

using Rcpp::Named;

namespace saekit {
namespace {

// Of the amounts alone: zeros get no weight.
double departure_of(Fields survey, const Generator& world) {
  const UnitModel& model = world.model();
  if (!model.has_amount()) return 0;
  const Values y = survey.values("y");
  std::vector<double> t(y.size());
  world.law().transformation->forward(y, t);
  const SurveyView rows(survey);
  std::vector<double> residuals = residuals_of(t, rows.design().x, model.beta);
  std::vector<double> weights = survey.numbers("weights");
  if (model.presence) weights.resize(y.size(), 1);
  for (std::size_t i = 0; i < y.size(); ++i) {
    if (model.presence && y[i] == 0) residuals[i] = weights[i] = 0;
  }
  return FlexibleErrors(rows.design(), weights).departure(residuals, model);
}

// A banded survey is seen through its bands' midpoints.
Recorder as_recorder(Fields bands) {
  return [banding = as_banding(bands["banding"]), floor = bands.number("floor")](
             std::vector<double>& y) { y = banding.apply(y).midpoints(floor); };
}

}  // namespace
}  // namespace saekit

// A list for each of the job's targets. `bands` is from survey_bands(), or NULL.
// [[Rcpp::export(rng = false)]]
Rcpp::List core_check_misfit(SEXP job, const Rcpp::List& custom, SEXP bands,
                             const Rcpp::List& runner) {
  saekit::RExecutor executor(runner);
  if (saekit::calls_r(custom) && executor.threads() > 1)
    Rcpp::stop("R cannot be called from threads.");
  const saekit::Fields parts(job);
  const auto world = saekit::as_generator(parts["survey"], parts["predictive"], parts["plan"]);
  saekit::SurveyUnits survey = saekit::as_survey_units(parts["survey"]);
  saekit::Recorder record;
  if (bands != R_NilValue) {
    record = saekit::as_recorder(bands);
    survey.y = saekit::Fields(bands).values("midpoints");
  }
  const double departure = saekit::departure_of(parts["survey"], *world);
  Rcpp::List checks;
  for (const saekit::Discrepancies& found : saekit::find_discrepancies(
           *world, survey, saekit::as_targets(parts["targets"], custom), record, executor)) {
    const saekit::Misfit misfit = saekit::judge_misfit(
        found.measured, departure, saekit::unseen_factor(world->model(), survey));
    checks.push_back(Rcpp::List::create(
        Named("range") = saekit::range_name(found.link.range()), Named("areas") = found.areas,
        Named("statistic") = misfit.statistic, Named("bias") = misfit.bias,
        Named("bias_variance") = misfit.bias_variance, Named("variance") = misfit.variance,
        Named("own") = misfit.own, Named("discrepancies") = found.measured.values,
        Named("noise") = found.measured.variances));
  }
  return checks;
}

// `figures` has the vectors estimate, mse, lower and upper, and the allowance's shift and variance.
// [[Rcpp::export(rng = false)]]
Rcpp::List core_widen(SEXP figures, const std::string& range, double level) {
  const saekit::Fields given(figures);
  const saekit::Values estimate = given.values("estimate");
  const saekit::Values shift = given.values("shift");
  const saekit::Values variance = given.values("variance");
  std::vector<double> mse = given.numbers("mse");
  std::vector<double> lower = given.numbers("lower");
  std::vector<double> upper = given.numbers("upper");
  const saekit::Link link(saekit::as_range(range));
  for (std::size_t i = 0; i < estimate.size(); ++i) {
    const saekit::ErrorSummary wider = saekit::widen(estimate[i], {mse[i], lower[i], upper[i]},
                                                     link, {shift[i], variance[i]}, level);
    mse[i] = wider.mse;
    lower[i] = wider.lower;
    upper[i] = wider.upper;
  }
  return Rcpp::List::create(Named("mse") = mse, Named("lower") = lower, Named("upper") = upper);
}
