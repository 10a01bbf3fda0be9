#include "core/area/panel_regression.h"

#include <utility>

namespace saekit {

using dense::Matrix, dense::Vector, dense::add_scaled, dense::difference, dense::dot;

namespace {

// Gives each unsampled period the row and column of a diagonal matrix.
void isolate_unsampled(const std::vector<std::size_t>& rows, const AreaSample& sample,
                       double diagonal, Matrix& block) {
  for (std::size_t t = 0; t < rows.size(); ++t) {
    if (sample.sampled(rows[t])) continue;
    for (std::size_t s = 0; s < rows.size(); ++s) block(s, t) = block(t, s) = 0;
    block(t, t) = diagonal;
  }
}

}  // namespace

PanelRegression::PanelRegression(const Panel& panel, const Matrix& x, const AreaSample& sample,
                                 Matrix effect_covariance)
    : panel_(panel), sample_(sample), effect_covariance_(std::move(effect_covariance)) {
  weights_.reserve(panel.area_count());
  for (std::size_t area = 0; area < panel.area_count(); ++area) {
    Matrix block = panel.sampling_covariance(sample, area);
    add_scaled(block.values(), 1, panel.block(effect_covariance_.values(), area).values());
    isolate_unsampled(panel.rows(area), sample, 1, block);
    dense::Inverse inverse = invert(block);
    isolate_unsampled(panel.rows(area), sample, 0, inverse.matrix);
    deviance_ += inverse.log_determinant;
    weights_.push_back(std::move(inverse.matrix));
  }
  weighted_x_ = map_columns(x, [this](Values column) { return solve(column); });
  inverse_ = invert(cross(x, weighted_x_));
  beta_ = times(inverse_.matrix, cross(weighted_x_, sample.direct));
  const Vector residuals = difference(sample.direct, times(x, beta_));
  weighted_residuals_ = solve(residuals);
  deviance_ += dot(residuals, weighted_residuals_);
  deviance_ += kLogTwoPi * static_cast<double>(sample.sampled_count());
}

Vector PanelRegression::solve(Values v) const {
  Vector result(v.size());
  for (std::size_t area = 0; area < weights_.size(); ++area) {
    const auto& rows = panel_.rows(area);
    for (std::size_t t = 0; t < rows.size(); ++t) {
      double sum = 0;
      for (std::size_t s = 0; s < rows.size(); ++s) sum += weights_[area](s, t) * v[rows[s]];
      result[rows[t]] = sum;
    }
  }
  return result;
}

Vector PanelRegression::project(Values v) const {
  return difference(solve(v), times(weighted_x_, times(inverse_.matrix, cross(weighted_x_, v))));
}

// In a sampled period that is Psi W, which keeps its digits however precise the direct estimate.
Matrix PanelRegression::leftover(std::size_t area) const {
  const auto& rows = panel_.rows(area);
  Matrix block = panel_.sampling_covariance(sample_, area);
  for (std::size_t t = 0; t < rows.size(); ++t) {
    if (sample_.sampled(rows[t])) continue;
    for (std::size_t s = 0; s < rows.size(); ++s) {
      block(t, s) = -effect_covariance_(panel_.period(rows[t]), panel_.period(rows[s]));
    }
  }
  block = times(block, weights_[area]);
  for (std::size_t t = 0; t < rows.size(); ++t) {
    if (!sample_.sampled(rows[t])) block(t, t) = 1;
  }
  return block;
}

double PanelRegression::log_likelihood(bool restricted) const {
  return -(deviance_ + (restricted ? inverse_.log_determinant : 0)) / 2;
}

Matrix PanelRegression::score_table(bool restricted) const {
  Matrix table = restricted ? beta_table() : Matrix(panel_.period_count(), panel_.period_count());
  panel_.add_products(weighted_residuals_, weighted_residuals_, table);
  for (std::size_t area = 0; area < weights_.size(); ++area) {
    const auto& rows = panel_.rows(area);
    for (std::size_t t = 0; t < rows.size(); ++t) {
      for (std::size_t s = 0; s < rows.size(); ++s) {
        table(panel_.period(rows[s]), panel_.period(rows[t])) -= weights_[area](s, t);
      }
    }
  }
  return table;
}

Matrix PanelRegression::beta_table() const {
  Matrix table(panel_.period_count(), panel_.period_count());
  for (std::size_t j = 0; j < weighted_x_.cols(); ++j) {
    const Vector spread = times(weighted_x_, inverse_.matrix.column(j));
    panel_.add_products(spread, weighted_x_.column(j), table);
  }
  return table;
}

}  // namespace saekit
