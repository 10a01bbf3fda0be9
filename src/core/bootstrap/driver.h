#pragma once

#include <cstdint>
#include <functional>
#include <vector>

#include "core/numeric/executor.h"

namespace saekit {

// The bootstrap driver of every estimator. Calls replicate(1), ..., replicate(count) on the
// executor's threads, and returns the numbers, ascending, of those that threw no FitError.
// Replicate b draws from streams addressed by b and writes only to its own slot, so the result does
// not depend on the threads. Callers report the failures with report_failed_replicates() in R.
std::vector<std::uint32_t> run_replicates(Executor& executor, std::uint32_t count,
                                          const std::function<void(std::uint32_t)>& replicate);

}  // namespace saekit
