#include "bridge_unit.h"

#include "core/bootstrap/wild_generator.h"

namespace saekit {

TransformSpec as_transform_spec(Fields spec) {
  return {spec.text("name"),      spec.number("lambda"),  spec.number("shift"),
          spec.number("scale"),   spec.number("ceiling"), spec.numbers("knots_y"),
          spec.numbers("knots_t")};
}

Rcpp::List wrap_transform_spec(const TransformSpec& spec) {
  using Rcpp::Named;
  return Rcpp::List::create(Named("name") = spec.name, Named("lambda") = spec.lambda,
                            Named("shift") = spec.shift, Named("scale") = spec.scale,
                            Named("ceiling") = spec.ceiling, Named("knots_y") = spec.knots_y,
                            Named("knots_t") = spec.knots_t);
}

UnitModel as_unit_model(Fields model) {
  UnitModel result;
  result.beta = model.numbers("beta");
  result.effects.location = {model.number("area_variance"), model.numbers("effect_mean"),
                             model.numbers("effect_variance"), model.numbers("area_variances")};
  result.effects.log_spread = {model.number("spread_variance"), model.numbers("spread_mean"),
                               model.numbers("spread_doubt"), model.numbers("spread_variances")};
  result.transform = as_transform_spec(model["transform"]);
  result.errors = {model.text("error_law"), model.number("unit_variance"),
                   model.numbers("error_shape"), model.numbers("drawn_shape")};
  result.effects.shared_errors = model.numbers("shared_errors");
  return result;
}

Rcpp::List wrap_unit_model(const UnitModel& model) {
  using Rcpp::Named;
  const AreaTerm& location = model.effects.location;
  const AreaTerm& spread = model.effects.log_spread;
  return Rcpp::List::create(
      Named("transform") = wrap_transform_spec(model.transform), Named("beta") = model.beta,
      Named("area_variance") = location.variance, Named("unit_variance") = model.errors.variance,
      Named("effect_mean") = location.means, Named("effect_variance") = location.variances,
      Named("area_variances") = location.plausible, Named("spread_variance") = spread.variance,
      Named("spread_mean") = spread.means, Named("spread_doubt") = spread.variances,
      Named("spread_variances") = spread.plausible, Named("error_law") = model.errors.name,
      Named("error_shape") = model.errors.shape, Named("drawn_shape") = model.errors.drawn_shape,
      Named("shared_errors") = model.effects.shared_errors);
}

const char* range_name(Indicator::Range range) {
  for (const char* name : {"positive", "share", "at_least_one"}) {
    if (as_range(name) == range) return name;
  }
  return "any";
}

Targets as_targets(Fields targets, const Rcpp::List& custom) {
  Indicators indicators;
  for (const auto& name : targets.get<std::vector<std::string>>("indicators")) {
    indicators.push_back(make_indicator(name));
  }
  for (SEXP function : custom) indicators.push_back(make_custom_indicator(function));
  Targets result(std::move(indicators), targets.number("threshold"));
  result.estimated_thresholds = targets.numbers("estimated_thresholds");
  result.true_thresholds = targets.numbers("true_thresholds");
  return result;
}

SurveyUnits as_survey_units(Fields survey) {
  return {survey.matrix("x"), survey.indices("area"), label_keys(survey["areas"]),
          survey.values("y"), survey.values("weights")};
}

std::unique_ptr<Generator> as_generator(Fields survey, Fields predictive, Fields plan) {
  const auto seed = static_cast<std::uint32_t>(plan.integer("seed"));
  if (plan.text("boot_type") == "wild") {
    return std::make_unique<WildGenerator>(as_unit_model(predictive), as_survey_units(survey),
                                           seed);
  }
  return std::make_unique<Generator>(as_unit_model(predictive), as_survey_units(survey), seed);
}

Rcpp::List refit_replicates(const UnitFitter& fitter, Fields survey, Fields predictive, Fields plan,
                            Executor& executor) {
  const auto world = as_generator(survey, predictive, plan);
  const Replicates replicates = refit_surveys(*world, fitter, plan.integer("B"), executor);

  const std::vector<std::uint64_t> keys = label_keys(survey["areas"]);
  const auto count = static_cast<int>(replicates.numbers.size());
  const bool keep = plan.flag("keep_response");
  Rcpp::IntegerVector numbers(replicates.numbers.begin(), replicates.numbers.end());
  Rcpp::List models(count);
  Rcpp::NumericMatrix effects(static_cast<int>(keys.size()), count);
  Rcpp::NumericMatrix responses(keep ? static_cast<int>(world->survey_size()) : 0, count);
  for (int b = 0; b < count; ++b) {
    executor.poll();
    models[b] = wrap_unit_model(replicates.models[b]);
    for (std::size_t i = 0; i < keys.size(); ++i) {
      effects(i, b) = world->draw_area(keys[i], replicates.numbers[b]).location;
    }
    if (!keep) continue;
    const std::vector<double> y = world->draw_survey(replicates.numbers[b]);
    std::copy(y.begin(), y.end(), &responses(0, b));
  }
  using Rcpp::Named;
  return Rcpp::List::create(Named("replicates") = numbers, Named("models") = models,
                            Named("effects") = effects,
                            Named("responses") = keep ? static_cast<SEXP>(responses) : R_NilValue);
}

}  // namespace saekit
