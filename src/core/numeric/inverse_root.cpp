#include "core/numeric/inverse_root.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/numeric/column_basis.h"
#include "core/numeric/normal.h"

namespace saekit {

using dense::Vector, dense::add_scaled, dense::difference, dense::dot, dense::scaled;

namespace {

// Eigenvalues below this share of the largest are rounding.
constexpr double kNull = 1e-15;

// The first column of the inverse root of a tridiagonal T, which is the integral of
// 2 / pi * inverse(T + t^2) over t > 0. In log(t), the trapezoidal rule is exact to 1e-14.
Vector tridiagonal_inverse_root(const Vector& diagonal, const Vector& beside) {
  constexpr double step = 0.3;
  const double largest = *std::max_element(diagonal.begin(), diagonal.end());
  Vector sum(diagonal.size());
  Vector pivot(diagonal.size());
  for (int k = -150; k <= 100; ++k) {
    const double t = std::sqrt(largest) * std::exp(k * step);
    const double shift = t * t + 4 * kNull * largest;
    for (std::size_t i = pivot.size(); i-- > 0;) {
      const double passed = i + 1 < pivot.size() ? beside[i] * (beside[i] / pivot[i + 1]) : 0;
      pivot[i] = diagonal[i] + shift - passed;
    }
    double term = 2 / kPi * step * t;
    for (std::size_t i = 0; i < pivot.size(); ++i) {
      term /= pivot[i];
      sum[i] += term;
      term *= -beside[i];
    }
  }
  return sum;
}

}  // namespace

// Lanczos' method: in the orthonormal basis of v, M v, M^2 v, ..., the map is tridiagonal.
Vector inverse_root_times(const LinearMap& map, Values v, Executor& executor) {
  constexpr std::size_t steps_between_checks = 10;
  const double length = std::sqrt(dot(v, v));
  Vector next(v.begin(), v.end());
  if (length == 0) return next;
  Vector basis, diagonal, beside, coordinates;
  for (std::size_t size = 1;; ++size) {
    executor.poll();
    next = scaled(next, 1 / (size == 1 ? length : beside.back()));
    basis.insert(basis.end(), next.begin(), next.end());
    next = map(next);
    Vector overlaps(size);
    beside.push_back(orthogonalise({basis.data(), v.size(), size}, next, overlaps));
    diagonal.push_back(overlaps.back());

    const bool exhausted = size == v.size() || !(beside.back() > 1e-13 * diagonal[0]);
    if (!exhausted && size % steps_between_checks != 0) continue;
    Vector before = std::exchange(coordinates, tridiagonal_inverse_root(diagonal, beside));
    before.resize(size);
    const Vector change = difference(coordinates, before);
    if (exhausted || !(dot(change, change) > 1e-22 * dot(coordinates, coordinates))) break;
  }
  Vector result(v.size());
  for (std::size_t k = 0; k < coordinates.size(); ++k) {
    add_scaled(result, length * coordinates[k], Values(basis).slice(k * v.size(), v.size()));
  }
  return result;
}

}  // namespace saekit
