#include "bridge_model.h"

namespace saekit {
namespace {

// Collects a named list of any length.
class ListWriter {
 public:
  template <typename T>
  void add(const char* name, const T& value) {
    names_.push_back(name);
    values_.emplace_back(Rcpp::wrap(value));
  }

  Rcpp::List finish() const {
    Rcpp::List list(values_.begin(), values_.end());
    list.names() = Rcpp::CharacterVector(names_.begin(), names_.end());
    return list;
  }

 private:
  std::vector<const char*> names_;
  std::vector<Rcpp::RObject> values_;
};

AreaEffects as_effects(Fields model) {
  return {{model.number("area_variance"), model.numbers("effect_mean"),
           model.numbers("effect_variance"), model.numbers("area_variances")},
          {model.number("spread_variance"), model.numbers("spread_mean"),
           model.numbers("spread_doubt"), model.numbers("spread_variances")},
          model.numbers("shared_errors"),
          {model.number("subarea_variance"), model.numbers("subarea_mean"),
           model.numbers("subarea_doubt"), model.numbers("subarea_loading")}};
}

void add_effects(const AreaEffects& effects, ListWriter& out) {
  out.add("area_variance", effects.location.variance);
  out.add("effect_mean", effects.location.means);
  out.add("effect_variance", effects.location.variances);
  out.add("area_variances", effects.location.plausible);
  out.add("spread_variance", effects.log_spread.variance);
  out.add("spread_mean", effects.log_spread.means);
  out.add("spread_doubt", effects.log_spread.variances);
  out.add("spread_variances", effects.log_spread.plausible);
  out.add("shared_errors", effects.shared_errors);
  out.add("subarea_variance", effects.subareas.variance);
  out.add("subarea_mean", effects.subareas.means);
  out.add("subarea_doubt", effects.subareas.variances);
  out.add("subarea_loading", effects.subareas.loadings);
}

NodeTable as_nodes(Fields table) {
  return {table.get<std::size_t>("count"), table.numbers("values"), table.numbers("weights")};
}

Rcpp::List wrap_nodes(const NodeTable& table) {
  ListWriter out;
  out.add("count", static_cast<int>(table.count));
  out.add("values", table.values);
  out.add("weights", table.weights);
  return out.finish();
}

Presence as_presence(Fields part) {
  return {part.numbers("beta"),         as_effects(part),
          as_nodes(part["area_nodes"]), as_nodes(part["subarea_nodes"]),
          part.number("correlation"),   part.numbers("slopes")};
}

Rcpp::List wrap_presence(const Presence& part) {
  ListWriter out;
  out.add("beta", part.beta);
  add_effects(part.effects, out);
  out.add("area_nodes", wrap_nodes(part.area_nodes));
  out.add("subarea_nodes", wrap_nodes(part.subarea_nodes));
  out.add("correlation", part.correlation);
  out.add("slopes", part.slopes);
  return out.finish();
}

}  // namespace

TransformSpec as_transform_spec(Fields spec) {
  return {spec.text("name"),      spec.number("lambda"),  spec.number("shift"),
          spec.number("scale"),   spec.number("ceiling"), spec.numbers("knots_y"),
          spec.numbers("knots_t")};
}

Rcpp::List wrap_transform_spec(const TransformSpec& spec) {
  ListWriter out;
  out.add("name", spec.name);
  out.add("lambda", spec.lambda);
  out.add("shift", spec.shift);
  out.add("scale", spec.scale);
  out.add("ceiling", spec.ceiling);
  out.add("knots_y", spec.knots_y);
  out.add("knots_t", spec.knots_t);
  return out.finish();
}

UnitModel as_unit_model(Fields model) {
  UnitModel result;
  result.beta = model.numbers("beta");
  result.effects = as_effects(model);
  result.transform = as_transform_spec(model["transform"]);
  result.errors = {model.text("error_law"), model.number("unit_variance"),
                   model.numbers("error_shape"), model.numbers("drawn_shape")};
  const std::vector<double> limits = model.numbers("variance_limits");
  if (!limits.empty()) result.variances = {model.numbers("variance_beta"), limits[0], limits.at(1)};
  if (!model.is_null("presence")) result.presence = as_presence(model["presence"]);
  return result;
}

Rcpp::List wrap_unit_model(const UnitModel& model) {
  ListWriter out;
  out.add("transform", wrap_transform_spec(model.transform));
  out.add("beta", model.beta);
  add_effects(model.effects, out);
  out.add("unit_variance", model.errors.variance);
  out.add("error_law", model.errors.name);
  out.add("error_shape", model.errors.shape);
  out.add("drawn_shape", model.errors.drawn_shape);
  out.add("variance_beta", model.variances.beta);
  out.add("variance_limits", std::vector<double>{model.variances.lowest, model.variances.highest});
  out.add("presence",
          model.presence ? Rcpp::RObject(wrap_presence(*model.presence)) : Rcpp::RObject());
  return out.finish();
}

}  // namespace saekit
