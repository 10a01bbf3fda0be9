#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "core/area/beta_likelihood.h"
#include "core/numeric/chains.h"
#include "core/numeric/dense.h"
#include "core/numeric/executor.h"

namespace saekit {

// Fabrizi and Trivisano (2016): logit(theta) = x' beta + v, with v ~ N(0, sigma^2).
struct BetaModel {
  std::vector<BetaLikelihood> areas;  // the sampled ones
  dense::Matrix x;                    // their covariates, in an orthonormal basis
  // Of the coefficients of uncorrelated covariates with mean square 1, which are normal around 0.
  double prior_variance = 100;
  // Of sigma^2, which is half-t with 3 degrees of freedom.
  double prior_scale = 1;
};

struct ChainPlan {
  std::size_t chains;
  std::size_t burnin;
  std::size_t samples;  // kept from each chain
  std::uint32_t seed;
};

// A row for each draw, chain after chain.
struct BetaDraws {
  dense::Matrix beta;
  dense::Vector area_variance;
  dense::Matrix logits;  // a column for each sampled area
};

// Runs each chain as one task. The draws depend neither on the threads nor, beyond rounding, on
// which orthonormal basis `x` is in.
BetaDraws sample_beta_model(const BetaModel& model, const ChainPlan& plan, Executor& executor);

// The posterior of theta in unsampled areas, whose covariates are the rows of `x`.
std::vector<PosteriorSummary> predict_beta_model(const BetaDraws& draws, const dense::Matrix& x,
                                                 double level, std::uint32_t seed,
                                                 Executor& executor);

}  // namespace saekit
