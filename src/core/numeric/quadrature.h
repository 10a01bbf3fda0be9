#pragma once

#include <vector>

namespace saekit {

struct Quadrature {
  std::vector<double> nodes;
  std::vector<double> weights;
};

// The Gauss-Hermite rule for a standard normal Z: E f(Z) is about the sum of weight * f(node), and
// exactly so for polynomials of degree below 2n. Nodes ascend. For n from 1 to 150; make it once.
Quadrature gauss_hermite(int n);

}  // namespace saekit
