#pragma once

#include <memory>
#include <vector>

#include "core/numeric/executor.h"
#include "core/numeric/span.h"

namespace saekit {

// The places of a sparse square matrix's entries, by column. Rows ascend within a column.
struct SparsePattern {
  std::vector<int> starts;  // of each column in `rows`, and the end of the last
  std::vector<int> rows;

  std::size_t size() const { return starts.size() - 1; }

  // The product with the transpose of the matrix that has these values.
  std::vector<double> cross(Values values, Values v) const;
};

// The LDL' factors of symmetric positive definite matrices that share one pattern, which must hold
// both triangles and the diagonal. The fill-reducing order is found once.
class SparseCholesky {
 public:
  explicit SparseCholesky(const SparsePattern& pattern);
  ~SparseCholesky();
  SparseCholesky(const SparseCholesky&) = delete;
  SparseCholesky& operator=(const SparseCholesky&) = delete;

  // Throws FitError if the matrix is not positive definite.
  void factor(Values values);

  double log_determinant() const;
  std::vector<double> solve(Values v) const;
  std::vector<double> inverse_diagonal(Executor& executor) const;

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace saekit
