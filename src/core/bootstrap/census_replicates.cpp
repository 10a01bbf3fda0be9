#include "core/bootstrap/census_replicates.h"

#include <algorithm>
#include <functional>
#include <mutex>
#include <numeric>

#include "core/bootstrap/cell_run.h"

namespace saekit {
namespace {

// A cell with more units x replicates than this shares its replicates out among the threads.
constexpr std::size_t kSharedWork = 2'000'000;

// Lends each task a workspace, as fresh buffers would cost a page fault for every 500 values.
class Workspaces {
 public:
  explicit Workspaces(const CensusJob& job) : job_(job) {}

  void lend(const std::function<void(Workspace&)>& use) {
    std::unique_lock<std::mutex> lock(mutex_);
    if (idle_.empty()) {
      idle_.push_back(std::make_unique<Workspace>());
      if (job_.make_watcher) idle_.back()->watcher = job_.make_watcher();
    }
    std::unique_ptr<Workspace> workspace = std::move(idle_.back());
    idle_.pop_back();
    lock.unlock();
    use(*workspace);
    lock.lock();
    idle_.push_back(std::move(workspace));
  }

 private:
  const CensusJob& job_;
  std::mutex mutex_;
  std::vector<std::unique_ptr<Workspace>> idle_;
};

}  // namespace

std::vector<Records> predict_batch(const CensusBatch& batch, const Generator& world,
                                   const CensusJob& job, Executor& executor) {
  const BatchContext context(batch, world, job, executor);
  const auto size = [&](std::size_t i) { return batch.cell_start[i + 1] - batch.cell_start[i]; };
  std::vector<std::size_t> cells(batch.cell_keys.size());
  std::iota(cells.begin(), cells.end(), 0);
  std::sort(cells.begin(), cells.end(), [&](auto a, auto b) { return size(a) > size(b); });
  const auto is_shared = [&](std::size_t i) {
    return executor.threads() > 1 && size(i) * context.replicates > kSharedWork &&
           size(i) * 8 * executor.threads() > batch.x.rows;
  };
  std::vector<std::unique_ptr<CellRun>> shared(
      std::count_if(cells.begin(), cells.end(), is_shared));

  std::vector<Records> results(cells.size());
  Workspaces workspaces(job);
  const std::size_t blocks = (context.replicates + CellRun::kBlock - 1) / CellRun::kBlock;
  executor.run(cells.size(), [&](std::size_t i) {
    workspaces.lend([&](Workspace& space) {
      auto run = std::make_unique<CellRun>(context, cells[i], space);
      if (i < shared.size()) {
        shared[i] = std::move(run);
        return;
      }
      for (std::size_t block = 0; block < blocks; ++block) run->run_block(block, space);
      results[cells[i]] = run->finish(space);
    });
  });
  if (shared.empty()) return results;
  executor.run(shared.size() * blocks, [&](std::size_t i) {
    workspaces.lend([&](Workspace& space) { shared[i / blocks]->run_block(i % blocks, space); });
  });
  executor.run(shared.size(), [&](std::size_t i) {
    workspaces.lend([&](Workspace& space) { results[cells[i]] = shared[i]->finish(space); });
  });
  return results;
}

}  // namespace saekit
