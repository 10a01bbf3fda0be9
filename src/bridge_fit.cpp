#include "bridge_fit.h"

namespace saekit {
namespace {

std::optional<double> optional_number(SEXP list, const char* name) {
  const Values values = view(field(list, name));
  return values.empty() ? std::nullopt : std::optional(values[0]);
}

std::string text(SEXP list, const char* name) { return Rcpp::as<std::string>(field(list, name)); }

Weighting as_weighting(const std::string& name) {
  if (name == "nlme") return Weighting::kPrecision;
  return name == "nlme_lambda" ? Weighting::kPrecisionAndLambda : Weighting::kMoments;
}

}  // namespace

SurveyView::SurveyView(SEXP survey)
    : x_(view_matrix(field(survey, "x"))),
      area_(Rcpp::as<std::vector<int>>(field(survey, "area"))),
      areas_(static_cast<std::size_t>(Rf_xlength(field(survey, "areas")))) {
  for (int& index : area_) --index;
}

FitSettings as_fit_settings(SEXP settings, bool weighted) {
  FitSettings result;
  result.transformation = text(settings, "transformation");
  result.lambda = optional_number(settings, "lambda");
  result.shift = optional_number(settings, "shift");
  const Values interval = view(field(settings, "interval"));
  if (interval.size() == 2) result.interval = LambdaInterval{interval[0], interval[1]};
  result.lambda_method = parse_lambda_method(text(settings, "lambda_method"));
  result.likelihood = text(settings, "likelihood") == "ml" ? Likelihood::kMl : Likelihood::kReml;
  if (weighted) result.weighting = as_weighting(text(settings, "weights_type"));
  result.rescale_weights = Rcpp::as<bool>(field(settings, "rescale_weights"));
  return result;
}

std::unique_ptr<EbpFitter> make_ebp_fitter(SEXP survey, SEXP settings) {
  const Values weights = view(field(survey, "weights"));
  return std::make_unique<EbpFitter>(SurveyView(survey).design(), view(field(survey, "y")), weights,
                                     as_fit_settings(settings, !weights.empty()));
}

}  // namespace saekit
