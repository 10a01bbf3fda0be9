#include "core/area/spatial_mse.h"

#include <array>
#include <cmath>
#include <vector>

#include "core/area/reml_information.h"
#include "core/numeric/sparse_sandwich.h"

namespace saekit {

using dense::Matrix, dense::Vector, dense::add_scaled, dense::dot, dense::scaled;

// Below, s is the area variance, D the sampling precisions, S = inverse(C), M = inverse(C + s D),
// and E = dC / d rho. Then inverse(V) S = D M and s M D S = S - M, so every term is a product of
// sparse matrices and two inverses. That holds for unsampled areas too.

namespace {

// Pairs are in the order (area variance, correlation). The second is taken per unit of area
// variance, which keeps every term finite as that goes to zero.
using Pair = std::array<double, 2>;

struct Symmetric {
  double first = 0;
  double mixed = 0;
  double second = 0;
};

// The sparse matrices at a fit, and those products that need no parameter's uncertainty.
struct SpatialTerms {
  SpatialTerms(const Neighbourhood& neighbours, const SarCovariance& covariance, const AreaFit& fit,
               Executor& executor)
      : sampling(neighbours.diagonal(covariance.sampling_precision())),
        structure(neighbours.precision(fit.correlation, Vector(fit.prediction.size()))),
        posterior(neighbours.precision(fit.correlation,
                                       scaled(covariance.sampling_precision(), fit.area_variance))),
        slope(neighbours.precision_slope(fit.correlation)),
        through_posterior(sandwich_diagonals(
            neighbours.shape(), {posterior, posterior, slope, neighbours.square()}, executor)),
        through_structure(sandwich_diagonals(
            neighbours.shape(), {posterior, structure, slope, neighbours.square()}, executor)) {}

  Vector sampling;                      // D
  Vector structure;                     // C
  Vector posterior;                     // C + s D
  Vector slope;                         // E
  SandwichDiagonals through_posterior;  // M (E M E - W'W) M
  SandwichDiagonals through_structure;  // M (E S E - W'W) M
};

// The derivatives of V in the two parameters, applied to inverse(V) X.
std::vector<Matrix> moved_columns(const SarCovariance& covariance, const Matrix& weighted_x) {
  const Matrix spread = map_columns(weighted_x, [&](Values v) { return covariance.structure(v); });
  const auto turn = [&](Values v) { return scaled(covariance.structure(covariance.slope(v)), -1); };
  return {spread, map_columns(spread, turn)};
}

// The lower triangle of tr(inverse(V) V_a inverse(V) V_b) / 2.
Matrix full_information(const FactorShape& shape, const SpatialTerms& terms, Values precision,
                        double variance, Executor& executor) {
  Matrix information(2, 2);
  information(0, 0) = sandwich_trace(shape, terms.posterior, terms.sampling, executor) / 2;
  if (variance == 0) return information;
  const SandwichDiagonals& posterior = terms.through_posterior;
  const SandwichDiagonals& structure = terms.through_structure;
  information(1, 0) =
      (dot(precision, posterior.half) - dot(precision, structure.half)) / (2 * variance);
  const double prior = sandwich_trace(shape, terms.structure, terms.slope, executor);
  information(1, 1) = (prior - 2 * structure.trace + posterior.trace) / (2 * variance) / variance;
  return information;
}

// The inverse of the information. Where the correlation is not identified, it is taken as known.
Symmetric parameter_covariance(const Matrix& information, double variance) {
  const double scale = information(0, 0) * information(1, 1);
  const double determinant = scale - information(1, 0) * information(1, 0);
  if (variance == 0 || determinant <= 1e-12 * scale) return {1 / information(0, 0), 0, 0};
  return {information(1, 1) / determinant, -information(1, 0) / determinant,
          information(0, 0) / determinant};
}

Pair bias_of_ml(const SpatialRegression& regression, const std::vector<Matrix>& moved,
                const Symmetric& uncertainty) {
  const Matrix spread = times(regression.weighted_x(), regression.inverse().matrix);
  const Pair drift{-dot(spread.values(), moved[0].values()) / 2,
                   -dot(spread.values(), moved[1].values()) / 2};
  return {uncertainty.first * drift[0] + uncertainty.mixed * drift[1],
          uncertainty.mixed * drift[0] + uncertainty.second * drift[1]};
}

}  // namespace

// With U the parameters' covariance, g3 is the diagonal of
//   M (U11 (D - s D M D) - 2 U12 E M D + U22 E (S - M) E / s) M.
// Completing the square in D + tilt E leaves one more product to find.
Vector spatial_mse(const SpatialModel& model, const AreaSample& sample, const AreaFit& fit,
                   Executor& executor) {
  const double variance = fit.area_variance;
  SarCovariance covariance(model.neighbours(), sample.variance);
  covariance.set(variance, fit.correlation);
  const SpatialRegression regression(model.design().x, covariance);
  const SpatialTerms terms(model.neighbours(), covariance, fit, executor);
  executor.advance(0.55);
  const std::vector<Matrix> moved = moved_columns(covariance, regression.weighted_x());
  const FactorShape& shape = model.neighbours().shape();
  Matrix information =
      full_information(shape, terms, covariance.sampling_precision(), variance, executor);
  restrict_information(
      regression.weighted_x(), regression.inverse().matrix, moved,
      [&](Values v) { return covariance.solve(v); }, information);
  const Symmetric uncertainty = parameter_covariance(information, variance);
  const Pair bias = model.restricted() ? Pair{0, 0} : bias_of_ml(regression, moved, uncertainty);
  executor.advance(0.2);

  const double mixed = variance > 0 ? uncertainty.mixed / variance : 0;
  const double second = variance > 0 ? uncertainty.second / variance : 0;
  const double tilt = mixed / uncertainty.first;
  Vector link = terms.sampling;
  add_scaled(link, tilt, terms.slope);
  const SandwichDiagonals tilted = sandwich_diagonals(
      shape,
      {terms.posterior, terms.posterior, link, scaled(model.neighbours().square(), tilt * tilt)},
      executor);

  const Vector posterior =
      model.restricted() ? Vector(sample.size()) : covariance.posterior_diagonal();
  Vector mse = model.blup_mse(sample, fit);
  for (std::size_t d = 0; d < mse.size(); ++d) {
    const double turned = terms.through_posterior.half[d];   // M E M
    const double weighted = tilted.half[d] - tilt * turned;  // M D M
    const double inner = terms.through_posterior.whole[d];
    const double curvature = terms.through_structure.whole[d];
    const double g3 =
        uncertainty.first * (weighted - variance * (tilted.whole[d] - tilt * tilt * inner)) +
        second * (curvature - inner);
    const double correction = bias[0] * (posterior[d] - variance * weighted) -
                              (bias[1] + mixed) * turned + second * curvature;
    mse[d] += 2 * g3;
    // g4 grows without bound, in either direction, as the area variance goes to zero.
    if (std::abs(correction) < mse[d]) mse[d] -= correction;
  }
  return mse;
}

}  // namespace saekit
