#pragma once

#include <cstddef>
#include <vector>

#include "core/area/panel.h"

namespace saekit {

// Generalised least squares under V = G + Psi, where the table G is the covariance of an area's
// true values. W is the inverse of V, with zeros in unsampled rows and columns. The panel and the
// sample must outlive it.
class PanelRegression {
 public:
  PanelRegression(const Panel& panel, const dense::Matrix& x, const AreaSample& sample,
                  dense::Matrix effect_covariance);

  const dense::Matrix& effect_covariance() const { return effect_covariance_; }    // G
  const dense::Matrix& weights(std::size_t area) const { return weights_[area]; }  // of W
  const dense::Matrix& weighted_x() const { return weighted_x_; }                  // W X
  const dense::Matrix& beta_covariance() const { return inverse_.matrix; }         // Q
  const dense::Vector& beta() const { return beta_; }
  const dense::Vector& weighted_residuals() const { return weighted_residuals_; }

  dense::Vector solve(Values v) const;    // W v
  dense::Vector project(Values v) const;  // P v = W (I - X Q X' W) v

  // I - G W in one area: what the predictor leaves of the effects.
  dense::Matrix leftover(std::size_t area) const;

  // Up to a constant if `restricted`.
  double log_likelihood(bool restricted) const;
  // The table whose dot product with a derivative of G is that of twice the log-likelihood.
  dense::Matrix score_table(bool restricted) const;
  // The part of it that the restricted likelihood adds: tr(Q X' W M W X) for any table M.
  dense::Matrix beta_table() const;

 private:
  const Panel& panel_;
  const AreaSample& sample_;
  dense::Matrix effect_covariance_;
  std::vector<dense::Matrix> weights_;
  dense::Matrix weighted_x_;
  dense::Inverse inverse_;
  dense::Vector beta_, weighted_residuals_;
  double deviance_ = 0;
};

}  // namespace saekit
