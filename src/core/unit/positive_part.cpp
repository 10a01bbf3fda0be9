#include "core/unit/positive_part.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "core/numeric/error.h"
#include "core/numeric/linear.h"

namespace saekit {
namespace {

using Positions = std::vector<std::size_t>;

MatrixView view_of(const dense::Matrix& a) { return {a.values().data(), a.rows(), a.cols()}; }

std::vector<double> take(Values values, const Positions& rows) {
  std::vector<double> taken(values.empty() ? 0 : rows.size());
  for (std::size_t i = 0; i < taken.size(); ++i) taken[i] = values[rows[i]];
  return taken;
}

std::vector<double> spread_out(Values values, const Positions& positions, std::size_t size,
                               double rest) {
  std::vector<double> whole(values.empty() ? 0 : size, rest);
  for (std::size_t i = 0; i < values.size(); ++i) whole[positions[i]] = values[i];
  return whole;
}

// These rows of the columns that the earlier ones do not span there. With `beside_constant`, a
// column of ones comes before them all. A column is first centred if ones are in the span.
dense::Matrix independent_columns(MatrixView x, const Positions& rows, bool beside_constant,
                                  Positions& kept) {
  const std::size_t size = rows.size();
  const auto count = static_cast<double>(size);
  std::vector<double> basis(beside_constant ? size : 0, 1 / std::sqrt(count));
  std::vector<double> values;
  for (std::size_t j = 0; j < x.cols; ++j) {
    const std::vector<double> column = take(x.column(j), rows);
    std::vector<double> rest = column;
    if (beside_constant) kernels().affine(rest.data(), 1, -column[0], rest.data(), size);
    const double before = std::sqrt(dense::dot(rest, rest));
    std::vector<double> overlaps(basis.size() / size);
    const double after = orthogonalise({basis.data(), size, overlaps.size()}, rest, overlaps);
    if (!(after > 1e-9 * before)) continue;
    kept.push_back(j);
    values.insert(values.end(), column.begin(), column.end());
    kernels().affine(rest.data(), 1 / after, 0, rest.data(), size);
    basis.insert(basis.end(), rest.begin(), rest.end());
    beside_constant =
        beside_constant || std::equal(column.begin() + 1, column.end(), column.begin());
  }
  return dense::Matrix(MatrixView{values.data(), size, kept.size()});
}

std::vector<double> least_squares(const ColumnBasis& basis, Values target) {
  std::vector<double> coordinates(basis.size());
  basis.project(target, coordinates);
  return basis.coefficients(coordinates);
}

}  // namespace

PositivePart::Groups::Groups(Span<const int> whole, std::size_t count, const Positions& rows) {
  if (whole.empty()) return;
  std::vector<int> place(count, -1);
  for (const std::size_t row : rows) place[whole[row]] = 0;
  for (std::size_t g = 0; g < count; ++g) {
    if (place[g] < 0) continue;
    place[g] = static_cast<int>(kept.size());
    kept.push_back(g);
  }
  for (const std::size_t row : rows) index.push_back(place[whole[row]]);
}

PositivePart::PositivePart(const SurveyDesign& whole, Values y, Values weights) : whole_(whole) {
  for (std::size_t i = 0; i < y.size(); ++i) {
    if (y[i] != 0 && (weights.empty() || weights[i] > 0)) rows_.push_back(i);
  }
  areas_ = Groups(whole.area, whole.areas, rows_);
  if (areas_.kept.size() < 2) {
    throw FitError("A model of the amounts needs positive responses in at least two areas.");
  }
  subareas_ = Groups(whole.subarea, whole.subareas, rows_);
  y_ = take(y, rows_);
  weights_ = take(weights, rows_);
  x_ = independent_columns(whole.x, rows_, false, x_columns_);
  z_ = independent_columns(whole.z, rows_, true, z_columns_);
  if (rows_.size() < x_.cols() + 2) {
    throw FitError("There are too few positive responses for their model. Use fewer covariates.");
  }
}

SurveyDesign PositivePart::design() const {
  return {view_of(x_),     areas_.index,          areas_.kept.size(),
          subareas_.index, subareas_.kept.size(), view_of(z_)};
}

// Many coefficients fit the positive rows alike. These bring the other rows nearest to the mean of
// those, so a category without an amount gets a typical one, whichever category is the reference.
std::vector<double> PositivePart::expand_beta(Values beta) const {
  const MatrixView x = whole_.x;
  std::vector<double> whole = spread_out(beta, x_columns_, x.cols, 0);
  if (x_columns_.size() == x.cols) return whole;

  const ColumnBasis own(view_of(x_), std::vector<double>(rows_.size(), 1));
  dense::Matrix free(x.cols, x.cols - x_columns_.size());
  dense::Matrix moves(x.rows, free.cols());
  for (std::size_t j = 0, k = 0; j < x.cols; ++j) {
    if (std::binary_search(x_columns_.begin(), x_columns_.end(), j)) continue;
    const std::vector<double> same = least_squares(own, take(x.column(j), rows_));
    dense::add_scaled(free.column(k), -1, spread_out(same, x_columns_, x.cols, 0));
    free(j, k) = 1;
    dense::add_scaled(moves.column(k), 1, linear_predictor(x, free.column(k)));
    ++k;
  }
  std::vector<double> gaps = linear_predictor(x, whole);
  const std::vector<double> fitted = take(gaps, rows_);
  const double mean =
      std::reduce(fitted.begin(), fitted.end(), 0.0) / static_cast<double>(fitted.size());
  for (double& gap : gaps) gap = mean - gap;
  const ColumnBasis others(view_of(moves), std::vector<double>(x.rows, 1));
  dense::add_scaled(whole, 1, dense::times(free, least_squares(others, gaps)));
  return whole;
}

UnitModel PositivePart::expand(UnitModel model) const {
  const auto by_area = [&](std::vector<double>& values, double rest) {
    values = spread_out(values, areas_.kept, whole_.areas, rest);
  };
  const auto by_subarea = [&](std::vector<double>& values, double rest) {
    values = spread_out(values, subareas_.kept, whole_.subareas, rest);
  };
  AreaEffects& effects = model.effects;
  for (AreaTerm* term : {&effects.location, &effects.log_spread}) {
    by_area(term->means, 0);
    by_area(term->variances, term->variance);
  }
  by_area(effects.shared_errors, 0);
  by_subarea(effects.subareas.means, 0);
  by_subarea(effects.subareas.variances, effects.subareas.variance);
  by_subarea(effects.subareas.loadings, 1);
  model.beta = expand_beta(model.beta);
  model.variances.beta = spread_out(model.variances.beta, z_columns_, whole_.z.cols, 0);
  model.variances.beta.resize(whole_.z.cols);
  return model;
}

}  // namespace saekit
