#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "core/bootstrap/generator.h"
#include "core/predict/exp_moments.h"

namespace saekit {

// The areas' true means in a replicate, drawn without a census's rows, under no transformation or a
// logarithm. It replaces step 3(c) of Wuerz et al. (2022, section 4), which takes x'beta to be
// normal and leaves out the units' errors. Here an area is its sampled units, with their values in
// the replicate's survey, and the rest, whose mean is drawn at once. It refers to `world`.
class AggregateTruth {
 public:
  // `keys` and `moments` have an entry for each census area. `moments` is empty without a
  // transformation.
  AggregateTruth(const Generator& world, const AreaSamples& survey, const CensusMoments& census,
                 const std::vector<std::uint64_t>& keys, const std::vector<ExpMoments>& moments);

  void draw(std::uint32_t replicate, Span<double> means) const;

 private:
  struct Area {
    std::uint64_t key = 0;
    int survey_area = -1;  // negative if no sampled unit counts
    double size = 0;
    double rest = 0;
    // The normal law of the mean of the rest, on the model's scale and before the area's effect.
    double centre = 0;
    double sd = 0;
  };

  const Generator& world_;
  std::vector<Area> areas_;
};

}  // namespace saekit
