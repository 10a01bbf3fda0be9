#include "core/bootstrap/census_replicates.h"

#include <algorithm>
#include <functional>
#include <mutex>
#include <numeric>
#include <optional>

#include "core/bootstrap/cell_draw.h"

namespace saekit {
namespace {

// A cell with more units x replicates than this shares its replicates out among the threads.
constexpr std::size_t kSharedWork = 2'000'000;

struct Workspace : CellDraw {
  PredictionTools tools;
  std::vector<double> coefficients;
  std::vector<double> eta;
  std::vector<double> logits;
  std::vector<double> log_scales;
  std::vector<double> values;
  std::unique_ptr<Watcher> watcher;
};

// Lends each task a workspace, as fresh buffers would cost a page fault for every 500 values.
class Workspaces {
 public:
  void lend(const std::function<void(Workspace&)>& use) {
    std::unique_lock<std::mutex> lock(mutex_);
    if (idle_.empty()) idle_.push_back(std::make_unique<Workspace>());
    std::unique_ptr<Workspace> workspace = std::move(idle_.back());
    idle_.pop_back();
    lock.unlock();
    use(*workspace);
    lock.lock();
    idle_.push_back(std::move(workspace));
  }

 private:
  std::mutex mutex_;
  std::vector<std::unique_ptr<Workspace>> idle_;
};

// What the cells of a batch share.
struct Context {
  const CensusBatch& batch;
  const Generator& world;
  const CensusJob& job;
  Executor& executor;
  std::vector<UnitLaw> laws;
  std::vector<Scale> estimated_scales;
  std::vector<Scale> true_scales;
};

// One cell, from its estimates to their errors.
class CellRun {
 public:
  CellRun(const Context& context, std::size_t index, Workspace& space)
      : context_(context),
        index_(index),
        cell_(context.batch, index, Coefficients(context.world.model()), space.ranker),
        replicates_(context.job.replicates.numbers.size()) {
    const CensusJob& job = context.job;
    space.set_observed(cell_, [&](std::size_t row) { return job.responses[row]; });
    space.eta = cell_.units.means;
    const Scale scale(context.world.law(), job.targets.all, job.targets.lines);
    const Conditional given(cell_, context.world.model(), scale, space.eta, cell_.units.view(),
                            space.observed);
    predictor_.emplace(given, job.targets.all, job.simulation, space.tools, context.executor);
    if (Watcher* seer = watcher(space)) seer->see_survey(index_, given);
    if (replicates_ == 0) return;
    predictor_->calibrate(given, space.tools);
    tolerance_ = rounding_tolerance(given);
    tiles_ = cell_.tiles(context.batch.x);
    variance_tiles_ = cell_.tiles(context.batch.z);
    estimates_.resize(replicates_ * job.targets.all.size());
    truths_.resize(estimates_.size());
  }

  // Replicates are taken kLinearWidth at a time.
  std::size_t blocks() const { return (replicates_ + kLinearWidth - 1) / kLinearWidth; }

  // Threads may run different blocks at once.
  void run_block(std::size_t block, Workspace& space) {
    const std::vector<UnitModel>& models = context_.job.replicates.models;
    const std::size_t first = block * kLinearWidth;
    const std::size_t count = std::min(kLinearWidth, replicates_ - first);
    const std::size_t tiles = (cell_.size() + kTileRows - 1) / kTileRows;
    const std::size_t stride = tiles * kTileRows;
    // Sets `out` to one kind of linear predictor for each replicate, if the models have it.
    const auto apply = [&](Values Coefficients::*kind, Values tiled, std::vector<double>& out) {
      const std::size_t cols = (Coefficients(models[first]).*kind).size();
      out.resize(cols == 0 ? 0 : kLinearWidth * stride);
      if (cols == 0) return;
      space.coefficients.assign(kLinearWidth * cols, 0);
      for (std::size_t k = 0; k < count; ++k) {
        std::copy_n((Coefficients(models[first + k]).*kind).data(), cols,
                    &space.coefficients[k * cols]);
      }
      kernels().linear(tiled.data(), tiles, cols, space.coefficients.data(), out.data(), stride);
    };
    apply(&Coefficients::amount, tiles_, space.eta);
    apply(&Coefficients::presence, tiles_, space.logits);
    apply(&Coefficients::variance, variance_tiles_, space.log_scales);
    for (std::size_t k = 0; k < count; ++k) {
      context_.executor.poll();
      const auto own = [&](std::vector<double>& all) {
        return all.empty() ? Span<double>() : Span<double>(&all[k * stride], cell_.size());
      };
      Coefficients(models[first + k]).to_log_scales(own(space.log_scales));
      run_replicate(first + k, own(space.eta.empty() ? space.logits : space.eta),
                    {{}, own(space.logits), own(space.log_scales)}, space);
    }
    context_.executor.advance(static_cast<double>((cell_.size() + cell_.observed.size()) * count) /
                              static_cast<double>(context_.batch.x.rows * replicates_));
  }

