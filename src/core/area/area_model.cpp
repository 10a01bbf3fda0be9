#include "core/area/area_model.h"

#include "core/numeric/error.h"

namespace saekit {

using dense::Vector, dense::add_scaled, dense::difference, dense::dot, dense::identity,
    dense::product;

std::size_t AreaSample::sampled_count() const {
  std::size_t count = 0;
  for (std::size_t d = 0; d < size(); ++d) count += sampled(d) ? 1 : 0;
  return count;
}

// Gram-Schmidt, done twice for each column to keep the basis orthogonal to working precision.
AreaBasis::AreaBasis(MatrixView covariates, const AreaSample& sample)
    : x(covariates), to_original(identity(covariates.cols)) {
  Vector in_sample(sample.size());
  for (std::size_t d = 0; d < sample.size(); ++d) in_sample[d] = sample.sampled(d) ? 1 : 0;

  for (std::size_t j = 0; j < x.cols(); ++j) {
    for (int pass = 0; pass < 2; ++pass) {
      const Vector observed = product(x.column(j), in_sample);
      for (std::size_t k = 0; k < j; ++k) {
        const double overlap = dot(x.column(k), observed);
        add_scaled(x.column(j), -overlap, x.column(k));
        add_scaled(to_original.column(j), -overlap, to_original.column(k));
      }
    }
    const double length = std::sqrt(dot(x.column(j), product(x.column(j), in_sample)));
    if (!std::isnormal(length)) throw FitError("The covariates are collinear, or too large.");
    for (double& value : x.column(j)) value /= length;
    for (double& value : to_original.column(j)) value /= length;
  }
  leverage = product(row_dots(x, x), in_sample);
}

Vector AreaBasis::residuals(const AreaSample& sample) const {
  Vector in_sample(sample.size());
  for (std::size_t d = 0; d < sample.size(); ++d) in_sample[d] = sample.sampled(d) ? 1 : 0;
  const Vector fitted = times(x, cross(x, product(sample.direct, in_sample)));
  return product(difference(sample.direct, fitted), in_sample);
}

void AreaFit::shrink(const AreaSample& sample) {
  prediction.resize(sample.size());
  conditional_variance.resize(sample.size());
  for (std::size_t d = 0; d < sample.size(); ++d) {
    const double gamma = effect_variance[d] / (effect_variance[d] + sample.variance[d]);
    prediction[d] = synthetic[d] + gamma * (sample.direct[d] - synthetic[d]);
    conditional_variance[d] = sample.sampled(d) ? gamma * sample.variance[d] : effect_variance[d];
  }
}

}  // namespace saekit
