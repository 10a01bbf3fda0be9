#pragma once

// Model columns for chosen rows of a table, and the summaries that compare census with survey.

#include <cstddef>

#include "core/numeric/span.h"

namespace saekit {

// Sets out[i] to value(rows[i] - 1), or multiplies it by that: rows count from 1, as in R. A model
// column is the product of its covariates' values or category scores.
template <typename Value>
void gather_rows(Span<const int> rows, bool multiply, Span<double> out, Value value) {
  if (multiply) {
    for (std::size_t i = 0; i < rows.size(); ++i) out[i] *= value(rows[i] - 1);
  } else {
    for (std::size_t i = 0; i < rows.size(); ++i) out[i] = value(rows[i] - 1);
  }
}

struct ColumnSummary {
  double sum;      // of the differences from the centre
  double squares;  // of the same
  double min;
  double max;
};

ColumnSummary summarise_column(Values values, double centre);

bool all_finite(Values values);

}  // namespace saekit
