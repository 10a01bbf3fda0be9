#include <cmath>

#include "bridge_fit.h"
#include "core/bootstrap/survey_replicates.h"
#include "core/numeric/kernel_density.h"
#include "core/predict/aggregate_mean.h"

namespace saekit {
namespace {

// A matrix that may be NULL, whose columns are then empty.
MatrixView optional_matrix(SEXP matrix) {
  return Rf_isNull(matrix) ? MatrixView{} : view_matrix(matrix);
}

Synthetic as_synthetic(const std::string& method) {
  if (method == "bc_agg") return Synthetic::kDensity;
  return method == "bc" || method == "naive" ? Synthetic::kCensus : Synthetic::kMean;
}

// The estimator, with the views that it refers to.
struct Problem {
  Problem(SEXP survey, SEXP census, const std::string& method, int min_sample)
      : rows(survey),
        survey_area(optional_indices(field(census, "survey_area"))),
        logs(optional_matrix(field(census, "logs"))),
        estimator(rows.design(),
                  {view(field(census, "sizes")), view_matrix(field(census, "means")),
                   optional_matrix(field(census, "covariances")), survey_area},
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
  const saekit::Values observed = saekit::view(saekit::field(survey, "y"));
  const saekit::MatrixView drawn = saekit::optional_matrix(responses);
  const std::size_t areas = problem.survey_area.size();
  Rcpp::NumericMatrix estimates(static_cast<int>(areas), static_cast<int>(fits.size()));
  const saekit::Span<double> out = saekit::writable(estimates);
  saekit::RExecutor(runner).run(fits.size(), [&](std::size_t k) {
    problem.estimator.estimate(fits[k], k == 0 ? observed : drawn.column(k - 1),
                               problem.logs.column(k), out.slice(k * areas, areas));
  });
  return estimates;
}

// Each area's (row) true mean in each replicate (column) of `refits`.
// [[Rcpp::export(rng = false)]]
Rcpp::NumericMatrix core_kde_truths(SEXP survey, SEXP census, const std::string& method,
                                    SEXP predictive, SEXP refits, int seed) {
  const saekit::Problem problem(survey, census, method, 0);
  const saekit::UnitModel model = saekit::as_unit_model(predictive);
  const auto centres = problem.estimator.true_centres(model, problem.logs.column(0));
  const auto keys = saekit::label_keys(saekit::field(census, "labels"));
  const auto replicates = Rcpp::as<std::vector<int>>(saekit::field(refits, "replicates"));
  const saekit::MatrixView effects = saekit::view_matrix(saekit::field(refits, "effects"));
  Rcpp::NumericMatrix truths(static_cast<int>(centres.size()), static_cast<int>(replicates.size()));
  double* next = truths.begin();
  for (std::size_t k = 0; k < replicates.size(); ++k) {
    for (std::size_t area = 0; area < centres.size(); ++area) {
      const int d = problem.survey_area[area];
      *next++ =
          centres[area] + (d >= 0 ? effects(d, k)
                                  : std::sqrt(model.area_variance) *
                                        saekit::area_effect_score(seed, keys[area], replicates[k]));
    }
  }
  saekit::make_transformation(model.transform)
      ->inverse(saekit::view(truths), saekit::writable(truths));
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
