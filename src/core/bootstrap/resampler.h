#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <vector>

#include "core/numeric/span.h"

namespace saekit {

// One replicate of a survey: unit i appears counts[i] times, each time with weights[i].
struct Resample {
  std::vector<std::size_t> counts;
  std::vector<double> weights;
};

// The survey itself, less its units of weight 0.
Resample each_unit_once(Values weights);

// A design-based way to replicate a survey. It holds views of its inputs, and is thread-safe.
class Resampler {
 public:
  virtual ~Resampler() = default;
  // Replicates are numbered from 1.
  virtual Resample draw(std::uint32_t replicate) const = 0;
};

// Clusters are numbered from 0, stratum after stratum. A cluster may have no unit, as in a
// subpopulation.
struct ClusterDesign {
  std::vector<std::size_t> cluster;        // of each unit
  std::vector<std::size_t> stratum_sizes;  // in clusters
  std::vector<double> sampling_fractions;  // of each stratum; 1 means that it never varies
};

// Draws as many clusters as each stratum has, with replacement, and keeps the weights.
std::unique_ptr<Resampler> naive_resampler(Values weights, ClusterDesign design,
                                           std::uint32_t seed);

// The relative change in each cluster's weight when every stratum draws one cluster fewer than it
// has, with replacement (Rao, Wu and Yue 1992). Each `key` gives independent draws.
std::vector<double> rao_wu_changes(const std::vector<std::size_t>& stratum_sizes,
                                   std::uint32_t seed, std::uint64_t key, std::uint32_t replicate);

// Applies those changes to one stage, with its finite population correction.
std::unique_ptr<Resampler> rao_wu_resampler(Values weights, ClusterDesign design,
                                            std::uint32_t seed);

// Reads the weights of each replicate from a column. They may be negative.
std::unique_ptr<Resampler> supplied_resampler(MatrixView replicate_weights);

// Rakes each replicate of `base` to the totals of `x`; draw() throws FitError where it cannot.
std::unique_ptr<Resampler> calibrated_resampler(std::unique_ptr<Resampler> base, MatrixView x,
                                                Values totals);

}  // namespace saekit
