#include "core/numeric/dense.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/numeric/error.h"
#include "core/numeric/kernels.h"

namespace saekit::dense {

double dot(Values a, Values b) { return kernels().dot(a.data(), b.data(), a.size()); }

void add_scaled(Span<double> target, double factor, Values source) {
  kernels().axpy(factor, source.data(), target.data(), target.size());
}

Vector difference(Values a, Values b) {
  Vector result(a.begin(), a.end());
  add_scaled(result, -1, b);
  return result;
}

Vector product(Values a, Values b) {
  Vector result(a.begin(), a.end());
  for (std::size_t i = 0; i < result.size(); ++i) result[i] *= b[i];
  return result;
}

Vector scaled(Vector values, double factor) {
  for (double& value : values) value *= factor;
  return values;
}

Vector unit_vector(std::size_t size, std::size_t position) {
  Vector result(size);
  result[position] = 1;
  return result;
}

Matrix identity(std::size_t size) {
  Matrix result(size, size);
  for (std::size_t i = 0; i < size; ++i) result(i, i) = 1;
  return result;
}

Matrix transposed(const Matrix& a) {
  Matrix result(a.cols(), a.rows());
  for (std::size_t j = 0; j < a.cols(); ++j) {
    for (std::size_t i = 0; i < a.rows(); ++i) result(j, i) = a(i, j);
  }
  return result;
}

Vector times(const Matrix& a, Values v) {
  Vector result(a.rows());
  for (std::size_t j = 0; j < a.cols(); ++j) add_scaled(result, v[j], a.column(j));
  return result;
}

Matrix times(const Matrix& a, const Matrix& b) {
  Matrix result(a.rows(), b.cols());
  for (std::size_t k = 0; k < b.cols(); ++k) {
    for (std::size_t j = 0; j < a.cols(); ++j) add_scaled(result.column(k), b(j, k), a.column(j));
  }
  return result;
}

Vector cross(const Matrix& a, Values v) {
  Vector result(a.cols());
  for (std::size_t j = 0; j < a.cols(); ++j) result[j] = dot(a.column(j), v);
  return result;
}

Matrix cross(const Matrix& a, const Matrix& b) {
  Matrix result(a.cols(), b.cols());
  for (std::size_t k = 0; k < b.cols(); ++k) {
    for (std::size_t j = 0; j < a.cols(); ++j) result(j, k) = dot(a.column(j), b.column(k));
  }
  return result;
}

Matrix scaled_rows(Matrix a, Values factors) {
  for (std::size_t j = 0; j < a.cols(); ++j) {
    const Span<double> column = a.column(j);
    for (std::size_t i = 0; i < column.size(); ++i) column[i] *= factors[i];
  }
  return a;
}

Vector row_dots(const Matrix& a, const Matrix& b) {
  Vector result(a.rows());
  for (std::size_t j = 0; j < a.cols(); ++j) {
    for (std::size_t i = 0; i < a.rows(); ++i) result[i] += a(i, j) * b(i, j);
  }
  return result;
}

Vector row_forms(const Matrix& a, const Matrix& q) { return row_dots(times(a, q), a); }

// Gauss-Jordan elimination by columns, with partial pivoting. At the usual two to ten columns it
// costs a fraction of a general decomposition, and each likelihood evaluation needs one.
Inverse invert(const Matrix& a) {
  const std::size_t size = a.rows();
  Matrix work = a;
  Inverse result{identity(size), 0};
  for (std::size_t k = 0; k < size; ++k) {
    std::size_t best = k;
    for (std::size_t j = k + 1; j < size; ++j) {
      if (std::abs(work(k, j)) > std::abs(work(k, best))) best = j;
    }
    const double pivot = work(k, best);
    if (!std::isnormal(pivot)) throw FitError("The covariates are collinear.");
    result.log_determinant += std::log(std::abs(pivot));
    for (Matrix* matrix : {&work, &result.matrix}) {
      for (std::size_t i = 0; i < size; ++i) {
        std::swap((*matrix)(i, k), (*matrix)(i, best));
        (*matrix)(i, k) /= pivot;
      }
    }
    for (std::size_t j = 0; j < size; ++j) {
      if (j == k) continue;
      const double factor = -work(k, j);
      add_scaled(work.column(j), factor, work.column(k));
      add_scaled(result.matrix.column(j), factor, result.matrix.column(k));
    }
  }
  return result;
}

Matrix Spectrum::with_values(Values replacement) const {
  return times(vectors, scaled_rows(transposed(vectors), replacement));
}

}  // namespace saekit::dense
