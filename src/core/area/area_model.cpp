#include "core/area/area_model.h"

#include "core/numeric/column_basis.h"

namespace saekit {

using dense::Matrix, dense::Vector, dense::add_scaled, dense::identity;

std::size_t AreaSample::sampled_count() const {
  std::size_t count = 0;
  for (std::size_t d = 0; d < size(); ++d) count += sampled(d) ? 1 : 0;
  return count;
}

AreaBasis::AreaBasis(MatrixView covariates, const AreaSample& sample) : leverage(sample.size()) {
  const std::size_t count = sample.sampled_count();
  const bool complete = count == sample.size();
  Matrix sampled(complete ? 0 : count, covariates.cols);
  for (std::size_t j = 0; !complete && j < covariates.cols; ++j) {
    for (std::size_t d = 0, i = 0; d < sample.size(); ++d) {
      if (sample.sampled(d)) sampled(i++, j) = covariates(d, j);
    }
  }
  const ColumnBasis basis(
      complete ? covariates : MatrixView{sampled.values().data(), count, covariates.cols},
      Vector(count, 1.0));
  to_original = map_columns(identity(basis.size()),
                            [&basis](Values unit) { return basis.coefficients(unit); });
  // The product serves the unsampled areas. The basis itself is more precise for the others.
  x = complete ? Matrix(basis.columns()) : times(Matrix(covariates), to_original);
  for (std::size_t j = 0; j < basis.size(); ++j) {
    const Values column = basis.column(j);
    for (std::size_t d = 0, i = 0; d < sample.size(); ++d) {
      if (!sample.sampled(d)) continue;
      const double value = column[i++];
      x(d, j) = value;
      leverage[d] += value * value;
    }
  }
}

Vector AreaBasis::residuals(const AreaSample& sample) const {
  Vector left = sample.direct;
  const auto clear_unsampled = [&] {
    for (std::size_t d = 0; d < left.size(); ++d) {
      if (!sample.sampled(d)) left[d] = 0;
    }
  };
  clear_unsampled();
  const Vector coordinates = cross(x, left);
  for (std::size_t j = 0; j < x.cols(); ++j) add_scaled(left, -coordinates[j], x.column(j));
  clear_unsampled();
  return left;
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
