#pragma once

#include <cstddef>

#include "core/numeric/span.h"

namespace saekit {

struct PosteriorSummary {
  double mean;
  double variance;
  // The equal-tailed credible interval, by R's default quantile rule.
  double lower;
  double upper;
};

// Reorders `draws`, of which there are at least two.
PosteriorSummary summarise_draws(Span<double> draws, double level);

// Vehtari, Gelman, Simpson, Carpenter and Buerkner (2021), on split, rank-normalised chains.
struct ChainDiagnostics {
  double r_hat;           // the larger of those for location and for spread
  double effective_size;  // in the bulk of the distribution
};

// `draws` holds chains of one length, at least 4, one after another. Draws that never change have
// an infinite R-hat and an effective size of 0.
ChainDiagnostics diagnose_chains(Values draws, std::size_t chains);

}  // namespace saekit
