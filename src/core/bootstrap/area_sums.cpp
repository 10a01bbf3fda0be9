#include "core/bootstrap/area_sums.h"

#include <map>
#include <mutex>
#include <utility>

#include "core/bootstrap/driver.h"
#include "core/numeric/error.h"

namespace saekit {

using dense::Matrix, dense::add_scaled;

ReplicateSum sum_replicates(Executor& executor, std::uint32_t count, std::size_t rows,
                            std::size_t cols,
                            const std::function<void(std::uint32_t, Matrix&)>& term) {
  ReplicateSum sum{Matrix(rows, cols), 0};
  std::mutex mutex;
  std::map<std::uint32_t, Matrix> waiting;
  std::uint32_t next = 1;
  const auto deliver = [&](std::uint32_t replicate, Matrix values) {
    const std::lock_guard<std::mutex> lock(mutex);
    waiting.emplace(replicate, std::move(values));
    for (; !waiting.empty() && waiting.begin()->first == next; ++next) {
      add_scaled(sum.total.values(), 1, waiting.begin()->second.values());
      waiting.erase(waiting.begin());
    }
  };
  const auto run = [&](std::uint32_t replicate) {
    Matrix values(rows, cols);
    try {
      term(replicate, values);
    } catch (const FitError&) {
      deliver(replicate, Matrix(rows, cols));
      throw;
    }
    deliver(replicate, std::move(values));
  };
  sum.successes = run_replicates(executor, count, run).size();
  return sum;
}

}  // namespace saekit
