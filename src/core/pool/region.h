#pragma once

#include <cstdint>

#include "core/bootstrap/sink.h"
#include "core/pool/pool.h"

namespace saekit {

// What the sinks keep of a region, from the pool of all its cells. The targets have no opaque
// indicator.
//
// An additive figure is its cells' sum or weighted mean. Any other is that of the expected
// population, plus what such a figure misses of its mean over the drawn populations. That is of the
// second order, and so has little Monte Carlo error. Each replicate takes the same correction.
Records finish_region(const Pool& pool, std::uint64_t key, const PoolLayout& layout,
                      const Targets& targets, const Sinks& sinks);

}  // namespace saekit
