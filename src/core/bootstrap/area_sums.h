#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>

#include "core/numeric/dense.h"
#include "core/numeric/executor.h"

namespace saekit {

struct ReplicateSum {
  dense::Matrix total;
  std::size_t successes = 0;
};

// Adds up term(1), ..., term(count), less those that throw FitError. The order of addition is
// fixed, and only the terms that finish ahead of their turn are held in memory.
ReplicateSum sum_replicates(Executor& executor, std::uint32_t count, std::size_t rows,
                            std::size_t cols,
                            const std::function<void(std::uint32_t, dense::Matrix&)>& term);

}  // namespace saekit
