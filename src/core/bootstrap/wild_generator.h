#pragma once

#include <cstdint>
#include <vector>

#include "core/bootstrap/generator.h"

namespace saekit {

// The wild bootstrap (Rojas-Perilla et al. 2020, section 5, steps 2 to 4). A unit's error is the
// scaled residual of the survey unit with the nearest fitted value, with a random sign. Among
// survey units that share that fitted value, one is taken at random. Under flexible errors
// the residual gives only the rank of the error's size, so that the learned shape stays.
class WildGenerator final : public Generator {
 public:
  WildGenerator(UnitModel fitted_model, const SurveyUnits& survey, std::uint32_t seed);

  bool has_scores() const override { return false; }

 private:
  void draw_errors(Values eta, AreaState area, Stream& stream, Span<double> out,
                   Span<double> scores) const override;
  void index_by(std::vector<double> fitted);

  std::vector<double> sizes_;  // by fitted value
  // For each distinct fitted value, its first place in sizes_ and the upper end of its stretch.
  std::vector<std::uint32_t> starts_;
  std::vector<double> limits_;
  // For evenly spaced points from `origin_`, the stretch that holds each: a search starts there.
  std::vector<std::uint32_t> guide_;
  double origin_ = 0;
  double scale_ = 0;
};

}  // namespace saekit
