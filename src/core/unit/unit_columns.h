#pragma once

#include <cstddef>
#include <vector>

#include "core/law/units.h"
#include "core/unit/unit_model.h"

namespace saekit {

// A model's coefficients, as views.
struct Coefficients {
  explicit Coefficients(const UnitModel& model)
      : amount(model.beta),
        presence(model.presence ? Values(model.presence->beta) : Values()),
        variance(model.variances.beta),
        lowest(model.variances.lowest),
        highest(model.variances.highest) {}

  // Turns z'beta into the log of the error's scale.
  void to_log_scales(Span<double> values) const;

  Values amount;
  Values presence;
  Values variance;
  double lowest;
  double highest;
};

// Owns the values of Units. Without an amount, `means` repeats the logits.
struct UnitColumns {
  UnitColumns() = default;
  // Of `count` rows from `first`.
  UnitColumns(const MatrixView& x, const MatrixView& z, const Coefficients& coefficients,
              std::size_t first, std::size_t count);

  Units view() const { return {means, logits, log_scales}; }
  // The units at these places, less `offset`.
  UnitColumns pick(const std::vector<std::size_t>& places, std::size_t offset = 0) const;
  // Tells apart units with the same mean.
  double second_key(std::size_t i) const {
    return (logits.empty() ? 0 : logits[i]) + (log_scales.empty() ? 0 : 1024 * log_scales[i]);
  }

  std::vector<double> means;
  std::vector<double> logits;
  std::vector<double> log_scales;
};

// Turns draws on the model's scale into responses.
void to_responses(const UnitModel& model, const Transformation& transformation, Span<double> draws);

}  // namespace saekit
