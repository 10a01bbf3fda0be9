#pragma once

#include <cstddef>
#include <vector>

#include "core/numeric/factor_shape.h"

namespace saekit {

// The L D L' factors of a symmetric positive definite matrix. Neighbouring columns that share their
// rows are eliminated together, by the vector kernels. Eigen's factorisation takes one column at a
// time, and is over twice as slow on a grid of 10,000 areas.
class SparseCholesky {
 public:
  // The shape must outlive it.
  explicit SparseCholesky(const FactorShape& shape);

  // `values` are on the shape's pattern. Throws FitError if the matrix is not positive definite.
  void factor(Values values);

  double log_determinant() const;
  std::vector<double> solve(Values v) const;
  std::vector<double> inverse_diagonal(Executor& executor) const;

 private:
  void eliminate_within(std::size_t first, std::size_t end);
  void update_beyond(std::size_t first, std::size_t end);

  const FactorShape& shape_;
  std::vector<std::size_t> panel_ends_;  // for each column, the end of those that go with it
  LowerEntries<double> factors_;
  std::vector<double> tiles_, coefficients_, products_;
  std::vector<int> from_end_;
};

}  // namespace saekit
