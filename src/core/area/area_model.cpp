#include "core/area/area_model.h"

#include "core/numeric/column_basis.h"

namespace saekit {

using dense::Matrix, dense::Vector, dense::difference, dense::identity, dense::product;

std::size_t AreaSample::sampled_count() const {
  std::size_t count = 0;
  for (std::size_t d = 0; d < size(); ++d) count += sampled(d) ? 1 : 0;
  return count;
}

AreaBasis::AreaBasis(MatrixView covariates, const AreaSample& sample) : leverage(sample.size()) {
  std::vector<std::size_t> rows;
  for (std::size_t d = 0; d < sample.size(); ++d) {
    if (sample.sampled(d)) rows.push_back(d);
  }
  Matrix sampled(rows.size(), covariates.cols);
  for (std::size_t j = 0; j < covariates.cols; ++j) {
    for (std::size_t i = 0; i < rows.size(); ++i) sampled(i, j) = covariates(rows[i], j);
  }
  const ColumnBasis basis({sampled.values().data(), rows.size(), covariates.cols},
                          Vector(rows.size(), 1.0));
  to_original = map_columns(identity(basis.size()),
                            [&basis](Values unit) { return basis.coefficients(unit); });
  // The product serves the unsampled areas. The basis itself is more precise for the others.
  x = times(Matrix(covariates), to_original);
  for (std::size_t j = 0; j < basis.size(); ++j) {
    const Values column = basis.column(j);
    for (std::size_t i = 0; i < rows.size(); ++i) {
      x(rows[i], j) = column[i];
      leverage[rows[i]] += column[i] * column[i];
    }
  }
}

Vector AreaBasis::residuals(const AreaSample& sample) const {
  Vector in_sample(sample.size());
  for (std::size_t d = 0; d < sample.size(); ++d) in_sample[d] = sample.sampled(d) ? 1 : 0;
  const Vector fitted = times(x, cross(x, product(sample.direct, in_sample)));
  return product(difference(sample.direct, fitted), in_sample);
}

Vector AreaModel::sampling_errors(const AreaSample& sample, Vector draws) const {
  for (std::size_t d = 0; d < sample.size(); ++d) {
    if (sample.sampled(d)) draws[d] *= std::sqrt(sample.variance[d]);
  }
  return draws;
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
