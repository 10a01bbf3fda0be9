#pragma once

#include <cstddef>
#include <vector>

#include "core/numeric/span.h"

// Linear algebra on tall, thin matrices and on the small square ones that their products give.
// Eigen does the work behind these plain types, so that it is compiled once and not for every
// model.
namespace saekit::dense {

using Vector = std::vector<double>;

// Column-major.
class Matrix {
 public:
  Matrix() = default;
  Matrix(std::size_t rows, std::size_t cols) : rows_(rows), cols_(cols), values_(rows * cols) {}
  explicit Matrix(MatrixView view)
      : rows_(view.rows), cols_(view.cols), values_(view.data, view.data + rows_ * cols_) {}

  std::size_t rows() const { return rows_; }
  std::size_t cols() const { return cols_; }
  Span<double> values() { return values_; }
  Values values() const { return values_; }
  Span<double> column(std::size_t j) { return values().slice(j * rows_, rows_); }
  Values column(std::size_t j) const { return values().slice(j * rows_, rows_); }
  double& operator()(std::size_t i, std::size_t j) { return values_[j * rows_ + i]; }
  double operator()(std::size_t i, std::size_t j) const { return values_[j * rows_ + i]; }

 private:
  std::size_t rows_ = 0;
  std::size_t cols_ = 0;
  Vector values_;
};

double dot(Values a, Values b);
void add_scaled(Span<double> target, double factor, Values source);
Vector difference(Values a, Values b);
Vector product(Values a, Values b);                               // element by element
void multiply(Values a, Values b, Span<double> out);              // the same; `out` may be either
void reciprocals(Values values, double shift, Span<double> out);  // 1 / (value + shift)
Vector scaled(Values values, double factor);
Vector unit_vector(std::size_t size, std::size_t position);

Matrix identity(std::size_t size);
Matrix transposed(const Matrix& a);
Vector times(const Matrix& a, Values v);         // A v
Matrix times(const Matrix& a, const Matrix& b);  // A B
Vector cross(const Matrix& a, Values v);         // A' v
Matrix cross(const Matrix& a, const Matrix& b);  // A' B
Matrix scaled_rows(const Matrix& a, Values factors);
Vector row_dots(const Matrix& a, const Matrix& b);   // diag(A B')
Vector row_forms(const Matrix& a, const Matrix& q);  // diag(A Q A')

// Applies a function from vectors to vectors of the same length to each column.
template <typename Function>
Matrix map_columns(const Matrix& a, const Function& function) {
  Matrix result(a.rows(), a.cols());
  for (std::size_t j = 0; j < a.cols(); ++j) {
    add_scaled(result.column(j), 1, function(a.column(j)));
  }
  return result;
}

struct Inverse {
  Matrix matrix;
  double log_determinant = 0;  // of the original, in absolute value
};

// Throws FitError if the matrix is singular.
Inverse invert(const Matrix& a);

struct Spectrum {
  Vector values;  // ascending
  Matrix vectors;

  // The matrix with the same eigenvectors and these eigenvalues.
  Matrix with_values(Values replacement) const;
};

// Reads the lower triangle. For small matrices: it cannot be interrupted.
Spectrum symmetric_spectrum(const Matrix& a);

}  // namespace saekit::dense
