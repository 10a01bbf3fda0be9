#include "bridge_unit.h"

#include "bridge_targets.h"
#include "core/bootstrap/wild_generator.h"

namespace saekit {

const char* range_name(Indicator::Range range) {
  for (const char* name : {"positive", "share", "at_least_one"}) {
    if (as_range(name) == range) return name;
  }
  return "any";
}

Targets as_targets(Fields targets, const Rcpp::List& custom) {
  Targets result = as_line_targets(targets, custom, [&](const std::string& name) {
    return name == "Mean" && targets.flag("binary") ? make_rate() : make_indicator(name);
  });
  result.estimated_thresholds = targets.numbers("estimated_thresholds");
  result.true_thresholds = targets.numbers("true_thresholds");
  return result;
}

SurveyUnits as_survey_units(Fields survey) {
  std::vector<std::uint64_t> subarea_keys;
  if (!survey.is_null("subareas")) subarea_keys = label_keys(Fields(survey["subareas"])["keys"]);
  return {survey.matrix("x"),        survey.indices("area"),   label_keys(survey["areas"]),
          survey.values("y"),        survey.values("weights"), survey.matrix("z"),
          survey.indices("subarea"), std::move(subarea_keys)};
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
