#include "bridge_fit.h"

using Rcpp::Named;
using saekit::view;

// `predictive` has the weighted coefficients, and `mixed` those that maximise the likelihood.
// [[Rcpp::export(rng = false)]]
Rcpp::List core_fit_unit_model(SEXP survey, SEXP settings) {
  const auto fitter = saekit::make_ebp_fitter(survey, settings);
  const std::vector<double> response = fitter->transformed();
  saekit::MixedFit mixed = fitter->fit_mixed(response);
  mixed.model.transform = fitter->transform();
  std::vector<double> interval;
  if (const auto ends = fitter->interval()) interval = {ends->lower, ends->upper};
  return Rcpp::List::create(
      Named("predictive") = saekit::wrap_unit_model(fitter->fit()),
      Named("mixed") = saekit::wrap_unit_model(mixed.model), Named("response") = response,
      Named("log_likelihood") = mixed.log_likelihood,
      Named("variance_degrees") = mixed.variance_degrees,
      Named("precisions") = fitter->precisions(mixed.model), Named("interval") = interval);
}

// The survey's model, fitted to each column of `responses` as to a bootstrap replicate.
// [[Rcpp::export(rng = false)]]
Rcpp::List core_refit_unit_model(SEXP survey, SEXP settings, SEXP responses) {
  const auto fitter = saekit::make_unit_fitter(survey, settings);
  const saekit::MatrixView columns = saekit::view_matrix(responses);
  Rcpp::List models(columns.cols);
  for (std::uint32_t b = 0; b < columns.cols; ++b) {
    models[b] = saekit::wrap_unit_model(fitter->refit(columns.column(b), b + 1));
  }
  return models;
}

// [[Rcpp::export(rng = false)]]
std::vector<double> core_error_quantiles(SEXP model, std::vector<double> scores) {
  saekit::make_error_law(saekit::as_unit_model(model).errors)->from_scores(scores, {});
  return scores;
}

// The covariance of the coefficients over sigma^2_e, and the coefficients that give a constant.
// [[Rcpp::export(rng = false)]]
Rcpp::List core_unit_information(SEXP survey, SEXP precisions, SEXP model) {
  const saekit::AreaDesign design(saekit::SurveyView(survey).design(), view(precisions));
  const saekit::UnitModel fit = saekit::as_unit_model(model);
  const saekit::Shrinkage shrinkage =
      design.shrinkage(fit.effects, fit.errors.variance, design.sizes());
  return Rcpp::List::create(Named("inverse") = design.inverse_information(shrinkage),
                            Named("constant") = design.basis().constant());
}

// [[Rcpp::export(rng = false)]]
std::vector<double> core_lambda_profile(SEXP survey, SEXP settings, SEXP lambdas) {
  return saekit::make_ebp_fitter(survey, settings)->profile(view(lambdas));
}

// The transformation that the response `y` gives, on the scale that emdi uses.
// [[Rcpp::export(rng = false)]]
Rcpp::List core_calibrate_transform(SEXP y, SEXP settings) {
  const saekit::FitSettings given = saekit::as_fit_settings(settings, false);
  saekit::TransformSpec spec =
      saekit::calibrate_transform(given.transformation, view(y), given.shift, false);
  spec.lambda = given.lambda.value_or(0);
  return saekit::wrap_transform_spec(spec);
}

// [[Rcpp::export(rng = false)]]
std::vector<double> core_transform(SEXP values, SEXP transform, bool inverse) {
  const auto transformation = saekit::make_transformation(saekit::as_transform_spec(transform));
  std::vector<double> result(view(values).size());
  if (inverse) {
    transformation->inverse(view(values), result);
  } else {
    transformation->forward(view(values), result);
  }
  return result;
}
