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

}  // namespace saekit
