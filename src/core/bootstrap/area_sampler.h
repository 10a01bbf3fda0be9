#pragma once

#include <cstdint>
#include <vector>

#include "core/area/area_model.h"
#include "core/area/spatial_model.h"

namespace saekit {

// Standardised values to resample, with mean 0 and variance 1. Empty ones mean normal draws.
struct ResidualPools {
  dense::Vector innovations;
  dense::Vector errors;
};

// The predicted innovations and sampling errors, each freed of its covariance: Molina, Salvati and
// Pratesi (2009). This takes two dense eigendecompositions.
ResidualPools spatial_residuals(const SpatialModel& model, const AreaSample& sample,
                                const AreaFit& fit);

struct AreaReplicate {
  dense::Vector truth;
  AreaSample sample;
};

// Draws true values and direct estimates from a fitted model. An area's draws follow from its key,
// so models with different covariates share them.
struct AreaSampler {
  const AreaModel& model;
  const AreaSample& sample;
  const AreaFit& fit;
  std::vector<std::uint64_t> keys;
  std::uint32_t seed;
  ResidualPools pools;

  AreaReplicate draw(std::uint32_t replicate) const;
};

}  // namespace saekit
