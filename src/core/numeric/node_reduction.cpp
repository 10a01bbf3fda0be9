#include "core/numeric/node_reduction.h"

#include <cmath>
#include <vector>

#include "core/numeric/column_basis.h"
#include "core/numeric/dense.h"

namespace saekit {

// Lanczos's iteration gives the recurrence of the distribution's orthogonal polynomials, and the
// rule is the spectrum of that matrix (Golub and Welsch 1969).
Quadrature reduce_nodes(Values points, Values masses, std::size_t count) {
  const std::size_t size = points.size();
  const double mean = dense::dot(points, masses);
  dense::Vector centred(size);
  dense::Matrix basis(size, count + 1);
  for (std::size_t i = 0; i < size; ++i) {
    centred[i] = points[i] - mean;
    basis(i, 0) = std::sqrt(masses[i]);
  }
  dense::Vector diagonal;
  dense::Vector beside;
  while (diagonal.size() < count) {
    const std::size_t k = diagonal.size();
    dense::Vector next = dense::product(centred, basis.column(k));
    dense::Vector overlaps(k + 1);
    const double length = orthogonalise({basis.values().data(), size, k + 1}, next, overlaps);
    diagonal.push_back(overlaps[k]);
    beside.push_back(length);
    if (length <= 1e-10 * (beside[0] + std::abs(mean))) break;
    dense::add_scaled(basis.column(k + 1), 1 / length, next);
  }
  dense::Matrix recurrence(diagonal.size(), diagonal.size());
  for (std::size_t k = 0; k < diagonal.size(); ++k) {
    recurrence(k, k) = diagonal[k];
    if (k > 0) recurrence(k, k - 1) = beside[k - 1];
  }
  const dense::Spectrum spectrum = dense::symmetric_spectrum(recurrence);
  Quadrature rule{dense::Vector(count, mean), dense::Vector(count)};
  for (std::size_t k = 0; k < diagonal.size(); ++k) {
    rule.nodes[k] += spectrum.values[k];
    rule.weights[k] = spectrum.vectors(0, k) * spectrum.vectors(0, k);
  }
  return rule;
}

}  // namespace saekit
