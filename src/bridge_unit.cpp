#include "bridge_unit.h"

namespace saekit {
namespace {

std::vector<double> numbers(SEXP list, const char* name) {
  const Values values = view(field(list, name));
  return {values.begin(), values.end()};
}

double number_or(SEXP list, const char* name, double otherwise) {
  SEXP value = field(list, name);
  return Rf_isNull(value) ? otherwise : Rcpp::as<double>(value);
}

}  // namespace

TransformSpec as_transform_spec(SEXP list) {
  TransformSpec spec;
  spec.name = Rcpp::as<std::string>(field(list, "name"));
  spec.lambda = number_or(list, "lambda", spec.lambda);
  spec.shift = number_or(list, "shift", spec.shift);
  spec.scale = number_or(list, "scale", spec.scale);
  spec.ceiling = number_or(list, "ceiling", spec.ceiling);
  spec.knots_y = numbers(list, "knots_y");
  spec.knots_t = numbers(list, "knots_t");
  return spec;
}

Rcpp::List wrap_transform_spec(const TransformSpec& spec) {
  using Rcpp::Named;
  return Rcpp::List::create(Named("name") = spec.name, Named("lambda") = spec.lambda,
                            Named("shift") = spec.shift, Named("scale") = spec.scale,
                            Named("ceiling") = spec.ceiling, Named("knots_y") = spec.knots_y,
                            Named("knots_t") = spec.knots_t);
}

UnitModel as_unit_model(SEXP list) {
  UnitModel model;
  model.transform = as_transform_spec(field(list, "transform"));
  model.beta = numbers(list, "beta");
  model.area_variance = Rcpp::as<double>(field(list, "area_variance"));
  model.unit_variance = Rcpp::as<double>(field(list, "unit_variance"));
  model.effect_mean = numbers(list, "effect_mean");
  model.effect_variance = numbers(list, "effect_variance");
  return model;
}

Rcpp::List wrap_unit_model(const UnitModel& model) {
  using Rcpp::Named;
  return Rcpp::List::create(
      Named("transform") = wrap_transform_spec(model.transform), Named("beta") = model.beta,
      Named("area_variance") = model.area_variance, Named("unit_variance") = model.unit_variance,
      Named("effect_mean") = model.effect_mean, Named("effect_variance") = model.effect_variance);
}

std::vector<int> optional_indices(SEXP indices) {
  if (Rf_isNull(indices)) return {};
  auto values = Rcpp::as<std::vector<int>>(indices);
  for (int& value : values) value = value == NA_INTEGER ? -1 : value - 1;
  return values;
}

Superpopulation as_superpopulation(SEXP survey, SEXP predictive, SEXP plan) {
  SEXP y = Rf_isNull(field(plan, "values")) ? field(survey, "y") : field(plan, "values");
  const SurveyUnits units{view_matrix(field(survey, "x")), optional_indices(field(survey, "area")),
                          label_keys(field(survey, "areas")),
                          TYPEOF(y) == REALSXP && Rf_isMatrix(y) == FALSE ? view(y) : Values(),
                          view(field(survey, "weights"))};
  SEXP type = field(plan, "boot_type");
  return {as_unit_model(predictive), units,
          static_cast<std::uint32_t>(Rcpp::as<int>(field(plan, "seed"))),
          !Rf_isNull(type) && Rcpp::as<std::string>(type) == "wild"};
}

Rcpp::List refit_replicates(const UnitFitter& fitter, SEXP survey, SEXP predictive, SEXP plan,
                            Executor& executor) {
  const Superpopulation world = as_superpopulation(survey, predictive, plan);
  const Replicates replicates =
      refit_surveys(world, fitter, Rcpp::as<int>(field(plan, "B")), executor);

  const std::vector<std::uint64_t> keys = label_keys(field(survey, "areas"));
  const auto count = static_cast<int>(replicates.numbers.size());
  const bool keep = Rf_asLogical(field(plan, "keep_response")) == TRUE;
  Rcpp::IntegerVector numbers(replicates.numbers.begin(), replicates.numbers.end());
  Rcpp::List models(count);
  Rcpp::NumericMatrix effects(static_cast<int>(keys.size()), count);
  Rcpp::NumericMatrix responses(keep ? static_cast<int>(world.survey_size()) : 0, count);
  for (int b = 0; b < count; ++b) {
    executor.poll();
    models[b] = wrap_unit_model(replicates.models[b]);
    for (std::size_t i = 0; i < keys.size(); ++i) {
      effects(i, b) = world.area_effect(keys[i], replicates.numbers[b]);
    }
    if (!keep) continue;
    const std::vector<double> y = world.draw_survey(replicates.numbers[b]);
    std::copy(y.begin(), y.end(), &responses(0, b));
  }
  using Rcpp::Named;
  return Rcpp::List::create(Named("replicates") = numbers, Named("models") = models,
                            Named("effects") = effects,
                            Named("responses") = keep ? static_cast<SEXP>(responses) : R_NilValue);
}

}  // namespace saekit
