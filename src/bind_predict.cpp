#include <algorithm>
#include <optional>

#include "bridge_fit.h"
#include "bridge_scores.h"
#include "bridge_targets.h"
#include "bridge_unit.h"
#include "core/bootstrap/census_replicates.h"
#include "core/bootstrap/whole_censuses.h"
#include "core/pool/pool_filler.h"
#include "core/pool/region.h"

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
          as_survey_scores(job["scores"]),
          job.matrix("observed"),
          as_sinks(job),
          Rf_length(job["kept"]) > 0};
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

PoolLayout as_pool_layout(Fields job, const Targets& targets) {
  const Fields plan(job["pool"]);
  return {targets,
          plan.get<std::vector<bool>>("summed"),
          replicate_numbers(job).size(),
          plan.get<std::size_t>("draws"),
          plan.numbers("nodes"),
          !Fields(job["predictive"]).is_null("presence")};
}

Pool as_pool(Fields pool) {
  return {writable(pool["sums"]), writable(pool["residues"]), writable(pool["masses"])};
}

// Pools for the `regions` of batch_regions(), in R's memory. `job` then fills them.
class RegionPools {
 public:
  RegionPools(Fields regions, std::size_t cells, PoolLayout layout, CensusJob& job,
              Executor& executor)
      : layout_(std::move(layout)), list_(Rf_xlength(regions["keys"])) {
    std::vector<Pool> pools;
    for (R_xlen_t k = 0; k < list_.size(); ++k) {
      list_[k] =
          Rcpp::List::create(Rcpp::Named("sums") = Rcpp::NumericVector(layout_.sum_count()),
                             Rcpp::Named("residues") = Rcpp::NumericVector(layout_.sum_count()),
                             Rcpp::Named("masses") = Rcpp::NumericVector(layout_.mass_count()));
      pools.push_back(as_pool(VECTOR_ELT(list_, k)));
    }
    list_.names() = regions["keys"];
    const std::vector<int> index = regions.indices("index");
    std::vector<std::vector<std::size_t>> of_cell(cells);
    for (std::size_t i = 0; i < index.size(); ++i) of_cell[i % cells].push_back(index[i]);
    shared_.emplace(BatchPools{layout_, std::move(pools), std::move(of_cell)});
    job.make_watcher = [this, seed = job.simulation.seed, &executor] {
      return make_pool_filler(*shared_, seed, executor);
    };
  }

  const Rcpp::List& list() const { return list_; }

 private:
  PoolLayout layout_;
  Rcpp::List list_;
  std::optional<BatchPools> shared_;
};

}  // namespace
}  // namespace saekit

// [[Rcpp::export(rng = false)]]
Rcpp::List core_refit_ebp(SEXP survey, SEXP settings, SEXP predictive, SEXP plan,
                          const Rcpp::List& runner) {
  saekit::RExecutor executor(runner);
  return saekit::refit_replicates(*saekit::make_unit_fitter(survey, settings), survey, predictive,
                                  plan, executor);
}

// [[Rcpp::export(rng = false)]]
SEXP core_score_surveys(SEXP job, const Rcpp::List& runner) {
  saekit::RExecutor executor(runner);
  return saekit::wrap_survey_scores(saekit::score_surveys(
      *saekit::world_of(job), saekit::as_survey_units(saekit::Fields(job)["survey"]),
      saekit::replicate_numbers(job), executor));
}

// `batch` is from census_map(), and `job` from new_census_job(). Returns the sinks' matrices, and
// the `pools` of the batch's `regions` unless those are NULL.
// [[Rcpp::export(rng = false)]]
Rcpp::List core_predict_batch(SEXP batch, SEXP regions, SEXP job, const Rcpp::List& custom,
                              const Rcpp::List& runner) {
  saekit::RExecutor executor(runner);
  if (saekit::calls_r(custom) && executor.threads() > 1) {
    Rcpp::stop("R cannot be called from threads.");
  }
  const saekit::CensusBatch cells = saekit::as_batch(batch);
  saekit::CensusJob work = saekit::as_census_job(job, custom);
  std::optional<saekit::RegionPools> pools;
  if (regions != R_NilValue) {
    pools.emplace(regions, cells.cell_keys.size(), saekit::as_pool_layout(job, work.targets), work,
                  executor);
  }
  Rcpp::List tables =
      saekit::wrap_records(saekit::predict_batch(cells, *saekit::world_of(job), work, executor));
  if (pools) tables.push_back(pools->list(), "pools");
  return tables;
}

// [[Rcpp::export(rng = false)]]
std::vector<double> core_pool_nodes(SEXP survey, SEXP predictive) {
  const saekit::UnitModel model = saekit::as_unit_model(predictive);
  const saekit::MatrixView x = saekit::Fields(survey).matrix("x");
  const saekit::UnitColumns units(x, saekit::Fields(survey).matrix("z"),
                                  saekit::Coefficients(model), 0, x.rows);
  return saekit::choose_nodes(model, units.view());
}

// [[Rcpp::export(rng = false)]]
Rcpp::List core_add_pools(const Rcpp::List& first, SEXP second) {
  Rcpp::List sum = Rcpp::clone(first);
  saekit::as_pool(static_cast<SEXP>(sum)).add(saekit::as_pool(second));
  return sum;
}

// The sinks' matrices for the regions with these complete `pools`. The custom indicators are
// `tables`.
// [[Rcpp::export(rng = false)]]
Rcpp::List core_finish_regions(const Rcpp::List& pools, const Rcpp::CharacterVector& labels,
                               SEXP job, const Rcpp::List& tables, const Rcpp::List& runner) {
  const saekit::Targets targets = saekit::as_targets(saekit::Fields(job)["targets"], tables);
  const saekit::PoolLayout layout = saekit::as_pool_layout(job, targets);
  const saekit::Sinks sinks = saekit::as_sinks(job);
  const std::vector<std::uint64_t> keys = saekit::label_keys(labels);
  std::vector<saekit::Pool> regions;
  for (SEXP pool : pools) regions.push_back(saekit::as_pool(pool));
  std::vector<saekit::Records> records(regions.size());
  saekit::RExecutor(runner).run(regions.size(), [&](std::size_t i) {
    records[i] = saekit::finish_region(regions[i], keys[i], layout, targets, sinks);
  });
  return saekit::wrap_records(records);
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

// rule(y, stand_ins), a number, for the responses y of each replicate's census, given what it is
// for their surveys. The batches are from thin_batch().
// [[Rcpp::export(rng = false)]]
std::vector<double> core_map_censuses(const Rcpp::List& batches, SEXP job,
                                      const Rcpp::Function& rule,
                                      const std::vector<double>& estimated) {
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
  return saekit::census_lines(census, thin, *world, saekit::replicate_numbers(job), estimated,
                              [&](saekit::Values y, bool stand_ins) {
                                return Rcpp::as<double>(rule(saekit::copy_to_r(y), stand_ins));
                              });
}
