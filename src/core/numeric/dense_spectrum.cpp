// The symmetric eigenproblem as in Golub and Van Loan (2013), section 8.3. Eigen's solver cannot be
// interrupted, and takes a minute for a few thousand rows.

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>
#include <utility>

#include "core/numeric/dense.h"
#include "core/numeric/error.h"

namespace saekit::dense {
namespace {

using Poll = std::function<void()>;

// The matrix is basis * T * basis', where T has this diagonal, and `beside` next to it.
struct Tridiagonal {
  Vector diagonal;
  Vector beside;
  Matrix basis;
};

// The part of a column below row k.
Span<double> below(Matrix& a, std::size_t k, std::size_t column) {
  return {a.column(column).data() + k + 1, a.rows() - k - 1};
}

// Turns x into the unit normal of the mirror that reflects it onto the first axis, and returns its
// coordinate there. A negligible x gets no mirror.
double make_mirror(Span<double> x) {
  const double length = std::sqrt(dot(x, x));
  if (length < 1e-100) {
    std::fill(x.begin(), x.end(), 0.0);
    return 0;
  }
  const double image = -std::copysign(length, x[0]);
  x[0] -= image;
  const double norm = std::sqrt(dot(x, x));
  for (double& value : x) value /= norm;
  return image;
}

Tridiagonal tridiagonalise(Matrix a, const Poll& poll) {
  const std::size_t size = a.rows();
  Tridiagonal result{Vector(size), Vector(size), identity(size)};
  for (std::size_t k = 0; k + 1 < size; ++k) {
    poll();
    const Span<double> normal = below(a, k, k);
    result.beside[k] = make_mirror(normal);
    Vector update(normal.size());
    for (std::size_t j = 0; j < update.size(); ++j) {
      update[j] = 2 * dot(below(a, k, k + 1 + j), normal);
    }
    add_scaled(update, -dot(update, normal), normal);
    for (std::size_t j = 0; j < update.size(); ++j) {
      add_scaled(below(a, k, k + 1 + j), -update[j], normal);
      add_scaled(below(a, k, k + 1 + j), -normal[j], update);
    }
  }
  for (std::size_t k = size; k-- > 0;) {
    poll();
    result.diagonal[k] = a(k, k);
    for (std::size_t j = k + 1; j < size; ++j) {
      const Span<double> column = below(result.basis, k, j);
      add_scaled(column, -2 * dot(column, below(a, k, k)), below(a, k, k));
    }
  }
  return result;
}

void rotate(Span<double> first, Span<double> second, double cosine, double sine) {
  for (std::size_t i = 0; i < first.size(); ++i) {
    const double a = first[i];
    const double b = second[i];
    first[i] = cosine * a + sine * b;
    second[i] = cosine * b - sine * a;
  }
}

// One implicit QR step with Wilkinson's shift, on the rows from `first` to `last`.
void chase_bulge(Tridiagonal& t, std::size_t first, std::size_t last) {
  Vector& d = t.diagonal;
  Vector& e = t.beside;
  const double half_gap = (d[last - 1] - d[last]) / 2;
  const double root = std::copysign(std::hypot(half_gap, e[last - 1]), half_gap);
  double lead = d[first] - d[last] + e[last - 1] * e[last - 1] / (half_gap + root);
  double bulge = e[first];
  for (std::size_t k = first; k < last && bulge != 0; ++k) {
    const double length = std::hypot(lead, bulge);
    const double cosine = lead / length;
    const double sine = bulge / length;
    if (k > first) e[k - 1] = length;
    const double turn = sine * (d[k + 1] - d[k]) + 2 * cosine * e[k];
    d[k] += sine * turn;
    d[k + 1] -= sine * turn;
    e[k] = cosine * turn - e[k];
    lead = e[k];
    if (k + 1 < last) {
      bulge = sine * e[k + 1];
      e[k + 1] *= cosine;
    }
    rotate(t.basis.column(k), t.basis.column(k + 1), cosine, sine);
  }
}

// The largest entry of the matrix must be about 1.
void diagonalise(Tridiagonal& t, const Poll& poll) {
  const auto coupled = [&t](std::size_t k) {
    const double size = 1 + std::abs(t.diagonal[k]) + std::abs(t.diagonal[k + 1]);
    return !(std::abs(t.beside[k]) <= std::numeric_limits<double>::epsilon() * size);
  };
  std::size_t steps_left = 30 * t.diagonal.size();
  for (std::size_t last = t.diagonal.size(); last-- > 1;) {
    while (coupled(last - 1)) {
      if (steps_left-- == 0) throw FitError("An eigendecomposition did not converge.");
      poll();
      std::size_t first = last - 1;
      while (first > 0 && coupled(first - 1)) --first;
      chase_bulge(t, first, last);
    }
  }
}

}  // namespace

Spectrum symmetric_spectrum(Matrix a, const Poll& poll) {
  double unit = std::numeric_limits<double>::min();
  for (const double value : a.values()) unit = std::max(unit, std::abs(value));
  for (std::size_t j = 0; j < a.cols(); ++j) {
    for (std::size_t i = j; i < a.rows(); ++i) a(j, i) = a(i, j) /= unit;
  }
  Tridiagonal t = tridiagonalise(std::move(a), poll);
  diagonalise(t, poll);

  const std::size_t size = t.diagonal.size();
  std::vector<std::size_t> order(size);
  std::iota(order.begin(), order.end(), 0);
  std::stable_sort(order.begin(), order.end(),
                   [&t](std::size_t i, std::size_t j) { return t.diagonal[i] < t.diagonal[j]; });
  Spectrum spectrum{Vector(size), Matrix(size, size)};
  for (std::size_t k = 0; k < size; ++k) {
    spectrum.values[k] = unit * t.diagonal[order[k]];
    add_scaled(spectrum.vectors.column(k), 1, t.basis.column(order[k]));
  }
  return spectrum;
}

}  // namespace saekit::dense
