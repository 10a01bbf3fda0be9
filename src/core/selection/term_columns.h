#pragma once

#include <cstddef>
#include <vector>

#include "core/numeric/span.h"

namespace saekit {

// Whether each term of a formula is in a model.
using TermSet = std::vector<bool>;

// The columns of every term that a model may have. A factor brings a dummy for each level, so that
// its columns span the same whichever other terms are in. It keeps a view of `x`.
class TermColumns {
 public:
  // `term` numbers each column's term from 1. Columns of term 0 are in every model.
  TermColumns(MatrixView x, std::vector<int> term);

  std::size_t rows() const { return x_.rows; }

  // The model matrix of `terms`, column-major, less the columns that earlier ones span.
  std::vector<double> matrix(const TermSet& terms) const;

 private:
  MatrixView x_;
  std::vector<int> term_;
  // Each column in an orthonormal basis of them all, where finding ranks costs nothing per unit.
  std::vector<std::vector<double>> coordinates_;
};

}  // namespace saekit
