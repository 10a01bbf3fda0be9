#pragma once

#include <vector>

#include "core/numeric/factor_shape.h"

namespace saekit {

// Symmetric matrices on one pattern. The first two are positive definite, and M and S below are
// their inverses.
struct SandwichParts {
  Values outer;
  Values inner;
  Values link;    // A
  Values offset;  // Z
};

struct SandwichDiagonals {
  std::vector<double> whole;  // of M (A S A - Z) M
  std::vector<double> half;   // of M A S
  double trace = 0;           // of M A S A
};

// Products of sparse matrices and their inverses are dense, yet their diagonals cost only a fixed
// number of sparse factorisations. They are blocks of the inverse of
//   outer  A      Z
//   0      inner  A
//   0      0      outer
// whose factors, taken three rows at a time, have the shape of any one part's.
SandwichDiagonals sandwich_diagonals(const FactorShape& shape, const SandwichParts& parts,
                                     Executor& executor);

// The trace of M A M A, in a third of that time.
double sandwich_trace(const FactorShape& shape, Values outer, Values link, Executor& executor);

}  // namespace saekit
