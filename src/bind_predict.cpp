#include <algorithm>

#include "bridge_fit.h"
#include "bridge_unit.h"
#include "core/bootstrap/census_replicates.h"
#include "core/bootstrap/whole_censuses.h"

namespace saekit {
namespace {

CensusBatch as_batch(Fields list) {
  CensusBatch batch;
  batch.x = list.matrix("x");
  batch.z = list.matrix("z");
  batch.weights = list.values("weights");
  batch.lines = list.values("lines");
  batch.cell_keys = label_keys(list["cells"]);
  const Rcpp::IntegerVector cell = list["cell"];
  for (int i = 0; i <= static_cast<int>(batch.cell_keys.size()); ++i) {
    batch.cell_start.push_back(std::upper_bound(cell.begin(), cell.end(), i) - cell.begin());
  }
  batch.area = list.indices("area");
  batch.area_keys = label_keys(list["areas"]);
  batch.survey_area = list.indices("survey_area");
  batch.survey_row = list.indices("unit");
  batch.subarea = list.indices("subarea");
  if (!batch.subarea.empty()) batch.subarea_keys = label_keys(list["subareas"]);
  batch.survey_subarea = list.indices("survey_subarea");
  return batch;
}

std::unique_ptr<Generator> world_of(Fields job) {
  return as_generator(job["survey"], job["predictive"], job["plan"]);
}

std::vector<std::uint32_t> replicate_numbers(Fields job) {
  return job.get<std::vector<std::uint32_t>>("replicates");
}

Sinks as_sinks(Fields job) {
  Sinks sinks;
  sinks.push_back(make_estimate_sink());
  if (replicate_numbers(job).empty()) return sinks;
  sinks.push_back(
      make_error_sink(job.number("level"), !Fields(job["predictive"]).is_null("presence")));
  sinks.push_back(make_replicate_sink(zero_based(job["kept"])));
  sinks.push_back(make_joint_sink());
  sinks.push_back(make_piece_sink(Fields(job["survey"]).values("y")));
  return sinks;
}

CensusJob as_census_job(Fields job, const Rcpp::List& custom) {
  Replicates replicates{replicate_numbers(job), {}};
  for (SEXP model : Rcpp::List(job["models"])) replicates.models.push_back(as_unit_model(model));
  return {as_targets(job["targets"], custom),
          {job.get<std::size_t>("populations"),
           static_cast<std::uint32_t>(Fields(job["plan"]).integer("seed"))},
          Fields(job["survey"]).values("y"),
          std::move(replicates),
          job.matrix("observed"),
          as_sinks(job)};
}

// Stacks the cells' rows under each name.
Rcpp::List wrap_records(const std::vector<Records>& cells) {
  Rcpp::List tables;
  for (std::size_t k = 0; k < cells.front().size(); ++k) {
    const std::size_t columns = cells.front()[k].columns;
    std::size_t count = 0;
    for (const Records& cell : cells) count += cell[k].values.size();
    Rcpp::NumericMatrix table(static_cast<int>(columns == 0 ? cells.size() : count / columns),
                              static_cast<int>(columns));
    std::size_t next = 0;
    for (const Records& cell : cells) {
      if (columns == 0) break;
      for (const double value : cell[k].values) {
        table(next / columns, next % columns) = value;
        ++next;
      }
    }
    tables.push_back(table, cells.front()[k].name);
  }
  return tables;
}

}  // namespace
}  // namespace saekit

// [[Rcpp::export(rng = false)]]
Rcpp::List core_refit_ebp(SEXP survey, SEXP settings, SEXP predictive, SEXP plan,
                          const Rcpp::List& runner) {
  saekit::RExecutor executor(runner);
  return saekit::refit_replicates(*saekit::make_unit_fitter(survey, settings), survey, predictive,
                                  plan, executor);
}

// `batch` is from census_map(), and `job` from new_census_job(). Returns the sinks' matrices.
// [[Rcpp::export(rng = false)]]
Rcpp::List core_predict_batch(SEXP batch, SEXP job, const Rcpp::List& custom,
                              const Rcpp::List& runner) {
  saekit::RExecutor executor(runner);
  if (custom.size() > 0 && executor.threads() > 1) Rcpp::stop("R cannot be called from threads.");
  return saekit::wrap_records(saekit::predict_batch(saekit::as_batch(batch), *saekit::world_of(job),
                                                    saekit::as_census_job(job, custom), executor));
}

// use(y) for the responses y of each replicate's survey.
// [[Rcpp::export(rng = false)]]
Rcpp::List core_map_surveys(SEXP job, const Rcpp::Function& use) {
  const auto world = saekit::world_of(job);
  const std::vector<std::uint32_t> numbers = saekit::replicate_numbers(job);
  Rcpp::List results(numbers.size());
  for (R_xlen_t b = 0; b < results.size(); ++b) {
    results[b] = use(saekit::copy_to_r(world->draw_survey(numbers[b])));
  }
  return results;
}

// use(y), a number, for the responses y of each replicate's census. The batches are from
// thin_batch().
// [[Rcpp::export(rng = false)]]
std::vector<double> core_map_censuses(const Rcpp::List& batches, SEXP job,
                                      const Rcpp::Function& use) {
  std::vector<saekit::CensusBatch> census;
  for (SEXP batch : batches) census.push_back(saekit::as_batch(batch));
  const auto world = saekit::world_of(job);
  // Each predictor is its own column. The logit's comes last.
  const std::vector<double> picks{1, 0, 1};
  const std::size_t cols = census.front().x.cols;
  saekit::Coefficients thin(world->model());
  if (!thin.amount.empty()) thin.amount = {picks.data(), cols};
  if (!thin.presence.empty()) thin.presence = {&picks[3 - cols], cols};
  if (!thin.variance.empty()) thin.variance = {picks.data(), 1};
  std::vector<double> results;
  saekit::draw_censuses(
      census, thin, *world, saekit::replicate_numbers(job),
      [&](saekit::Values y) { results.push_back(Rcpp::as<double>(use(saekit::copy_to_r(y)))); });
  return results;
}
