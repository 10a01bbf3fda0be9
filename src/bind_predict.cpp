#include <algorithm>

#include "bridge_fit.h"
#include "bridge_unit.h"
#include "core/bootstrap/census_replicates.h"

namespace saekit {
namespace {

CensusBatch as_batch(SEXP list) {
  CensusBatch batch;
  batch.x = view_matrix(field(list, "x"));
  batch.weights = view(field(list, "weights"));
  batch.cell_keys = label_keys(field(list, "cells"));
  const Rcpp::IntegerVector cell = field(list, "cell");
  for (int i = 0; i <= static_cast<int>(batch.cell_keys.size()); ++i) {
    batch.cell_start.push_back(std::upper_bound(cell.begin(), cell.end(), i) - cell.begin());
  }
  batch.area = optional_indices(field(list, "area"));
  batch.area_keys = label_keys(field(list, "areas"));
  batch.survey_area = optional_indices(field(list, "survey_area"));
  batch.survey_row = optional_indices(field(list, "unit"));
  return batch;
}

Superpopulation world_of(SEXP job) {
  return as_superpopulation(field(job, "survey"), field(job, "predictive"), field(job, "plan"));
}

std::vector<std::uint32_t> replicate_numbers(SEXP job) {
  SEXP numbers = field(job, "replicates");
  if (Rf_isNull(numbers)) return {};
  const Rcpp::IntegerVector values(numbers);
  return {values.begin(), values.end()};
}

CensusJob as_census_job(SEXP list, const Indicators& indicators) {
  SEXP plan = field(list, "plan");
  CensusJob job;
  for (std::size_t k = 0; k < indicators.size(); ++k) {
    job.settings.indicators.push_back({indicators[k].get(), k});
  }
  job.settings.populations = Rcpp::as<int>(field(list, "populations"));
  job.settings.seed = static_cast<std::uint32_t>(Rcpp::as<int>(field(plan, "seed")));
  job.threshold = Rcpp::as<double>(field(list, "threshold"));
  job.responses = view(field(plan, "values"));
  job.replicates.numbers = replicate_numbers(list);
  if (job.replicates.numbers.empty()) return job;
  for (SEXP model : Rcpp::List(field(list, "models"))) {
    job.replicates.models.push_back(as_unit_model(model));
  }
  job.estimated_thresholds = view(field(list, "estimated_thresholds"));
  job.true_thresholds = view(field(list, "true_thresholds"));
  if (SEXP observed = field(list, "observed"); !Rf_isNull(observed)) {
    job.assumed_responses = view_matrix(observed);
  }
  job.level = Rcpp::as<double>(field(list, "level"));
  job.kept = zero_based(field(list, "kept"));
  return job;
}

// A matrix with a row for each cell.
template <typename Entry>
Rcpp::NumericMatrix tabulate(const std::vector<CellResult>& cells, std::size_t cols, Entry entry) {
  Rcpp::NumericMatrix table(static_cast<int>(cells.size()), static_cast<int>(cols));
  for (std::size_t i = 0; i < cells.size(); ++i) {
    for (std::size_t k = 0; k < cols; ++k) table(i, k) = entry(cells[i], k);
  }
  return table;
}

Rcpp::List wrap_results(const std::vector<CellResult>& cells) {
  using Result = const CellResult&;
  const auto values = [&](std::vector<double> CellResult::*member) {
    return tabulate(cells, (cells.front().*member).size(),
                    [&](Result cell, std::size_t k) { return (cell.*member)[k]; });
  };
  const auto errors = [&](double ErrorSummary::*member) {
    return tabulate(cells, cells.front().errors.size(),
                    [&](Result cell, std::size_t k) { return cell.errors[k].*member; });
  };
  const auto shape = [&](double Shape::*member) {
    return tabulate(cells, 1, [&](Result cell, std::size_t /*k*/) { return cell.shape.*member; });
  };
  using Rcpp::Named;
  return Rcpp::List::create(
      Named("estimates") = values(&CellResult::estimates),
      Named("undefined") = values(&CellResult::undefined),
      Named("below_range") = shape(&Shape::share_below_range),
      Named("capped") = shape(&Shape::share_of_total_capped),
      Named("negative") = shape(&Shape::share_negative), Named("mse") = errors(&ErrorSummary::mse),
      Named("lower") = errors(&ErrorSummary::lower), Named("upper") = errors(&ErrorSummary::upper),
      Named("left_out") = errors(&ErrorSummary::left_out),
      Named("kept_estimates") = values(&CellResult::kept_estimates),
      Named("kept_truths") = values(&CellResult::kept_truths));
}

}  // namespace
}  // namespace saekit

// [[Rcpp::export(rng = false)]]
Rcpp::List core_refit_ebp(SEXP survey, SEXP settings, SEXP predictive, SEXP plan,
                          const Rcpp::List& runner) {
  saekit::RExecutor executor(runner);
  return saekit::refit_replicates(*saekit::make_ebp_fitter(survey, settings), survey, predictive,
                                  plan, executor);
}

// `batch` is from census_map(), and `job` from new_census_job(). Returns matrices with a row for
// each cell.
// [[Rcpp::export(rng = false)]]
Rcpp::List core_predict_batch(SEXP batch, SEXP job, const Rcpp::List& custom,
                              const Rcpp::List& runner) {
  saekit::Indicators indicators;
  for (const auto& name : Rcpp::as<std::vector<std::string>>(saekit::field(job, "indicators"))) {
    indicators.push_back(saekit::make_indicator(name));
  }
  for (SEXP function : custom) indicators.push_back(saekit::make_custom_indicator(function));
  saekit::RExecutor executor(runner);
  if (custom.size() > 0 && executor.threads() > 1) Rcpp::stop("R cannot be called from threads.");
  return saekit::wrap_results(saekit::predict_batch(saekit::as_batch(batch), saekit::world_of(job),
                                                    saekit::as_census_job(job, indicators),
                                                    executor));
}

// use(y) for the responses y of each replicate's survey.
// [[Rcpp::export(rng = false)]]
Rcpp::List core_map_surveys(SEXP job, const Rcpp::Function& use) {
  const saekit::Superpopulation world = saekit::world_of(job);
  const std::vector<std::uint32_t> numbers = saekit::replicate_numbers(job);
  Rcpp::List results(numbers.size());
  for (R_xlen_t b = 0; b < results.size(); ++b) {
    results[b] = use(saekit::copy_to_r(world.draw_survey(numbers[b])));
  }
  return results;
}

// use(y), a number, for the responses y of each replicate's census. The batches' x is x'beta.
// [[Rcpp::export(rng = false)]]
std::vector<double> core_map_censuses(const Rcpp::List& batches, SEXP job,
                                      const Rcpp::Function& use) {
  std::vector<saekit::CensusBatch> census;
  for (SEXP batch : batches) census.push_back(saekit::as_batch(batch));
  const std::vector<double> beta{1};
  std::vector<double> results;
  saekit::draw_censuses(
      census, beta, saekit::world_of(job), saekit::replicate_numbers(job),
      [&](saekit::Values y) { results.push_back(Rcpp::as<double>(use(saekit::copy_to_r(y)))); });
  return results;
}
