#include "core/selection/term_columns.h"

#include <cmath>
#include <utility>

#include "core/numeric/column_basis.h"
#include "core/numeric/dense.h"

namespace saekit {
namespace {

// The share of a column's length below which it counts as collinear: lm()'s, and rounding's.
constexpr double kRankTolerance = 1e-7;
constexpr double kRounding = 1e-13;

// Orthonormal columns, one after another.
struct GrowingBasis {
  std::vector<double> values;
  std::size_t size = 0;
};

// Adds to `basis` what it leaves of `v`, if that is more than `tolerance`. Returns the coordinates
// of `v` in the basis as it then is.
std::vector<double> extend(GrowingBasis& basis, std::vector<double> v, double tolerance) {
  const double before = std::sqrt(dense::dot(v, v));
  std::vector<double> coordinates(basis.size);
  const double after = orthogonalise({basis.values.data(), v.size(), basis.size}, v, coordinates);
  if (after > tolerance * before) {
    for (const double value : v) basis.values.push_back(value / after);
    ++basis.size;
    coordinates.push_back(after);
  }
  return coordinates;
}

}  // namespace

TermColumns::TermColumns(MatrixView x, std::vector<int> term) : x_(x), term_(std::move(term)) {
  GrowingBasis basis;
  for (std::size_t j = 0; j < x.cols; ++j) {
    coordinates_.push_back(extend(basis, {x.column(j).begin(), x.column(j).end()}, kRounding));
  }
  for (std::vector<double>& column : coordinates_) column.resize(basis.size);
}

std::vector<double> TermColumns::matrix(const TermSet& terms) const {
  GrowingBasis basis;
  std::vector<double> columns;
  for (std::size_t j = 0; j < x_.cols; ++j) {
    if (term_[j] > 0 && !terms[term_[j] - 1]) continue;
    const std::size_t rank = basis.size;
    extend(basis, coordinates_[j], kRankTolerance);
    if (basis.size > rank) columns.insert(columns.end(), x_.column(j).begin(), x_.column(j).end());
  }
  return columns;
}

}  // namespace saekit
