#include "bridge_fit.h"
#include "core/bootstrap/aggregate_truth.h"
#include "core/numeric/kernel_density.h"
#include "core/numeric/linear.h"
#include "core/predict/aggregate_mean.h"

namespace saekit {
namespace {

AggregateMethod as_aggregate_method(Fields options) {
  const std::string method = options.text("method");
  Synthetic synthetic = method == "bc" || method == "naive" ? Synthetic::kCensus : Synthetic::kMean;
  if (method == "bc_agg") synthetic = Synthetic::kDensity;
  return {synthetic, method.rfind("bc", 0) == 0,
          static_cast<std::size_t>(options.integer("min_sample")), options.flag("rescale_density")};
}

// The survey and the census, with the views that they refer to.
struct Problem {
  Problem(Fields survey, Fields census)
      : samples(SurveyView(survey).design(), survey.values("weights")),
        survey_area(census.indices("survey_area")),
        moments{census.values("sizes"), census.matrix("means"), census.matrix("covariances"),
                survey_area},
        logs(census.matrix("logs")) {}

  AreaSamples samples;
  std::vector<int> survey_area;
  CensusMoments moments;
  // From the census's rows, if there are any. Each area's (row) log_mean_exp() under twice the
  // survey's coefficients, under these themselves, and then under the replicates' if need be.
  MatrixView logs;
};

std::vector<ExpMoments> exp_moments(const Problem& problem, const UnitModel& model) {
  if (model.transform.name == "no") return {};
  const MatrixView logs = problem.logs;
  if (logs.cols == 0) return infer_exp_moments(problem.samples, problem.moments, model.beta);
  std::vector<ExpMoments> exact;
  for (std::size_t area = 0; area < logs.rows; ++area) {
    exact.push_back({logs(area, 1), 0, std::exp(logs(area, 0) - 2 * logs(area, 1))});
  }
  return exact;
}

}  // namespace
}  // namespace saekit

// The estimates under each of `models`, a column each: the survey's, then the replicates'.
// [[Rcpp::export(rng = false)]]
Rcpp::NumericMatrix core_kde_estimates(SEXP survey, SEXP census, SEXP options,
                                       const Rcpp::List& models, SEXP responses,
                                       const Rcpp::List& runner) {
  const saekit::Problem problem(survey, census);
  const saekit::AggregateMean estimator(problem.samples, problem.moments,
                                        saekit::as_aggregate_method(options));
  std::vector<saekit::UnitModel> fits;
  for (SEXP model : models) fits.push_back(saekit::as_unit_model(model));
  const saekit::Values observed = saekit::Fields(survey).values("y");
  const saekit::MatrixView drawn = saekit::view_matrix(responses);
  const std::size_t areas = problem.survey_area.size();
  Rcpp::NumericMatrix estimates(static_cast<int>(areas), static_cast<int>(fits.size()));
  const saekit::Span<double> out = saekit::writable(estimates);
  saekit::RExecutor(runner).run(fits.size(), [&](std::size_t k) {
    const saekit::Values logs =
        k + 1 < problem.logs.cols ? problem.logs.column(k + 1) : saekit::Values();
    estimator.estimate(fits[k], k == 0 ? observed : drawn.column(k - 1), logs,
                       out.slice(k * areas, areas));
  });
  return estimates;
}

// Each area's logarithm of the mean of exp(x'beta): by its `density`, and as `known` from the
// census's rows or inferred without a density, with the variance `doubt`.
// [[Rcpp::export(rng = false)]]
Rcpp::List core_kde_logs(SEXP survey, SEXP census, SEXP options, SEXP predictive) {
  const saekit::Problem problem(survey, census);
  const saekit::UnitModel model = saekit::as_unit_model(predictive);
  const saekit::AggregateMean estimator(problem.samples, problem.moments,
                                        saekit::as_aggregate_method(options));
  std::vector<double> known;
  std::vector<double> doubt;
  for (const saekit::ExpMoments& area : saekit::exp_moments(problem, model)) {
    known.push_back(area.log_mean);
    doubt.push_back(area.doubt);
  }
  const auto fitted = saekit::linear_predictor(problem.samples.x, model.beta);
  return Rcpp::List::create(Rcpp::Named("density") = estimator.density_logs(model, fitted),
                            Rcpp::Named("known") = known, Rcpp::Named("doubt") = doubt);
}

// Each area's (row) true mean in each of the `replicates` (column).
// [[Rcpp::export(rng = false)]]
Rcpp::NumericMatrix core_kde_truths(SEXP survey, SEXP census, SEXP predictive, SEXP plan,
                                    const std::vector<int>& replicates, const Rcpp::List& runner) {
  const saekit::Problem problem(survey, census);
  const auto world = saekit::as_generator(survey, predictive, plan);
  auto keys = saekit::label_keys(saekit::Fields(census)["labels"]);
  const auto survey_keys = saekit::label_keys(saekit::Fields(survey)["areas"]);
  const std::size_t areas = keys.size();
  for (std::size_t area = 0; area < areas; ++area) {
    if (problem.survey_area[area] >= 0) keys[area] = survey_keys[problem.survey_area[area]];
  }
  const saekit::AggregateTruth truth(*world, problem.samples, problem.moments, keys,
                                     saekit::exp_moments(problem, world->model()));
  Rcpp::NumericMatrix truths(static_cast<int>(areas), static_cast<int>(replicates.size()));
  const saekit::Span<double> out = saekit::writable(truths);
  saekit::RExecutor(runner).run(replicates.size(), [&](std::size_t b) {
    truth.draw(replicates[b], out.slice(b * areas, areas));
  });
  return truths;
}

// log_mean_exp() of each run of `sizes` rows of `x` (row) under each column of `betas` (column).
// [[Rcpp::export(rng = false)]]
Rcpp::NumericMatrix core_log_mean_exp(SEXP x, const std::vector<int>& sizes, SEXP betas) {
  const saekit::MatrixView coefficients = saekit::view_matrix(betas);
  Rcpp::NumericMatrix logs(static_cast<int>(sizes.size()), static_cast<int>(coefficients.cols));
  std::size_t first = 0;
  for (std::size_t area = 0; area < sizes.size(); ++area) {
    for (std::size_t k = 0; k < coefficients.cols; ++k) {
      if (k % 64 == 0) Rcpp::checkUserInterrupt();
      logs(area, k) =
          saekit::log_mean_exp(saekit::view_matrix(x), first, sizes[area], coefficients.column(k));
    }
    first += sizes[area];
  }
  return logs;
}

// [[Rcpp::export(rng = false)]]
double core_sheather_jones(SEXP sample) {
  return saekit::sheather_jones_bandwidth(saekit::view(sample));
}
