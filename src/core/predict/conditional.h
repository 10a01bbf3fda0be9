#pragma once

#include <cmath>
#include <optional>
#include <utility>
#include <vector>

#include "core/predict/cell.h"
#include "core/predict/scale.h"
#include "core/unit/unit_model.h"

namespace saekit {

// A cell's observed responses, ascending, with their weights.
struct ObservedValues {
  std::vector<double> values;
  std::vector<double> weights;
  std::vector<double> lines;  // empty unless units have their own
};

// The distribution of one cell's population, given a survey: on the model's scale, each free unit
// is its mean, plus the normal deviations of its area and subarea, plus an error. Under a presence,
// it may be 0 instead.
struct Conditional {
  // Adds the predicted effects to `eta`, the free units' x'beta. `others` has their other values.
  Conditional(const Cell& units, const UnitModel& fitted, const Scale& on, Span<double> eta,
              Units others, const ObservedValues& known);
  // Given the effects too: `placed` holds them, and `rest` says what else all units have. For a
  // model without a presence.
  Conditional(const Cell& units, const UnitModel& fitted, const Scale& on, Units placed,
              const ObservedValues& known, Blur rest)
      : cell(units), model(fitted), scale(on), free(placed), observed(known), rest_(rest) {}

  EffectLaw amount_law(const Cell::Piece& piece) const { return law_of(model.effects, piece); }
  EffectLaw logit_law(const Cell::Piece& piece) const {
    return law_of(model.presence->effects, piece);
  }
  // Of the two effects of an area, and of the two sums of effects of a piece.
  double area_covariance(int survey_area) const;
  double covariance(const Cell::Piece& piece) const;

  // What is not known of a piece's effects.
  Blur blur(const Cell::Piece& piece) const {
    if (rest_) return *rest_;
    return {amount_law(piece).variance() + hidden_variance,
            model.effects.log_spread.given_survey(piece.survey_area)};
  }

  // The same for the whole cell. Its weighted mean of the deviations moves all units alike, and
  // what is left of them spreads the free units.
  struct Parts {
    Blur common;
    Blur within;
    double common_logit = 0;
    double within_logit = 0;
    double covariance = 0;  // of the two common deviations
  };
  Parts parts() const;

  const Cell& cell;
  const UnitModel& model;
  const Scale& scale;
  Units free;
  const ObservedValues& observed;
  // Of x'beta among the units for which a Sketch's one stands.
  double hidden_variance = 0;

 private:
  struct Split {
    double common = 0;
    double within = 0;
    // Each area's place in the survey, and its share in the common deviation.
    std::vector<std::pair<int, double>> loadings;
  };

  EffectLaw law_of(const AreaEffects& effects, const Cell::Piece& piece) const {
    return effects.given_survey(piece.survey_area, piece.survey_subarea, cell.knows_subareas);
  }
  Split split(const AreaEffects& effects) const;

  std::optional<Blur> rest_;
};

}  // namespace saekit
