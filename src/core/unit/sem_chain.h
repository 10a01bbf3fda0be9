#pragma once

#include <cstddef>
#include <vector>

#include "core/numeric/random.h"
#include "core/unit/banding.h"
#include "core/unit/nested_error.h"

namespace saekit {

// The state of one stochastic EM chain: a completed response on the model's scale, and its fit.
// It refers to `design` and `model`.
class SemChain {
 public:
  // `start` lies inside `bands`, once they are transformed.
  SemChain(const SurveyDesign& design, const NestedError& model, const Bands& bands, Values start,
           bool draw_effects, const Stream& stream);

  // The effect of an area that lies almost wholly in one open band moves slowly. From now on each
  // S-step draws it and its units several times, so that it keeps pace with the rest. Bands from
  // `floor` or below are open.
  void hasten_open_areas(const Bands& bands, double floor);

  // A copy that takes the opposite of each random number. It is as valid a chain as this one, and
  // most of their noise cancels in their mean.
  SemChain mirror() const;

  // The S-step: draws each response from the current fit, truncated to `bounds`.
  void draw(const Bands& bounds);
  // The M-step: REML on the current response.
  void refit() { fit_ = model_.fit(response_); }

  Span<double> response() { return response_; }
  const UnitModel& fit() const { return fit_; }

 private:
  struct SlowArea {
    std::size_t area;
    std::size_t sweeps;
  };

  void rank_by_content(const Bands& bands);
  void draw_scores(Span<double> scores);
  // Around `mean_`.
  void draw_units(const std::vector<std::size_t>& units, const Bands& bounds);
  void sweep_area(SlowArea slow, double effect, const Bands& bounds);

  const SurveyDesign& design_;
  const NestedError& model_;
  bool draw_effects_;
  bool mirrored_ = false;
  Stream stream_;
  std::vector<double> response_;
  UnitModel fit_;
  // The order in which units and areas take their random numbers.
  std::vector<std::size_t> unit_order_;
  std::vector<std::size_t> area_order_;
  std::vector<std::vector<std::size_t>> members_;  // of each area, exact values included
  std::vector<SlowArea> slow_areas_;
  std::vector<double> mean_, lower_, upper_, uniform_, score_;
};

}  // namespace saekit
