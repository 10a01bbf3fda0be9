#pragma once

#include <cstdint>
#include <memory>
#include <mutex>
#include <vector>

#include "core/bootstrap/watcher.h"
#include "core/pool/pool.h"

namespace saekit {

// The pools of the regions that a batch's cells lie in. Threads share it.
struct BatchPools {
  const PoolLayout& layout;
  std::vector<Pool> pools;
  // For each cell, its pool at each level.
  std::vector<std::vector<std::size_t>> of_cell;
  std::vector<std::mutex> locks = std::vector<std::mutex>(pools.size());
};

// Adds what it sees of each cell to that cell's pools.
std::unique_ptr<Watcher> make_pool_filler(BatchPools& pools, std::uint32_t seed,
                                          Executor& executor);

}  // namespace saekit
