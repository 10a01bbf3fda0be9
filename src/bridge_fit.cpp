#include "bridge_fit.h"

#include "core/unit/two_part_fitter.h"

namespace saekit {
namespace {

Weighting as_weighting(const std::string& name) {
  if (name == "nlme") return Weighting::kPrecision;
  return name == "nlme_lambda" ? Weighting::kPrecisionAndLambda : Weighting::kMoments;
}

}  // namespace

SurveyView::SurveyView(Fields survey)
    : x_(survey.matrix("x")),
      area_(survey.indices("area")),
      areas_(static_cast<std::size_t>(Rf_xlength(survey["areas"]))),
      subarea_(survey.indices("subarea")),
      subareas_(subarea_.empty() ? 0 : Fields(survey["subareas"]).indices("area").size()),
      z_(survey.matrix("z")) {}

FitSettings as_fit_settings(Fields settings, bool weighted) {
  FitSettings result;
  result.transformation = settings.text("transformation");
  result.lambda = settings.optional_number("lambda");
  result.shift = settings.optional_number("shift");
  const Values interval = settings.values("interval");
  if (interval.size() == 2) result.interval = LambdaInterval{interval[0], interval[1]};
  result.lambda_method = parse_lambda_method(settings.text("lambda_method"));
  result.likelihood = settings.text("likelihood") == "ml" ? Likelihood::kMl : Likelihood::kReml;
  if (weighted) result.weighting = as_weighting(settings.text("weights_type"));
  result.rescale_weights = settings.flag("rescale_weights");
  result.flexible = settings.text("errors") == "flexible";
  result.shrink_variance = settings.flag("shrink_variance");
  return result;
}

Banding as_banding(Fields list) {
  const auto integers = [&](const char* name) { return list.get<std::vector<int>>(name); };
  return {list.numbers("cuts"),
          integers("above"),
          integers("below"),
          integers("exact_above"),
          integers("first"),
          integers("last"),
          list.get<std::vector<double>>("scale")};
}

std::unique_ptr<EbpFitter> make_ebp_fitter(Fields survey, Fields settings) {
  const Values weights = survey.values("weights");
  return std::make_unique<EbpFitter>(SurveyView(survey).design(), survey.values("y"), weights,
                                     as_fit_settings(settings, !weights.empty()));
}

std::unique_ptr<LogisticFitter> make_logistic_fitter(Fields survey) {
  return std::make_unique<LogisticFitter>(SurveyView(survey).design(), survey.values("y"),
                                          survey.values("weights"));
}

std::unique_ptr<TwoPartFitter> make_two_part_fitter(Fields survey, Fields settings) {
  const Values weights = survey.values("weights");
  return std::make_unique<TwoPartFitter>(SurveyView(survey).design(), survey.values("y"), weights,
                                         as_fit_settings(settings, !weights.empty()));
}

std::unique_ptr<UnitFitter> make_unit_fitter(Fields survey, Fields settings) {
  const std::string family = settings.text("family");
  if (family == "binomial") return make_logistic_fitter(survey);
  if (family == "two_part") return make_two_part_fitter(survey, settings);
  return make_ebp_fitter(survey, settings);
}

}  // namespace saekit
