#pragma once

#include <cstdint>
#include <vector>

#include "core/bootstrap/generator.h"
#include "core/predict/conditional.h"

namespace saekit {

// One cell's true population in a replicate. It keeps its buffers between uses, on one thread.
class CellDraw {
 public:
  // Sets `draws` to the free units, on the model's scale, and `observed` to the survey's. Only
  // on request does it keep the units' scores.
  void draw(const Cell& cell, const Generator& world, std::uint32_t replicate,
            bool keep_scores = false);

  // Sets `observed` from response(row), for the survey's rows.
  template <typename Response>
  void set_observed(const Cell& cell, Response response) {
    observed.values.clear();
    for (const Cell::Observed& unit : cell.observed) {
      observed.values.push_back(response(unit.survey_row));
    }
    rank_observed(cell);
  }

  Ranker ranker;
  ObservedValues observed;
  std::vector<double> draws;
  std::vector<AreaState> effects;  // of each piece

  // The scores behind the effects, averaged over the free units. Those of the location are times
  // the fitted SDs, so that an area's and a subarea's add up.
  struct MeanScores {
    double effect = 0;
    double spread = 0;
    double logit = 0;
  };
  MeanScores mean_scores;
  std::vector<double> unit_scores;

 private:
  void rank_observed(const Cell& cell);

  std::vector<double> survey_area_;
};

}  // namespace saekit
