#include "core/unit/logistic_design.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "core/numeric/kernels.h"

namespace saekit {
namespace {

// Pfeffermann and others (1998), their first way of scaling.
std::vector<double> effective_weights(const SurveyDesign& design, Values weights) {
  std::vector<double> scaled(design.x.rows, 1);
  std::vector<double> largest(design.areas);
  std::vector<double> sums(design.areas);
  std::vector<double> squares(design.areas);
  for (std::size_t i = 0; i < weights.size(); ++i) {
    largest[design.area[i]] = std::max(largest[design.area[i]], weights[i]);
  }
  for (std::size_t i = 0; i < weights.size(); ++i) {
    scaled[i] = weights[i] > 0 ? weights[i] / largest[design.area[i]] : 0;
    sums[design.area[i]] += scaled[i];
    squares[design.area[i]] += scaled[i] * scaled[i];
  }
  for (std::size_t i = 0; i < weights.size(); ++i) {
    if (scaled[i] > 0) scaled[i] *= sums[design.area[i]] / squares[design.area[i]];
  }
  return scaled;
}

void sort_into_leaves(const SurveyDesign& design, Values weights, LogisticDesign& out) {
  const Span<const int> leaf = out.nested ? design.subarea : design.area;
  std::vector<std::size_t> order(design.x.rows);
  std::iota(order.begin(), order.end(), 0);
  std::stable_sort(order.begin(), order.end(), [&](std::size_t a, std::size_t b) {
    return std::pair(design.area[a], leaf[a]) < std::pair(design.area[b], leaf[b]);
  });
  out.first_leaf.assign(design.areas + 1, 0);
  for (const std::size_t row : order) {
    if (out.subarea.empty() || out.subarea.back() != static_cast<std::size_t>(leaf[row])) {
      out.subarea.push_back(leaf[row]);
      out.first_unit.push_back(out.rows.size());
      ++out.first_leaf[design.area[row] + 1];
    }
    if (weights[row] == 0) continue;
    out.rows.push_back(row);
    out.weights.push_back(weights[row]);
  }
  out.first_unit.push_back(out.rows.size());
  std::partial_sum(out.first_leaf.begin(), out.first_leaf.end(), out.first_leaf.begin());
}

void find_basis(MatrixView x, LogisticDesign& out) {
  const std::size_t units = out.rows.size();
  std::vector<double> roots(units);
  out.x = dense::Matrix(units, x.cols);
  for (std::size_t i = 0; i < units; ++i) {
    roots[i] = std::sqrt(out.weights[i]);
    for (std::size_t j = 0; j < x.cols; ++j) out.x(i, j) = x(out.rows[i], j);
  }
  const ColumnBasis basis({out.x.values().data(), units, x.cols}, roots);
  const double scale = std::sqrt(dense::dot(roots, roots));
  out.to_beta = dense::Matrix(x.cols, x.cols);
  for (std::size_t j = 0; j < x.cols; ++j) {
    for (std::size_t i = 0; i < units; ++i) out.x(i, j) = scale * basis.column(j)[i] / roots[i];
    dense::add_scaled(out.to_beta.column(j), scale,
                      basis.coefficients(dense::unit_vector(x.cols, j)));
    out.constant.push_back(dense::dot(basis.column(j), roots) / scale);
  }
}

}  // namespace

LogisticDesign::LogisticDesign(const SurveyDesign& design, Values survey_weights)
    : nested(!design.subarea.empty()),
      block_columns((design.x.cols / kLinearWidth + 1) * kLinearWidth) {
  sort_into_leaves(design, effective_weights(design, survey_weights), *this);
  find_basis(design.x, *this);
  blocks.resize(rows.size() * block_columns);
  for (std::size_t leaf = 0; leaf < leaves(); ++leaf) {
    double* to = blocks.data() + first_unit[leaf] * block_columns;
    for (std::size_t j = 0; j < x.cols(); ++j) {
      to = std::copy_n(x.column(j).data() + first_unit[leaf], leaf_size(leaf), to);
    }
    std::fill_n(to, leaf_size(leaf), 1.0);
  }
}

Counts LogisticDesign::count(Values y) const {
  Counts counts{weights, weights};
  for (std::size_t i = 0; i < rows.size(); ++i) counts.cases[i] *= y[rows[i]] != 0 ? 1 : 0;
  return counts;
}

Counts LogisticDesign::steadied(Counts counts, double rate) const {
  const dense::Vector leverages = dense::product(dense::row_dots(x, x), weights);
  const double total = kernels().sum(weights.data(), weights.size());
  dense::add_scaled(counts.trials, 1 / total, leverages);
  dense::add_scaled(counts.cases, rate / total, leverages);
  return counts;
}

}  // namespace saekit
