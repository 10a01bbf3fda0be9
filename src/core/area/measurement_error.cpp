#include "core/area/measurement_error.h"

#include <algorithm>

#include "core/numeric/error.h"

namespace saekit {

using dense::Matrix, dense::Spectrum, dense::Vector;

MeasurementErrorModel::MeasurementErrorModel(const AreaBasis& design, MatrixView errors,
                                             Convergence convergence)
    : AreaModel(design), convergence_(convergence) {
  const Matrix& basis = design.to_original;
  errors_ = map_columns(Matrix(errors), [&basis](Values error) {
    const Matrix covariance(MatrixView{error.data(), basis.rows(), basis.rows()});
    const Matrix rotated = cross(basis, times(covariance, basis));
    return Vector(rotated.values().begin(), rotated.values().end());
  });
}

// Modified least squares: the errors' share is taken out of the cross-products. A direction in
// which the covariates are almost all error gets no coefficient.
Vector MeasurementErrorModel::coefficients(const AreaSample& sample, const Vector& weight) const {
  const std::size_t columns = design().x.cols();
  const Matrix weighted_x = scaled_rows(design().x, weight);
  const Spectrum products = symmetric_spectrum(cross(design().x, weighted_x));
  Vector roots = products.values;
  for (double& root : roots) root = 1 / std::sqrt(root);
  if (!std::isfinite(roots[0])) throw FitError("The covariates are collinear.");
  const Matrix whiten = products.with_values(roots);

  const Vector error_sum = times(errors_, weight);
  const Matrix error(MatrixView{error_sum.data(), columns, columns});
  const Spectrum noise = symmetric_spectrum(times(whiten, times(error, whiten)));
  const double least_signal = 1 / static_cast<double>(sample.sampled_count());
  Vector gains = noise.values;
  for (double& gain : gains) gain = 1 - gain > least_signal ? 1 / (1 - gain) : 0;
  const Vector moments = times(whiten, cross(weighted_x, sample.direct));
  return times(whiten, times(noise.with_values(gains), moments));
}

// beta' C beta for each area.
Vector MeasurementErrorModel::synthetic_errors(const Vector& beta) const {
  const Matrix row(MatrixView{beta.data(), 1, beta.size()});
  const Matrix outer = cross(row, row);
  Vector variances = cross(errors_, outer.values());
  for (double& variance : variances) variance = std::max(variance, 0.0);
  return variances;
}

AreaFit MeasurementErrorModel::fit(const AreaSample& sample) const {
  const Matrix& x = design().x;
  if (sample.sampled_count() <= x.cols()) throw FitError("There are too few sampled areas.");
  const auto freedom = static_cast<double>(sample.sampled_count() - x.cols());
  Vector weight(sample.size());
  for (std::size_t d = 0; d < weight.size(); ++d) weight[d] = sample.sampled(d) ? 1 : 0;

  AreaFit fit;
  fit.converged = false;
  for (int iteration = 0; iteration < convergence_.iterations && !fit.converged; ++iteration) {
    fit.beta = coefficients(sample, weight);
    fit.synthetic = times(x, fit.beta);
    fit.effect_variance = synthetic_errors(fit.beta);
    double excess = 0;
    for (std::size_t d = 0; d < weight.size(); ++d) {
      if (!sample.sampled(d)) continue;
      const double residual = sample.direct[d] - fit.synthetic[d];
      excess += residual * residual - sample.variance[d] - fit.effect_variance[d];
    }
    fit.area_variance = std::max(0.0, excess / freedom);

    fit.converged = true;
    for (std::size_t d = 0; d < weight.size(); ++d) {
      fit.effect_variance[d] += fit.area_variance;
      const double next = 1 / (fit.effect_variance[d] + sample.variance[d]);
      if (std::abs(next - weight[d]) > convergence_.tolerance * next) fit.converged = false;
      weight[d] = next;
    }
  }
  fit.beta_covariance = invert(cross(x, scaled_rows(x, weight))).matrix;
  fit.shrink(sample);
  return fit;
}

}  // namespace saekit
