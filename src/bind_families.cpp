#include "bridge_fit.h"
#include "core/unit/two_part_fitter.h"

using Rcpp::Named;

namespace {

// `own` is the logistic part before it is linked to any amounts.
Rcpp::List wrap_fit(const saekit::UnitModel& predictive, const saekit::Presence& own,
                    const saekit::LogisticFitter& fitter) {
  const saekit::LogisticSummary summary = fitter.summary();
  saekit::UnitModel alone;
  alone.presence = own;
  return Rcpp::List::create(Named("predictive") = saekit::wrap_unit_model(predictive),
                            Named("own") = saekit::wrap_unit_model(alone)["presence"],
                            Named("log_likelihood") = summary.log_likelihood,
                            Named("covariance") = saekit::copy_to_r(summary.covariance.values()),
                            Named("weights") = summary.weights,
                            Named("separation") = summary.separation);
}

std::vector<int> one_based(const std::vector<std::size_t>& positions) {
  std::vector<int> result;
  result.reserve(positions.size());
  for (const std::size_t position : positions) result.push_back(static_cast<int>(position) + 1);
  return result;
}

}  // namespace

// [[Rcpp::export(rng = false)]]
Rcpp::List core_fit_logistic_model(SEXP survey) {
  const auto fitter = saekit::make_logistic_fitter(survey);
  saekit::UnitModel model;
  model.presence = fitter->fit();
  return wrap_fit(model, *model.presence, *fitter);
}

// [[Rcpp::export(rng = false)]]
Rcpp::List core_fit_two_part_model(SEXP survey, SEXP settings) {
  const auto fitter = saekit::make_two_part_fitter(survey, settings);
  return wrap_fit(fitter->fit(), fitter->presence().fit(), fitter->presence());
}

// The rows and columns on which a two-part model fits its amounts.
// [[Rcpp::export(rng = false)]]
Rcpp::List core_positive_part(SEXP survey) {
  const saekit::Fields fields(survey);
  const saekit::SurveyView whole(fields);
  const saekit::PositivePart part(whole.design(), fields.values("y"), fields.values("weights"));
  return Rcpp::List::create(Named("rows") = one_based(part.rows()),
                            Named("x") = one_based(part.x_columns()),
                            Named("z") = one_based(part.z_columns()));
}
