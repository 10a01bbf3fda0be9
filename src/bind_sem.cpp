#include <algorithm>
#include <utility>

#include "bridge_fit.h"
#include "core/numeric/truncated_normal.h"
#include "core/unit/sem.h"

namespace saekit {
namespace {

Bands as_bands(SEXP bounds) {
  const Values lower = view_matrix(bounds).column(0);
  const Values upper = view_matrix(bounds).column(1);
  return {{lower.begin(), lower.end()}, {upper.begin(), upper.end()}};
}

ChainLength as_chain_length(Fields length) {
  return {length.get<std::size_t>("burnin"), length.get<std::size_t>("samples")};
}

// `shortened` is from short_chain_lengths(), or NULL for the survey's own chain.
SemSettings as_sem_settings(Fields settings, SEXP shortened) {
  const std::string method = settings.text("method");
  SemSettings result;
  if (method == "sem_plugin") result.method = SemMethod::kPlugin;
  if (method == "midpoint") result.method = SemMethod::kMidpoint;
  result.shortened = Rf_isNull(shortened) == FALSE;
  result.for_lambda =
      as_chain_length(result.shortened ? Fields(Fields(shortened)["lambda"]) : settings);
  result.for_model =
      as_chain_length(result.shortened ? Fields(Fields(shortened)["model"]) : settings);
  result.seed = settings.integer("seed");
  return result;
}

SemFitter make_sem_fitter(const SurveyView& rows, Fields survey, Fields settings, SEXP shortened,
                          Executor& executor) {
  const Values weights = survey.values("weights");
  return {rows.design(),
          as_bands(survey["bounds"]),
          weights,
          as_fit_settings(settings, !weights.empty()),
          as_sem_settings(settings, shortened),
          executor};
}

// Bands each replicate's response as the survey was banded, and runs the chain on that.
class RebandingFitter final : public UnitFitter {
 public:
  // Unless it is empty, `completed` has a slot for each replicate's completed response.
  RebandingFitter(const SemFitter& fitter, Banding banding, Span<std::vector<double>> completed)
      : fitter_(fitter), banding_(std::move(banding)), completed_(completed) {}

  UnitModel refit(Values y, std::uint32_t replicate) const override {
    SemFit fit = fitter_.fit(banding_.apply(y), replicate, !completed_.empty());
    if (!completed_.empty()) completed_[replicate - 1] = std::move(fit.completed);
    return std::move(fit.model);
  }

 private:
  const SemFitter& fitter_;
  Banding banding_;
  Span<std::vector<double>> completed_;
};

}  // namespace
}  // namespace saekit

// [[Rcpp::export(rng = false)]]
Rcpp::List core_sem_fit(SEXP survey, SEXP settings, const Rcpp::List& runner) {
  using Rcpp::Named;
  saekit::RExecutor executor(runner);
  const saekit::SurveyView rows(survey);
  const saekit::SemFitter fitter =
      saekit::make_sem_fitter(rows, survey, settings, R_NilValue, executor);
  const saekit::SemFit fit =
      fitter.fit(saekit::as_bands(saekit::Fields(survey)["bounds"]), 0, true);
  return Rcpp::List::create(
      Named("predictive") = saekit::wrap_unit_model(fit.model),
      Named("mixed") = saekit::wrap_unit_model(fit.mixed), Named("completed") = fit.completed,
      Named("trace") = fit.trace, Named("lambda_trace") = fit.lambda_trace,
      Named("hidden_share") = fit.hidden_share, Named("weights") = fitter.weights());
}

// refit_replicates()'s list and, unless the plan declines it, each replicate's completed response.
// [[Rcpp::export(rng = false)]]
Rcpp::List core_sem_refit(SEXP survey, SEXP settings, SEXP predictive, SEXP plan,
                          const Rcpp::List& runner) {
  saekit::RExecutor executor(runner);
  const saekit::SurveyView rows(survey);
  const saekit::SemFitter fitter =
      saekit::make_sem_fitter(rows, survey, settings, saekit::Fields(plan)["shortened"], executor);
  const bool keep = saekit::Fields(plan).flag("keep_observed");
  std::vector<std::vector<double>> completed(keep ? saekit::Fields(plan).integer("B") : 0);
  const saekit::RebandingFitter rebanding(
      fitter, saekit::as_banding(saekit::Fields(survey)["banding"]), completed);
  Rcpp::List refits = saekit::refit_replicates(rebanding, survey, predictive, plan, executor);
  if (!keep) return refits;
  const auto fitted = saekit::Fields(refits).get<std::vector<int>>("replicates");
  Rcpp::NumericMatrix observed(static_cast<int>(rows.design().x.rows),
                               static_cast<int>(fitted.size()));
  double* next = observed.begin();
  for (const int replicate : fitted) {
    next = std::copy(completed[replicate - 1].begin(), completed[replicate - 1].end(), next);
  }
  refits.push_back(observed, "observed");
  return refits;
}

// [[Rcpp::export(rng = false)]]
std::vector<double> core_band_midpoints(SEXP bounds, double floor) {
  return saekit::as_bands(bounds).midpoints(floor);
}

// The bands that the survey's units would report for `y`: lower bounds, then upper ones.
// [[Rcpp::export(rng = false)]]
std::vector<double> core_reband(SEXP banding, SEXP y) {
  saekit::Bands bands = saekit::as_banding(banding).apply(saekit::view(y));
  bands.lower.insert(bands.lower.end(), bands.upper.begin(), bands.upper.end());
  return bands.lower;
}

// [[Rcpp::export(rng = false)]]
std::vector<double> core_truncated_normal(SEXP lower, SEXP upper, SEXP probability) {
  std::vector<double> z(saekit::view(probability).size());
  saekit::truncated_normal_quantiles(saekit::view(lower), saekit::view(upper),
                                     saekit::view(probability), z);
  return z;
}
