#pragma once

#include <cstdint>
#include <vector>

#include "core/bootstrap/generator.h"
#include "core/predict/conditional.h"

namespace saekit {

// One cell's true population in a replicate. It keeps its buffers between uses, on one thread.
class CellDraw {
 public:
  // Sets `draws` to the free units, on the model's scale, and `observed` to the survey's.
  void draw(const Cell& cell, const Generator& world, std::uint32_t replicate);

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

 private:
  void rank_observed(const Cell& cell);

  std::vector<double> survey_area_;
};

}  // namespace saekit
