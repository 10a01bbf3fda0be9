#include "core/unit/area_design.h"

#include <Eigen/Cholesky>
#include <Eigen/Core>
#include <algorithm>
#include <cmath>
#include <numeric>

#include "core/numeric/error.h"
#include "core/numeric/kernels.h"

namespace saekit {
namespace {

using Eigen::Index;
using Eigen::MatrixXd;
using Eigen::VectorXd;

double sum_of_squares(Values v) { return kernels().dot(v.data(), v.data(), v.size()); }

std::vector<double> roots(Values weights, std::size_t count) {
  std::vector<double> result(count, 1);
  for (std::size_t i = 0; i < weights.size(); ++i) result[i] = std::sqrt(weights[i]);
  return result;
}

// The normal equations in the orthonormal basis, once the area effects are absorbed.
struct System {
  System(MatrixView area_sums, Values sizes, Values shrinkage)
      : sums(area_sums.data, static_cast<Index>(area_sums.rows),
             static_cast<Index>(area_sums.cols)),
        factors(sums.rows()) {
    for (Index d = 0; d < sums.rows(); ++d) factors[d] = sizes[d] > 0 ? shrinkage[d] / sizes[d] : 0;
    scaled = factors.asDiagonal() * sums;
    cholesky.compute(MatrixXd::Identity(sums.cols(), sums.cols()) - sums.transpose() * scaled);
    if (cholesky.info() != Eigen::Success) {
      throw FitError("The coefficients cannot be told apart from the area effects.");
    }
  }

  Eigen::Map<const MatrixXd> sums;
  VectorXd factors;
  MatrixXd scaled;
  Eigen::LLT<MatrixXd> cholesky;
};

}  // namespace

AreaDesign::AreaDesign(const SurveyDesign& design, Values weights)
    : root_weights_(roots(weights, design.x.rows)),
      basis_(design.x, root_weights_),
      sizes_(design.areas),
      sums_(design.areas * design.x.cols) {
  for (std::size_t i = 0; i < units(); ++i) {
    const auto area = static_cast<std::size_t>(design.area[i]);
    if (runs_.empty() || runs_.back().area != area) runs_.push_back({i, 0, area});
    ++runs_.back().count;
  }
  add_area_sums(root_weights_, sizes_);
  for (std::size_t j = 0; j < basis_.size(); ++j) {
    add_area_sums(basis_.column(j), {sums_.data() + j * design.areas, design.areas});
  }
}

void AreaDesign::add_area_sums(Values scaled, Span<double> sums) const {
  const auto dot = kernels().dot;
  for (const Run& run : runs_) {
    sums[run.area] += dot(&scaled[run.first], &root_weights_[run.first], run.count);
  }
}

ResponseSums AreaDesign::summarise(Values response) const {
  ResponseSums result;
  const double offset = basis_.constant().empty() ? 0 : response[units() / 2];
  result.offset = offset;
  result.scaled.resize(units());
  for (std::size_t i = 0; i < units(); ++i) {
    result.scaled[i] = (response[i] - offset) * root_weights_[i];
  }
  const double total = sum_of_squares(result.scaled);
  if (!std::isfinite(total)) throw FitError("The transformed response is not finite.");
  result.coordinates.resize(basis_.size());
  basis_.project(result.scaled, result.coordinates);
  result.areas.resize(sizes_.size());
  result.squares = total - sum_of_squares(result.coordinates);
  if (result.squares > 1e-4 * total) {
    add_area_sums(result.scaled, result.areas);
    for (std::size_t j = 0; j < basis_.size(); ++j) {
      kernels().axpy(-result.coordinates[j], sums().column(j).data(), result.areas.data(),
                     sizes_.size());
    }
    return result;
  }
  // The difference of squares has lost too many digits, so form the residuals.
  std::vector<double> residuals = result.scaled;
  basis_.subtract(result.coordinates, residuals);
  add_area_sums(residuals, result.areas);
  result.squares = sum_of_squares(residuals);
  if (result.squares <= 1e-24 * total) {
    throw FitError("The covariates reproduce the response exactly, so there is no error to model.");
  }
  return result;
}

Effects AreaDesign::solve(const ResponseSums& response, Values shrinkage,
                          Span<double> residuals) const {
  const System system(sums(), sizes_, shrinkage);
  const VectorXd left = Eigen::Map<const VectorXd>(response.areas.data(), system.sums.rows());
  const VectorXd step = system.cholesky.solve(VectorXd(system.scaled.transpose() * left));
  const VectorXd areas = system.factors.cwiseProduct(left + system.sums * step);
  std::vector<double> coordinates = response.coordinates;
  for (Index j = 0; j < step.size(); ++j) coordinates[j] -= step[j];

  Effects effects{basis_.coefficients(coordinates), {areas.data(), areas.data() + areas.size()}};
  for (std::size_t j = 0; j < basis_.constant().size(); ++j) {
    effects.beta[j] += response.offset * basis_.constant()[j];
  }
  if (!residuals.empty()) {
    std::copy(response.scaled.begin(), response.scaled.end(), residuals.begin());
    basis_.subtract(coordinates, residuals);
    for (const Run& run : runs_) {
      kernels().axpy(-effects.areas[run.area], &root_weights_[run.first], &residuals[run.first],
                     run.count);
    }
  }
  return effects;
}

std::vector<double> AreaDesign::inverse_information(Values shrinkage) const {
  const System system(sums(), sizes_, shrinkage);
  const Index p = system.sums.cols();
  MatrixXd result = system.cholesky.solve(MatrixXd::Identity(p, p));
  for (int side = 0; side < 2; ++side) {
    for (Index j = 0; j < p; ++j) {
      const auto column = basis_.coefficients({result.col(j).data(), basis_.size()});
      std::copy(column.begin(), column.end(), result.col(j).data());
    }
    result.transposeInPlace();
  }
  return {result.data(), result.data() + result.size()};
}

double AreaDesign::between_trace(Values shrinkage) const {
  const System system(sums(), sizes_, shrinkage);
  MatrixXd remaining = system.sums;
  for (Index d = 0; d < remaining.rows(); ++d) {
    remaining.row(d) *= sizes_[d] > 0 ? (1 - shrinkage[d]) / sizes_[d] : 0;
  }
  return system.cholesky.solve(MatrixXd(system.sums.transpose() * remaining)).trace();
}

double AreaDesign::hat_trace(Values shrinkage) const {
  const System system(sums(), sizes_, shrinkage);
  MatrixXd remaining = system.sums;
  for (Index d = 0; d < remaining.rows(); ++d) remaining.row(d) *= 1 - shrinkage[d];
  const MatrixXd overlap = system.scaled.transpose() * remaining;
  return static_cast<double>(basis_.size()) + std::reduce(shrinkage.begin(), shrinkage.end(), 0.0) -
         system.cholesky.solve(overlap).trace();
}

}  // namespace saekit
