#include "core/area/robust_mse.h"

#include <cmath>

#include "core/area/spatial_model.h"

namespace saekit {

using dense::Matrix, dense::Vector, dense::add_scaled, dense::difference, dense::dot,
    dense::product, dense::scaled, dense::unit_vector;

namespace {

// A', where the robust coefficients are A y.
Matrix coefficient_weights(const RobustModel& model, const AreaSample& sample, const AreaFit& fit) {
  SarCovariance covariance(model.neighbours(), sample.variance);
  covariance.set(fit.area_variance, fit.correlation);
  const Matrix weighted = scaled_rows(SpatialRegression(model.design().x, covariance).weighted_x(),
                                      residual_weights(model.tuning(), sample, fit));
  return times(weighted, invert(cross(model.design().x, weighted)).matrix);
}

// The error of each predictor, were beta known.
struct KnownBetaError {
  Vector variance;
  Matrix leftover_x;  // (I - B) X, which multiplies the error of beta
  Matrix covariance;  // with the estimate of beta
};

KnownBetaError independent_errors(const RobustSmoother& smoother, const Matrix& x,
                                  const Matrix& weights, const Vector& noise, double variance) {
  const Vector shrinkage = smoother.apply(Vector(x.rows(), 1.0));
  const Vector leftover = difference(Vector(x.rows(), 1.0), shrinkage);
  const Vector from_noise = product(shrinkage, noise);
  const Vector from_effect = scaled(leftover, variance);
  KnownBetaError error{product(shrinkage, from_noise), scaled_rows(x, leftover),
                       scaled_rows(weights, difference(from_noise, from_effect))};
  add_scaled(error.variance, 1, product(leftover, from_effect));
  return error;
}

KnownBetaError spatial_errors(const RobustSmoother& smoother, const Matrix& x,
                              const Matrix& weights, const Vector& noise, Executor& executor) {
  KnownBetaError error{Vector(x.rows()), x, x};
  for (std::size_t d = 0; d < x.rows(); ++d) {
    executor.advance(1 / static_cast<double>(x.rows()));
    executor.poll();
    const Vector row = smoother.row(d);
    const Vector on_effects = difference(row, unit_vector(x.rows(), d));
    const Vector from_noise = product(row, noise);
    const Vector from_effects = smoother.effect_covariance(on_effects);
    error.variance[d] = dot(row, from_noise) + dot(on_effects, from_effects);
    for (std::size_t j = 0; j < x.cols(); ++j) {
      error.leftover_x(d, j) -= dot(row, x.column(j));
      error.covariance(d, j) =
          dot(weights.column(j), from_noise) + dot(weights.column(j), from_effects);
    }
  }
  return error;
}

// A prediction held near its direct estimate is a multiple of that estimate. Close to zero the
// multiple is meaningless, and the MSE is that of the direct estimate moved by a constant.
double translated_mse(const AreaSample& sample, const AreaFit& fit, std::size_t d) {
  const double shift = fit.prediction[d] - sample.direct[d];
  if (std::abs(shift) >= std::abs(sample.direct[d])) return sample.variance[d] + shift * shift;
  const double excess = shift / sample.direct[d];
  return excess * excess * (fit.effect_variance[d] + fit.synthetic[d] * fit.synthetic[d]) +
         (1 + excess) * (1 + excess) * sample.variance[d];
}

}  // namespace

Vector pseudo_linear_mse(const RobustModel& model, const AreaSample& sample, const AreaFit& fit,
                         Executor& executor) {
  const Matrix& x = model.design().x;
  const RobustSmoother smoother(model, sample, fit);
  const Matrix weights = coefficient_weights(model, sample, fit);
  Vector noise(sample.size());
  for (std::size_t d = 0; d < noise.size(); ++d) {
    if (sample.sampled(d)) noise[d] = sample.variance[d];
  }
  const Matrix beta_covariance = cross(weights, map_columns(weights, [&](Values column) {
                                         Vector result = smoother.effect_covariance(column);
                                         add_scaled(result, 1, product(noise, column));
                                         return result;
                                       }));
  const KnownBetaError error =
      model.neighbours().empty()
          ? independent_errors(smoother, x, weights, noise, fit.area_variance)
          : spatial_errors(smoother, x, weights, noise, executor);

  Vector mse = row_forms(error.leftover_x, beta_covariance);
  add_scaled(mse, 1, error.variance);
  add_scaled(mse, 2, row_dots(error.leftover_x, error.covariance));
  for (std::size_t d = 0; d < mse.size(); ++d) {
    const double gap = std::abs(fit.synthetic[d] + smoother.effects()[d] - sample.direct[d]);
    if (sample.sampled(d) && gap > model.tuning().translation * std::sqrt(noise[d])) {
      mse[d] = translated_mse(sample, fit, d);
    }
  }
  return mse;
}

}  // namespace saekit
