#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>

#include "core/bootstrap/area_sampler.h"
#include "core/numeric/executor.h"
#include "core/transform/area_scale.h"

namespace saekit {

struct BootstrapMse {
  dense::Vector model_scale;
  dense::Vector data_scale;
  std::size_t successes = 0;
};

// The variance that a back-transformation allows for in each area, given a sample and its fit.
using BackVariance = std::function<dense::Vector(const AreaSample&, const AreaFit&)>;

// The mean squared error of the refitted predictor: Runge (2023), eq. 5.9.
BootstrapMse bootstrap_mse(const AreaSampler& sampler, AreaScale scale,
                           const BackVariance& variance, std::uint32_t count, Executor& executor);

// The bootstrap estimates only g3 and the bias of g1 + g2: Pfeffermann and Tiller (2005).
BootstrapMse corrected_bootstrap_mse(const BlupModel& model, const AreaSampler& sampler,
                                     std::uint32_t count, Executor& executor);

// What the bootstrap criteria of Marhuenda, Morales and Pardo (2014) add to minus twice the
// log-likelihood, for independent areas. Each KIC adds `symmetry` to the AIC of the same name.
struct BootstrapPenalties {
  double aic_c;
  double aic_b1;
  double aic_b2;
  double symmetry;
  std::size_t successes;
};

BootstrapPenalties bootstrap_penalties(const AreaSampler& sampler, std::uint32_t count,
                                       Executor& executor);

}  // namespace saekit
