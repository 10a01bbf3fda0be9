#pragma once

#include <vector>

#include "core/predict/cell.h"
#include "core/predict/targets.h"
#include "core/unit/unit_model.h"

namespace saekit {

// A cell's observed responses, ascending, with their weights.
struct ObservedValues {
  std::vector<double> values;
  std::vector<double> weights;
};

// The law by which populations are drawn, and the poverty line on both sides of its transformation.
struct Scale {
  Scale(const UnitLaw& law, double line)
      : transformation(law.transformation.get()), errors(law.errors.get()), threshold(line) {
    transformation->forward({&threshold, 1}, {&cut, 1});
  }

  const Transformation* transformation;
  const ErrorLaw* errors;
  double threshold;
  double cut = 0;
};

// The distribution of one cell's population, given a survey: on the model's scale, each free unit
// is its mean, plus its area's normal deviation, plus an error.
struct Conditional {
  // Adds each area's predicted effect to `eta`, which holds the free units' x'beta.
  Conditional(const Cell& units, const UnitModel& fitted, const Scale& on, Span<double> eta,
              const ObservedValues& known);

  // What is not known of a piece's area.
  Blur blur(const Cell::Piece& piece) const {
    return {model.effects.location.given_survey(piece.survey_area).variance,
            model.effects.log_spread.given_survey(piece.survey_area)};
  }

  // The same for the whole cell. Its weighted mean of the areas' deviations moves all units alike,
  // and what is left of them spreads the free units.
  struct Parts {
    Blur common;
    Blur within;
  };
  Parts parts() const;

  const Cell& cell;
  const UnitModel& model;
  const Scale& scale;
  Values means;
  const ObservedValues& observed;
};

}  // namespace saekit