  Records finish(Workspace& space) const {
    const CellFigures figures{&cell_,
                              cell_.key,
                              context_.job.targets,
                              predictor_->estimates(),
                              predictor_->undefined(),
                              predictor_->shape(),
                              replicates_,
                              estimates_,
                              truths_,
                              cell_.free_weight + cell_.observed_weight};
    if (Watcher* seer = watcher(space)) seer->see_figures(index_, figures);
    Records records;
    for (const auto& sink : context_.job.sinks) sink->take(figures, records);
    return records;
  }

 private:
  Watcher* watcher(Workspace& space) const {
    if (!space.watcher && context_.job.make_watcher) space.watcher = context_.job.make_watcher();
    return space.watcher.get();
  }

  void run_replicate(std::size_t b, Span<double> eta, Units others, Workspace& space) {
    const CensusJob& job = context_.job;
    const std::uint32_t number = job.replicates.numbers[b];
    space.values.resize(job.targets.all.size());
    const auto store = [&](std::vector<double>& all) {
      for (std::size_t k = 0; k < space.values.size(); ++k) {
        all[k * replicates_ + b] = space.values[k];
      }
    };
    space.draw(cell_, context_.world, number);
    const Population truth =
        space.tools.evaluator.evaluate(cell_, space.draws, space.observed, context_.true_scales[b],
                                       tolerance_, job.targets.all, space.values);
    store(truths_);
    if (Watcher* seer = watcher(space)) seer->see_truth(index_, b, truth);
    if (job.assumed_responses.cols > 0) {
      space.set_observed(cell_, [&](std::size_t row) { return job.assumed_responses(row, b); });
    }
    const Conditional given(cell_, job.replicates.models[b], context_.estimated_scales[b], eta,
                            others, space.observed);
    predictor_->repeat(given, number, space.tools, context_.executor, space.values);
    store(estimates_);
    if (Watcher* seer = watcher(space)) seer->see_refit(index_, b, given);
  }

  const Context& context_;
  std::size_t index_;
  Cell cell_;
  std::size_t replicates_;
  std::optional<CellPredictor> predictor_;
  double tolerance_ = 0;
  std::vector<double> tiles_;
  std::vector<double> variance_tiles_;
  // Indicator by indicator.
  std::vector<double> estimates_;
  std::vector<double> truths_;
};

}  // namespace

std::vector<Records> predict_batch(const CensusBatch& batch, const Generator& world,
                                   const CensusJob& job, Executor& executor) {
  Context context{batch, world, job, executor, {}, {}, {}};
  const std::size_t replicates = job.replicates.numbers.size();
  for (std::size_t b = 0; b < replicates; ++b) {
    context.laws.emplace_back(job.replicates.models[b]);
    context.estimated_scales.emplace_back(context.laws[b], job.targets.all,
                                          job.targets.estimated_lines(b));
    context.true_scales.emplace_back(world.law(), job.targets.all, job.targets.true_lines(b));
  }

  const auto size = [&](std::size_t i) { return batch.cell_start[i + 1] - batch.cell_start[i]; };
  std::vector<std::size_t> cells(batch.cell_keys.size());
  std::iota(cells.begin(), cells.end(), 0);
  std::sort(cells.begin(), cells.end(), [&](auto a, auto b) { return size(a) > size(b); });
  const auto is_shared = [&](std::size_t i) {
    return executor.threads() > 1 && size(i) * replicates > kSharedWork &&
           size(i) * 8 * executor.threads() > batch.x.rows;
  };
  std::vector<std::unique_ptr<CellRun>> shared(
      std::count_if(cells.begin(), cells.end(), is_shared));

  std::vector<Records> results(cells.size());
  Workspaces workspaces;
  executor.run(cells.size(), [&](std::size_t i) {
    workspaces.lend([&](Workspace& space) {
      auto run = std::make_unique<CellRun>(context, cells[i], space);
      if (i < shared.size()) {
        shared[i] = std::move(run);
        return;
      }
      for (std::size_t block = 0; block < run->blocks(); ++block) run->run_block(block, space);
      results[cells[i]] = run->finish(space);
    });
  });
  if (shared.empty()) return results;
  const std::size_t blocks = shared.front()->blocks();
  executor.run(shared.size() * blocks, [&](std::size_t i) {
    workspaces.lend([&](Workspace& space) { shared[i / blocks]->run_block(i % blocks, space); });
  });
  workspaces.lend([&](Workspace& space) {
    for (std::size_t i = 0; i < shared.size(); ++i) results[cells[i]] = shared[i]->finish(space);
  });
  return results;
}

}  // namespace saekit
