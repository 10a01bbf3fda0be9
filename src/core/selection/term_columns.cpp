#include "core/selection/term_columns.h"

#include <cmath>
#include <utility>

#include "core/numeric/kernels.h"

namespace saekit {
namespace {

// The share of a column's length below which it counts as collinear: lm()'s, and rounding's.
constexpr double kRankTolerance = 1e-7;
constexpr double kRounding = 1e-13;

using Vectors = std::vector<std::vector<double>>;

// Adds to an orthonormal `basis` what it leaves of `v`, if that is more than `tolerance`. Returns
// the coordinates of `v` in the basis as it then is.
std::vector<double> extend(Vectors& basis, std::vector<double> v, double tolerance) {
  const Kernels& fast = kernels();
  const double before = std::sqrt(fast.dot(v.data(), v.data(), v.size()));
  std::vector<double> coordinates(basis.size());
  for (int pass = 0; pass < 2; ++pass) {
    for (std::size_t k = 0; k < basis.size(); ++k) {
      const double overlap = fast.dot(basis[k].data(), v.data(), v.size());
      fast.axpy(-overlap, basis[k].data(), v.data(), v.size());
      coordinates[k] += overlap;
    }
  }
  const double after = std::sqrt(fast.dot(v.data(), v.data(), v.size()));
  if (after > tolerance * before) {
    for (double& value : v) value /= after;
    basis.push_back(std::move(v));
    coordinates.push_back(after);
  }
  return coordinates;
}

}  // namespace

TermColumns::TermColumns(MatrixView x, std::vector<int> term) : x_(x), term_(std::move(term)) {
  Vectors basis;
  for (std::size_t j = 0; j < x.cols; ++j) {
    coordinates_.push_back(extend(basis, {x.column(j).begin(), x.column(j).end()}, kRounding));
  }
  for (std::vector<double>& column : coordinates_) column.resize(basis.size());
}

std::vector<double> TermColumns::matrix(const TermSet& terms) const {
  Vectors basis;
  std::vector<double> columns;
  for (std::size_t j = 0; j < x_.cols; ++j) {
    if (term_[j] > 0 && !terms[term_[j] - 1]) continue;
    const std::size_t rank = basis.size();
    extend(basis, coordinates_[j], kRankTolerance);
    if (basis.size() > rank)
      columns.insert(columns.end(), x_.column(j).begin(), x_.column(j).end());
  }
  return columns;
}

}  // namespace saekit
