#pragma once

#include <vector>

#include "core/indicator/indicator.h"
#include "core/predict/cell.h"
#include "core/unit/unit_model.h"

namespace saekit {

// Some of a job's indicators, each with its place among them all.
struct Selected {
  const Indicator* indicator;
  std::size_t place;
};
using Selection = std::vector<Selected>;

// A cell's observed responses, ascending, with their weights.
struct ObservedValues {
  std::vector<double> values;
  std::vector<double> weights;
};

// The scale on which populations are drawn, and the poverty line on both sides of it.
struct Scale {
  Scale(const Transformation& map, double line) : transformation(&map), threshold(line) {
    map.forward({&threshold, 1}, {&cut, 1});
  }

  const Transformation* transformation;
  double threshold;
  double cut = 0;
};

// The distribution of one cell's population, given a survey: on the model's scale, each free unit
// is its mean, plus its area's normal deviation, plus its own.
struct Conditional {
  // Adds each area's predicted effect to `eta`, which holds the free units' x'beta.
  Conditional(const Cell& units, const UnitModel& fitted, const Scale& on, Span<double> eta,
              const ObservedValues& known);

  double effect_variance(const Cell::Piece& piece) const {
    return piece.survey_area < 0 ? model.area_variance : model.effect_variance[piece.survey_area];
  }

  // The cell's weighted mean of the areas' deviations moves all units alike. `within` is the
  // variance that is left to spread the free units around their means.
  struct Variances {
    double common;
    double within;
  };
  Variances variances() const;

  const Cell& cell;
  const UnitModel& model;
  const Scale& scale;
  Values means;
  const ObservedValues& observed;
};

}  // namespace saekit
