#include "core/area/spatial_mse.h"

#include <array>
#include <cmath>

namespace saekit {

using dense::Matrix, dense::Vector, dense::dot, dense::product, dense::scaled, dense::unit_vector;

namespace {

// Pairs are in the order (area variance, correlation). The second is taken per unit of area
// variance, which keeps every term finite as that goes to zero.
using Pair = std::array<double, 2>;

struct Symmetric {
  double first = 0;
  double mixed = 0;
  double second = 0;
};

// The derivatives of V in the two parameters, applied to v.
std::array<Vector, 2> derivatives(const SarCovariance& covariance, Values v) {
  Vector spread = covariance.structure(v);
  Vector turned = scaled(covariance.structure(covariance.slope(spread)), -1);
  return {std::move(spread), std::move(turned)};
}

// The inverse of the information tr(P V_a P V_b) / 2. Where the correlation is not identified, it
// is taken as known.
Symmetric parameter_covariance(const SarCovariance& covariance, const SpatialRegression& regression,
                               const AreaSample& sample, const AreaFit& fit, Executor& executor) {
  Symmetric information;
  for (std::size_t d = 0; d < sample.size(); ++d) {
    executor.advance(0.6 / static_cast<double>(sample.size()));
    executor.poll();
    if (!sample.sampled(d)) continue;
    const Vector unit = unit_vector(sample.size(), d);
    const auto left = derivatives(covariance, regression.project(unit));
    const auto right = derivatives(covariance, unit);
    const Vector projected = regression.project(right[1]);
    information.first += dot(left[0], regression.project(right[0])) / 2;
    information.mixed += dot(left[0], projected) / 2;
    information.second += dot(left[1], projected) / 2;
  }
  const double scale = information.first * information.second;
  const double determinant = scale - information.mixed * information.mixed;
  if (fit.area_variance == 0 || determinant <= 1e-12 * scale) return {1 / information.first, 0, 0};
  return {information.second / determinant, -information.mixed / determinant,
          information.first / determinant};
}

Pair bias_of_ml(const SarCovariance& covariance, const SpatialRegression& regression,
                const Symmetric& uncertainty) {
  const Matrix& weighted = regression.weighted_x();
  const Matrix spread = times(weighted, regression.inverse().matrix);
  Pair drift{0, 0};
  for (std::size_t j = 0; j < weighted.cols(); ++j) {
    const auto moved = derivatives(covariance, weighted.column(j));
    for (const int k : {0, 1}) drift[k] -= dot(spread.column(j), moved[k]) / 2;
  }
  return {uncertainty.first * drift[0] + uncertainty.mixed * drift[1],
          uncertainty.mixed * drift[0] + uncertainty.second * drift[1]};
}

}  // namespace

// With h the area's column of inverse(H), the weights that the predictor's error puts on the area
// effects are C h, so every term is a quadratic form in h. That holds for unsampled areas too.
Vector spatial_mse(const SpatialModel& model, const AreaSample& sample, const AreaFit& fit,
                   Executor& executor) {
  SarCovariance covariance(model.neighbours(), sample.variance);
  covariance.set(fit.area_variance, fit.correlation);
  const SpatialRegression regression(model.design().x, covariance);
  const Symmetric uncertainty = parameter_covariance(covariance, regression, sample, fit, executor);
  const Pair bias =
      model.restricted() ? Pair{0, 0} : bias_of_ml(covariance, regression, uncertainty);

  Vector mse = model.blup_mse(sample, fit);
  for (std::size_t d = 0; d < mse.size(); ++d) {
    executor.advance(0.4 / static_cast<double>(sample.size()));
    executor.poll();
    const Vector h = covariance.posterior(unit_vector(mse.size(), d));
    const Vector sloped = covariance.slope(h);
    const Vector turned = covariance.structure(sloped);
    const Vector solved = covariance.solve(h);
    const double g3 = uncertainty.first * dot(h, solved) -
                      2 * uncertainty.mixed * dot(turned, solved) +
                      uncertainty.second * dot(turned, covariance.solve(turned));
    const Pair g1_slope{
        h[d] - fit.area_variance * dot(h, product(h, covariance.sampling_precision())),
        -dot(h, sloped)};
    double correction = bias[0] * g1_slope[0] + bias[1] * g1_slope[1];
    if (fit.area_variance > 0) {
      const Vector lagged = model.neighbours().lag(h);
      const double curvature = dot(sloped, turned) - dot(lagged, lagged);
      correction +=
          (uncertainty.mixed * g1_slope[1] + uncertainty.second * curvature) / fit.area_variance;
    }
    mse[d] += 2 * g3;
    // g4 grows without bound, in either direction, as the area variance goes to zero.
    if (std::abs(correction) < mse[d]) mse[d] -= correction;
  }
  return mse;
}

}  // namespace saekit
