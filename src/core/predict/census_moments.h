#pragma once

#include <cstddef>
#include <vector>

#include "core/numeric/span.h"
#include "core/unit/area_design.h"

namespace saekit {

// What is known of a census without its rows. Each matrix has a column for each area.
struct CensusMoments {
  Values sizes;
  MatrixView means;             // of the model's columns
  MatrixView covariances;       // of the same, flattened; no columns if unknown
  Span<const int> survey_area;  // from 0; negative if the area is unsampled

  // Of x'beta in an area.
  double mean(Values beta, std::size_t area) const;
  double variance(Values beta, std::size_t area) const;
};

// A survey's units, area by area.
struct AreaSamples {
  // `survey_weights` may be empty.
  AreaSamples(const SurveyDesign& survey, Values survey_weights);

  MatrixView x;
  std::vector<std::vector<std::size_t>> rows;
  // Each row's. In an area, the positive ones have the mean 1: an area tells of the shape of x'beta
  // by the size of its sample, not by that of its population.
  std::vector<double> weights;
};

}  // namespace saekit
