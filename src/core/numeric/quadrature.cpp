#include "core/numeric/quadrature.h"

#include <cmath>

#include "core/numeric/search.h"

namespace saekit {
namespace {

// The Hermite polynomial that is orthonormal under the standard normal.
double hermite(int degree, double x) {
  double previous = 0;
  double current = 1;
  for (int k = 0; k < degree; ++k) {
    const double next = (x * current - std::sqrt(k) * previous) / std::sqrt(k + 1);
    previous = current;
    current = next;
  }
  return current;
}

}  // namespace

Quadrature gauss_hermite(int n) {
  // The zeros lie within 2 sqrt(n) of 0, and more than 1 / sqrt(n) apart.
  const double step = 1 / std::sqrt(n);
  const auto polynomial = [n](double x) { return hermite(n, x); };
  Quadrature rule;
  for (int i = -2 * n - 1; i <= 2 * n; ++i) {
    const double left = (i + 0.3) * step;
    const double right = (i + 1 + 0.3) * step;
    if ((polynomial(left) < 0) == (polynomial(right) < 0)) continue;
    const double node = find_root(polynomial, left, right, 1e-15);
    rule.nodes.push_back(node);
    rule.weights.push_back(1 / (n * std::pow(hermite(n - 1, node), 2)));
  }
  return rule;
}

}  // namespace saekit
