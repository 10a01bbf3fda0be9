#pragma once

#include <cstdint>
#include <vector>

#include "core/bootstrap/cell_draw.h"
#include "core/bootstrap/survey_scores.h"
#include "core/numeric/control_variates.h"

namespace saekit {

// The controls for one cell's prediction errors: polynomials in the normal scores behind its
// effects, its units and the survey. Their moments are exact under any model that draws from
// scores. How much they explain depends on the model, but never the mean of what they estimate.
class CellControls {
 public:
  CellControls(const Cell& cell, const Generator& world,
               const std::vector<std::uint32_t>& replicates);

  // Keeps what the draw of the replicate at place `b` gives, and overwrites its unit scores.
  // Threads may keep different replicates at once.
  void keep(std::size_t b, CellDraw& draw);

  // `tiles` holds the cell's covariates. `size` is its effective number of units. Returns whether
  // there are any controls.
  bool fill(const SurveyScores& survey, Values tiles, double size, ControlVariates& out) const;

 private:
  enum Column : std::uint8_t { kEffect, kSpread, kLogit, kPowers, kColumns = kPowers + 4 };
  struct Effects;

  Effects split_effects(const SurveyScores& survey) const;
  dense::Matrix linear_controls(const SurveyScores& survey, const Effects& effects, Values tiles,
                                bool all) const;
  dense::Matrix unit_controls() const;

  const Cell& cell_;
  const Generator& world_;
  const std::vector<std::uint32_t>& replicates_;
  // A unit's standardised value is its level plus `loading_` times its score.
  std::vector<double> levels_;
  double loading_ = 0;
  dense::Matrix kept_;
};

}  // namespace saekit
