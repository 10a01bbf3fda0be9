#include "bridge_fit.h"
#include "core/numeric/kernel_density.h"
#include "core/predict/aggregate_mean.h"

namespace saekit {
namespace {

Synthetic as_synthetic(const std::string& method) {
  if (method == "bc_agg") return Synthetic::kDensity;
  return method == "bc" || method == "naive" ? Synthetic::kCensus : Synthetic::kMean;
}

// The estimator, with the views that it refers to.
struct Problem {
  Problem(Fields survey, Fields census, const std::string& method, int min_sample)
      : rows(survey),
        survey_area(census.indices("survey_area")),
        logs(census.matrix("logs")),
        estimator(rows.design(),
                  {census.values("sizes"), census.matrix("means"), census.matrix("covariances"),
                   survey_area},
                  as_synthetic(method), method.rfind("bc", 0) == 0, min_sample) {}

  SurveyView rows;
  std::vector<int> survey_area;
  // An area's log_mean_exp() in each row: the survey's model, then the replicates'.
  MatrixView logs;
  AggregateMean estimator;
};

}  // namespace
}  // namespace saekit

// The estimates under each of `models`, a column each: the survey's, then the replicates'.
// [[Rcpp::export(rng = false)]]
Rcpp::NumericMatrix core_kde_estimates(SEXP survey, SEXP census, const std::string& method,
                                       int min_sample, const Rcpp::List& models, SEXP responses,
                                       const Rcpp::List& runner) {
  const saekit::Problem problem(survey, census, method, min_sample);
  std::vector<saekit::UnitModel> fits;
  for (SEXP model : models) fits.push_back(saekit::as_unit_model(model));
  const saekit::Values observed = saekit::Fields(survey).values("y");
  const saekit::MatrixView drawn = saekit::view_matrix(responses);
  const std::size_t areas = problem.survey_area.size();
  Rcpp::NumericMatrix estimates(static_cast<int>(areas), static_cast<int>(fits.size()));
  const saekit::Span<double> out = saekit::writable(estimates);
  saekit::RExecutor(runner).run(fits.size(), [&](std::size_t k) {
    problem.estimator.estimate(fits[k], k == 0 ? observed : drawn.column(k - 1),
                               problem.logs.column(k), out.slice(k * areas, areas));
  });
  return estimates;
}

// Each area's (row) true mean in each of the `replicates` (column).
// [[Rcpp::export(rng = false)]]
Rcpp::NumericMatrix core_kde_truths(SEXP survey, SEXP census, const std::string& method,
                                    SEXP predictive, SEXP plan,
                                    const std::vector<int>& replicates) {
  const saekit::Problem problem(survey, census, method, 0);
  const auto world = saekit::as_generator(survey, predictive, plan);
  const auto centres = problem.estimator.true_centres(world->model(), problem.logs.column(0));
  const auto keys = saekit::label_keys(saekit::Fields(census)["labels"]);
  const auto survey_keys = saekit::label_keys(saekit::Fields(survey)["areas"]);
  Rcpp::NumericMatrix truths(static_cast<int>(centres.size()), static_cast<int>(replicates.size()));
  double* next = truths.begin();
  for (const int replicate : replicates) {
    for (std::size_t area = 0; area < centres.size(); ++area) {
      const int d = problem.survey_area[area];
      *next++ = centres[area] +
                world->draw_area(d >= 0 ? survey_keys[d] : keys[area], replicate).location;
    }
  }
  world->law().transformation->inverse(saekit::view(truths), saekit::writable(truths));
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
