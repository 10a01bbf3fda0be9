#pragma once

#include <cstddef>
#include <vector>

#include "core/numeric/span.h"

namespace saekit {

// Takes from v its projection on the orthonormal columns of `basis`, and adds that projection's
// coordinates to `coordinates`. Returns the length that is left.
double orthogonalise(MatrixView basis, Span<double> v, Span<double> coordinates);

// An orthonormal basis Q of a model matrix whose rows are multiplied by `root_weights`. Working in
// it makes a fit indifferent to the covariates' sizes and origins.
class ColumnBasis {
 public:
  // Throws FitError if the columns are collinear.
  ColumnBasis(MatrixView x, Values root_weights);

  std::size_t size() const { return cols_; }
  MatrixView columns() const { return {q_.data(), rows_, cols_}; }
  Values column(std::size_t j) const { return {q_.data() + j * rows_, rows_}; }

  // Q'v.
  void project(Values v, Span<double> coordinates) const;
  // Takes Q * coordinates from v.
  void subtract(Values coordinates, Span<double> v) const;
  // The coefficients of the original columns that give Q * coordinates.
  std::vector<double> coefficients(Values coordinates) const;

  // The coefficients that give a column of ones; empty if none do.
  const std::vector<double>& constant() const { return constant_; }
  // log |X'WX|.
  double log_determinant() const;

 private:
  void find_constant(Values root_weights);

  std::size_t rows_;
  std::size_t cols_;
  std::vector<double> q_;
  std::vector<double> r_;        // upper triangle of the centred columns' factor, column-major
  std::size_t intercept_;        // a constant column, or cols_
  std::vector<double> centres_;  // as multiples of that column
  std::vector<double> constant_;
};

}  // namespace saekit
