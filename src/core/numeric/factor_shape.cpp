#include "core/numeric/factor_shape.h"

#include <Eigen/OrderingMethods>
#include <Eigen/SparseCore>
#include <algorithm>
#include <limits>
#include <new>
#include <utility>

namespace saekit {
namespace {

// The original rows, in the order of approximate minimum degree.
std::vector<int> elimination_order(const SparsePattern& pattern) {
  const auto size = static_cast<Eigen::Index>(pattern.size());
  Eigen::SparseMatrix<double> matrix(size, size);
  matrix.resizeNonZeros(static_cast<Eigen::Index>(pattern.rows.size()));
  std::copy(pattern.starts.begin(), pattern.starts.end(), matrix.outerIndexPtr());
  std::copy(pattern.rows.begin(), pattern.rows.end(), matrix.innerIndexPtr());
  std::fill_n(matrix.valuePtr(), pattern.rows.size(), 1.0);
  Eigen::AMDOrdering<int>::PermutationType order;
  Eigen::AMDOrdering<int>()(matrix, order);
  return {order.indices().data(), order.indices().data() + size};
}

}  // namespace

std::vector<double> SparsePattern::cross(Values values, Values v) const {
  std::vector<double> result(size());
  for (std::size_t j = 0; j < size(); ++j) {
    double sum = 0;
    for (int k = starts[j]; k < starts[j + 1]; ++k) sum += values[k] * v[rows[k]];
    result[j] = sum;
  }
  return result;
}

// A column has the matrix's own rows, and those of each column whose first row it is.
FactorShape::FactorShape(const SparsePattern& pattern)
    : SparsePattern{{0}, {}}, positions(pattern.size()), diagonal_sources(pattern.size()) {
  const std::vector<int> order = elimination_order(pattern);
  const auto size = static_cast<int>(order.size());
  for (int j = 0; j < size; ++j) positions[order[j]] = j;
  std::vector<int> first_child(size, -1);
  std::vector<int> next_sibling(size);
  std::vector<int> last_column(size, -1);
  std::vector<int> place(size);
  for (int j = 0; j < size; ++j) {
    const auto add = [&](int row) {
      if (row > j && std::exchange(last_column[row], j) != j) rows.push_back(row);
    };
    for (int child = first_child[j]; child >= 0; child = next_sibling[child]) {
      for (int k = starts[child]; k < starts[child + 1]; ++k) add(rows[k]);
    }
    const int first = pattern.starts[order[j]];
    const int last = pattern.starts[order[j] + 1];
    for (int k = first; k < last; ++k) add(positions[pattern.rows[k]]);
    if (rows.size() > static_cast<std::size_t>(std::numeric_limits<int>::max())) {
      throw std::bad_alloc();
    }
    std::sort(rows.begin() + starts[j], rows.end());
    starts.push_back(static_cast<int>(rows.size()));
    if (count(j) > 0) next_sibling[j] = std::exchange(first_child[rows[starts[j]]], j);

    for (int k = starts[j]; k < starts[j + 1]; ++k) place[rows[k]] = k;
    for (int k = first; k < last; ++k) {
      const int row = positions[pattern.rows[k]];
      if (row > j) sources.push_back({place[row], k});
      if (row == j) diagonal_sources[j] = k;
    }
  }
}

}  // namespace saekit
