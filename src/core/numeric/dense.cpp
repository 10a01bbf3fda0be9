#include "core/numeric/dense.h"

#include <Eigen/Eigenvalues>
#include <Eigen/LU>
#include <algorithm>

#include "core/numeric/error.h"
#include "core/numeric/kernels.h"

namespace saekit::dense {
namespace {

Eigen::Index index(std::size_t size) { return static_cast<Eigen::Index>(size); }

Eigen::Map<const Eigen::VectorXd> in(Values v) { return {v.data(), index(v.size())}; }

Eigen::Map<const Eigen::MatrixXd> in(const Matrix& a) {
  return {a.values().data(), index(a.rows()), index(a.cols())};
}

Eigen::Map<Eigen::VectorXd> into(Span<double> v) { return {v.data(), index(v.size())}; }

template <typename Expression>
Vector to_vector(const Expression& expression) {
  Vector result(expression.size());
  Eigen::Map<Eigen::VectorXd>(result.data(), expression.size()).noalias() = expression;
  return result;
}

template <typename Expression>
Matrix to_matrix(const Expression& expression) {
  Matrix result(expression.rows(), expression.cols());
  Eigen::Map<Eigen::MatrixXd>(result.values().data(), expression.rows(), expression.cols())
      .noalias() = expression;
  return result;
}

}  // namespace

// Sums down long columns, which every likelihood evaluation needs, use the kernels. Those take AVX2
// where the processor has it, which Eigen cannot without compiler flags that CRAN forbids: at 1,000
// rows, Eigen's X'X takes twice as long with 10 columns, and over six times as long with 3.

double dot(Values a, Values b) { return kernels().dot(a.data(), b.data(), a.size()); }

void add_scaled(Span<double> target, double factor, Values source) {
  kernels().axpy(factor, source.data(), target.data(), target.size());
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

Vector difference(Values a, Values b) { return to_vector(in(a)-in(b)); }

Vector product(Values a, Values b) { return to_vector(in(a).cwiseProduct(in(b))); }

void multiply(Values a, Values b, Span<double> out) { into(out) = in(a).cwiseProduct(in(b)); }

void reciprocals(Values values, double shift, Span<double> out) {
  into(out) = (in(values).array() + shift).inverse();
}

Vector scaled(Values values, double factor) { return to_vector(factor * in(values)); }

Vector unit_vector(std::size_t size, std::size_t position) {
  return to_vector(Eigen::VectorXd::Unit(index(size), index(position)));
}

Matrix identity(std::size_t size) {
  return to_matrix(Eigen::MatrixXd::Identity(index(size), index(size)));
}

Matrix transposed(const Matrix& a) { return to_matrix(in(a).transpose()); }

Vector times(const Matrix& a, Values v) { return to_vector(in(a)*in(v)); }

Matrix times(const Matrix& a, const Matrix& b) { return to_matrix(in(a)*in(b)); }

Matrix scaled_rows(const Matrix& a, Values factors) {
  return to_matrix(in(factors).asDiagonal() * in(a));
}

Vector row_dots(const Matrix& a, const Matrix& b) {
  return to_vector(in(a).cwiseProduct(in(b)).rowwise().sum());
}

// In blocks of rows, so that A Q is never held whole.
Vector row_forms(const Matrix& a, const Matrix& q) {
  constexpr std::size_t kBlockRows = 512;
  Vector forms(a.rows());
  const auto whole = in(a);
  Eigen::MatrixXd turned;
  for (std::size_t first = 0; first < a.rows(); first += kBlockRows) {
    const std::size_t count = std::min(kBlockRows, a.rows() - first);
    const auto block = whole.middleRows(index(first), index(count));
    turned.noalias() = block * in(q);
    into({forms.data() + first, count}) = turned.cwiseProduct(block).rowwise().sum();
  }
  return forms;
}

Inverse invert(const Matrix& a) {
  const Eigen::PartialPivLU<Eigen::MatrixXd> factors(in(a));
  const double log_determinant = factors.matrixLU().diagonal().array().abs().log().sum();
  if (!std::isfinite(log_determinant)) throw FitError("The covariates are collinear.");
  return {to_matrix(factors.inverse()), log_determinant};
}

Spectrum symmetric_spectrum(const Matrix& a) {
  const Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd> solver(in(a));
  if (solver.info() != Eigen::Success) throw FitError("An eigendecomposition did not converge.");
  return {to_vector(solver.eigenvalues()), to_matrix(solver.eigenvectors())};
}

Matrix Spectrum::with_values(Values replacement) const {
  return times(vectors, scaled_rows(transposed(vectors), replacement));
}

}  // namespace saekit::dense
