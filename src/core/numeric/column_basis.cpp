#include "core/numeric/column_basis.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "core/numeric/error.h"
#include "core/numeric/kernels.h"

namespace saekit {
namespace {

// A column is in the span of others if they leave less than this share of its length.
constexpr double kSpanTolerance = 1e-10;

double length(Values v) { return std::sqrt(kernels().dot(v.data(), v.data(), v.size())); }

std::size_t find_intercept(MatrixView x) {
  for (std::size_t j = 0; j < x.cols; ++j) {
    const Values column = x.column(j);
    const auto same = [&](double value) { return value == column[0]; };
    if (column[0] != 0 && std::all_of(column.begin(), column.end(), same)) return j;
  }
  return x.cols;
}

}  // namespace

// Gram-Schmidt twice, which is enough for full precision (Giraud, Langou and Rozloznik 2005).
double orthogonalise(MatrixView basis, Span<double> v, Span<double> coordinates) {
  for (int pass = 0; pass < 2; ++pass) {
    for (std::size_t k = 0; k < basis.cols; ++k) {
      const double overlap = kernels().dot(basis.column(k).data(), v.data(), v.size());
      kernels().axpy(-overlap, basis.column(k).data(), v.data(), v.size());
      coordinates[k] += overlap;
    }
  }
  return length(v);
}

ColumnBasis::ColumnBasis(MatrixView x, Values root_weights)
    : rows_(x.rows),
      cols_(x.cols),
      q_(x.rows * x.cols),
      r_(x.cols * x.cols),
      intercept_(find_intercept(x)),
      centres_(x.cols) {
  for (std::size_t j = 0; j < cols_; ++j) {
    const Values raw = x.column(j);
    double centre = 0;
    if (intercept_ < cols_ && j != intercept_) {
      centre = std::reduce(raw.begin(), raw.end(), 0.0) / static_cast<double>(rows_);
      centres_[j] = centre / x(0, intercept_);
    }
    const Span<double> v(q_.data() + j * rows_, rows_);
    for (std::size_t i = 0; i < rows_; ++i) v[i] = (raw[i] - centre) * root_weights[i];
    const double before = length(v);
    if (std::isinf(before)) throw FitError("A covariate is too large to square.");
    const double after = orthogonalise({q_.data(), rows_, j}, v, {r_.data() + j * cols_, j});
    if (!(after > kSpanTolerance * before)) {
      throw FitError("The covariates are collinear among the rows that have weight.");
    }
    r_[j * cols_ + j] = after;
    for (double& value : v) value /= after;
  }
  if (intercept_ < cols_) {
    constant_.assign(cols_, 0);
    constant_[intercept_] = 1 / x(0, intercept_);
  } else {
    find_constant(root_weights);
  }
}

void ColumnBasis::find_constant(Values root_weights) {
  std::vector<double> ones(root_weights.begin(), root_weights.end());
  std::vector<double> coordinates(cols_);
  if (orthogonalise(columns(), ones, coordinates) < kSpanTolerance * length(root_weights)) {
    constant_ = coefficients(coordinates);
  }
}

void ColumnBasis::project(Values v, Span<double> coordinates) const {
  for (std::size_t j = 0; j < cols_; ++j) {
    coordinates[j] = kernels().dot(column(j).data(), v.data(), rows_);
  }
}

void ColumnBasis::subtract(Values coordinates, Span<double> v) const {
  for (std::size_t j = 0; j < cols_; ++j) {
    kernels().axpy(-coordinates[j], column(j).data(), v.data(), rows_);
  }
}

std::vector<double> ColumnBasis::coefficients(Values coordinates) const {
  std::vector<double> beta(coordinates.begin(), coordinates.end());
  for (std::size_t j = cols_; j-- > 0;) {
    beta[j] /= r_[j * cols_ + j];
    for (std::size_t k = 0; k < j; ++k) beta[k] -= r_[j * cols_ + k] * beta[j];
  }
  if (intercept_ < cols_) {
    beta[intercept_] -= std::inner_product(beta.begin(), beta.end(), centres_.begin(), 0.0);
  }
  return beta;
}

double ColumnBasis::log_determinant() const {
  double sum = 0;
  for (std::size_t j = 0; j < cols_; ++j) sum += 2 * std::log(r_[j * cols_ + j]);
  return sum;
}

}  // namespace saekit
