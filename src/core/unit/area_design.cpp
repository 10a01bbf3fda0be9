#include "core/unit/area_design.h"

#include <Eigen/Cholesky>
#include <Eigen/Core>
#include <algorithm>
#include <cmath>
#include <utility>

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

VectorXd to_vector(Values values) {
  return Eigen::Map<const VectorXd>(values.data(), static_cast<Index>(values.size()));
}

// The normal equations in the orthonormal basis, once the effects are absorbed.
struct System {
  System(const AreaDesign& of, const Shrinkage& shrinkage)
      : design(of),
        sums(of.sums().data, static_cast<Index>(of.sums().rows),
             static_cast<Index>(of.sums().cols)),
        kept(VectorXd::Ones(sums.rows())),
        own(VectorXd::Zero(sums.rows())) {
    for (std::size_t s = 0; s < shrinkage.subareas.size(); ++s) {
      const auto cell = static_cast<Index>(s);
      kept[cell] -= shrinkage.subareas[s];
      if (design.sizes()[s] > 0) own[cell] = shrinkage.subareas[s] / design.sizes()[s];
    }
    factors.resize(static_cast<Index>(shrinkage.areas.size()));
    area_sizes = by_area(to_vector(design.sizes()));
    for (Index d = 0; d < factors.size(); ++d) {
      factors[d] = area_sizes[d] > 0 ? shrinkage.areas[d] / area_sizes[d] : 0;
    }
    scaled.resize(sums.rows(), sums.cols());
    for (Index j = 0; j < sums.cols(); ++j) scaled.col(j) = total_effects(sums.col(j));
    cholesky.compute(MatrixXd::Identity(sums.cols(), sums.cols()) - sums.transpose() * scaled);
    if (cholesky.info() != Eigen::Success) {
      throw FitError("The coefficients cannot be told apart from the area effects.");
    }
  }

  Index area_of(Index cell) const { return static_cast<Index>(design.area_of(cell)); }

  // Each area's sum of what its subareas' own effects leave of their `cell_sums`.
  VectorXd by_area(const VectorXd& cell_sums) const {
    if (!design.has_subareas()) return cell_sums;
    VectorXd result = VectorXd::Zero(factors.size());
    for (Index s = 0; s < kept.size(); ++s) result[area_of(s)] += kept[s] * cell_sums[s];
    return result;
  }

  // Each cell's u + v, for residuals with these sums.
  VectorXd total_effects(const VectorXd& cell_sums) const {
    VectorXd areas = factors.cwiseProduct(by_area(cell_sums));
    if (!design.has_subareas()) return areas;
    VectorXd result = own.cwiseProduct(cell_sums);
    for (Index s = 0; s < kept.size(); ++s) result[s] += kept[s] * areas[area_of(s)];
    return result;
  }

  // The slope of a cell's u + v in its own sum.
  double own_slope(Index cell) const {
    return own[cell] + kept[cell] * kept[cell] * factors[area_of(cell)];
  }

  const AreaDesign& design;
  Eigen::Map<const MatrixXd> sums;
  VectorXd kept;     // each cell's 1 - gamma, or 1 if it is an area
  VectorXd own;      // and its gamma over its size, or 0
  VectorXd factors;  // each area's gamma over its size
  VectorXd area_sizes;
  MatrixXd scaled;
  Eigen::LLT<MatrixXd> cholesky;
};

}  // namespace

std::vector<std::size_t> SurveyDesign::parents() const {
  std::vector<std::size_t> result(subarea.empty() ? 0 : subareas);
  for (std::size_t i = 0; i < subarea.size(); ++i) result[subarea[i]] = area[i];
  return result;
}

DesignCopy::DesignCopy(const SurveyDesign& design)
    : x_(design.x),
      area_(design.area.begin(), design.area.end()),
      areas_(design.areas),
      subarea_(design.subarea.begin(), design.subarea.end()),
      subareas_(design.subareas),
      z_(design.z) {}

SurveyDesign DesignCopy::view() const {
  const auto of = [](const dense::Matrix& a) {
    return MatrixView{a.values().data(), a.rows(), a.cols()};
  };
  return {of(x_), area_, areas_, subarea_, subareas_, of(z_)};
}

void Effects::move_to(std::vector<double>& coefficients, AreaEffects& effects) {
  coefficients = std::move(beta);
  effects.location.means = std::move(areas);
  effects.subareas.means = std::move(subareas);
}

void Shrinkage::set_doubts(AreaEffects& effects) const {
  effects.location.variances.resize(areas.size());
  for (std::size_t d = 0; d < areas.size(); ++d) {
    effects.location.variances[d] = effects.location.variance * (1 - areas[d]);
  }
  SubareaTerm& term = effects.subareas;
  term.loadings.resize(subareas.size());
  term.variances.resize(subareas.size());
  for (std::size_t s = 0; s < subareas.size(); ++s) {
    term.loadings[s] = 1 - subareas[s];
    term.variances[s] = term.variance * term.loadings[s];
  }
}

AreaDesign::AreaDesign(const SurveyDesign& design, Values weights)
    : root_weights_(roots(weights, design.x.rows)),
      basis_(design.x, root_weights_),
      parents_(design.parents()),
      sizes_(design.by_cell().areas),
      sums_(sizes_.size() * design.x.cols),
      areas_(design.areas) {
  const Span<const int> cells = design.by_cell().area;
  for (std::size_t i = 0; i < units(); ++i) {
    const auto cell = static_cast<std::size_t>(cells[i]);
    if (runs_.empty() || runs_.back().cell != cell) runs_.push_back({i, 0, cell});
    ++runs_.back().count;
  }
  add_cell_sums(root_weights_, sizes_);
  for (std::size_t j = 0; j < basis_.size(); ++j) {
    add_cell_sums(basis_.column(j), {sums_.data() + j * sizes_.size(), sizes_.size()});
  }
}

void AreaDesign::add_cell_sums(Values scaled, Span<double> sums) const {
  const auto dot = kernels().dot;
  for (const Run& run : runs_) {
    sums[run.cell] += dot(&scaled[run.first], &root_weights_[run.first], run.count);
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
    add_cell_sums(result.scaled, result.areas);
    for (std::size_t j = 0; j < basis_.size(); ++j) {
      kernels().axpy(-result.coordinates[j], sums().column(j).data(), result.areas.data(),
                     sizes_.size());
    }
    return result;
  }
  // The difference of squares has lost too many digits, so form the residuals.
  std::vector<double> residuals = result.scaled;
  basis_.subtract(result.coordinates, residuals);
  add_cell_sums(residuals, result.areas);
  result.squares = sum_of_squares(residuals);
  if (result.squares <= 1e-24 * total) {
    throw FitError("The covariates reproduce the response exactly, so there is no error to model.");
  }
  return result;
}

Shrinkage AreaDesign::shrinkage(const AreaEffects& effects, double unit_variance,
                                Values precisions) const {
  const auto gamma = [&](double variance, double precision) {
    return variance * precision / (variance * precision + unit_variance);
  };
  Shrinkage result;
  if (!has_subareas()) {
    for (const double size : precisions)
      result.areas.push_back(gamma(effects.location.variance, size));
    return result;
  }
  std::vector<double> totals(areas_);
  std::vector<double> noise(areas_);
  const double ratio = effects.subareas.variance / unit_variance;
  for (std::size_t s = 0; s < sizes_.size(); ++s) {
    result.subareas.push_back(gamma(effects.subareas.variance, precisions[s]));
    if (sizes_[s] == 0) continue;
    const double weight = sizes_[s] * (1 - result.subareas[s]);
    totals[parents_[s]] += weight;
    noise[parents_[s]] += weight * weight * (ratio + 1 / precisions[s]);
  }
  for (std::size_t d = 0; d < areas_; ++d) {
    const double precision = noise[d] > 0 ? totals[d] * totals[d] / noise[d] : 0;
    result.areas.push_back(gamma(effects.location.variance, precision));
  }
  return result;
}

Effects AreaDesign::solve(const ResponseSums& response, const Shrinkage& shrinkage,
                          Span<double> residuals) const {
  const System system(*this, shrinkage);
  const VectorXd left = to_vector(response.areas);
  const VectorXd step = system.cholesky.solve(VectorXd(system.scaled.transpose() * left));
  const VectorXd marginal = left + system.sums * step;
  const VectorXd areas = system.factors.cwiseProduct(system.by_area(marginal));
  std::vector<double> coordinates = response.coordinates;
  for (Index j = 0; j < step.size(); ++j) coordinates[j] -= step[j];

  Effects effects{
      basis_.coefficients(coordinates), {areas.data(), areas.data() + areas.size()}, {}};
  for (std::size_t s = 0; s < parents_.size(); ++s) {
    const auto cell = static_cast<Index>(s);
    effects.subareas.push_back(system.own[cell] * marginal[cell] -
                               shrinkage.subareas[s] * effects.areas[parents_[s]]);
  }
  for (std::size_t j = 0; j < basis_.constant().size(); ++j) {
    effects.beta[j] += response.offset * basis_.constant()[j];
  }
  if (!residuals.empty()) {
    std::copy(response.scaled.begin(), response.scaled.end(), residuals.begin());
    basis_.subtract(coordinates, residuals);
    for (const Run& run : runs_) {
      const double total =
          effects.areas[area_of(run.cell)] + (has_subareas() ? effects.subareas[run.cell] : 0);
      kernels().axpy(-total, &root_weights_[run.first], &residuals[run.first], run.count);
    }
  }
  return effects;
}

std::vector<double> AreaDesign::inverse_information(const Shrinkage& shrinkage) const {
  const System system(*this, shrinkage);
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

double AreaDesign::between_trace(const Shrinkage& shrinkage) const {
  const System system(*this, shrinkage);
  MatrixXd sums(system.factors.size(), system.sums.cols());
  for (Index j = 0; j < sums.cols(); ++j) sums.col(j) = system.by_area(system.sums.col(j));
  MatrixXd remaining = sums;
  for (Index d = 0; d < remaining.rows(); ++d) {
    const double size = system.area_sizes[d];
    remaining.row(d) *= size > 0 ? (1 - shrinkage.areas[d]) / size : 0;
  }
  return system.cholesky.solve(MatrixXd(sums.transpose() * remaining)).trace();
}

std::vector<double> AreaDesign::leverages(const Shrinkage& shrinkage, bool with_beta) const {
  const System system(*this, shrinkage);
  std::vector<double> result(units());
  std::vector<Index> cells(units());
  for (const Run& run : runs_) {
    const auto cell = static_cast<Index>(run.cell);
    const double slope = system.own_slope(cell);
    for (std::size_t i = run.first; i < run.first + run.count; ++i) {
      cells[i] = cell;
      result[i] = slope * root_weights_[i] * root_weights_[i];
    }
  }
  if (!with_beta) return result;
  // Each unit adds the squared length of what the effects leave of its row, once that is whitened.
  const Index p = system.sums.cols();
  const MatrixXd whitening = system.cholesky.matrixL().solve(MatrixXd::Identity(p, p));
  const MatrixXd absorbed = system.scaled * whitening.transpose();
  std::vector<double> column(units());
  for (Index j = 0; j < p; ++j) {
    for (std::size_t i = 0; i < units(); ++i) column[i] = -root_weights_[i] * absorbed(cells[i], j);
    for (Index k = 0; k <= j; ++k) {
      kernels().axpy(whitening(j, k), basis_.column(k).data(), column.data(), units());
    }
    for (std::size_t i = 0; i < units(); ++i) result[i] += column[i] * column[i];
  }
  return result;
}

double AreaDesign::hat_trace(const Shrinkage& shrinkage) const {
  const System system(*this, shrinkage);
  const VectorXd sizes = to_vector(sizes_);
  const MatrixXd overlap =
      system.scaled.transpose() * (system.sums - sizes.asDiagonal() * system.scaled);
  auto trace = static_cast<double>(basis_.size());
  for (Index s = 0; s < sizes.size(); ++s) trace += sizes[s] * system.own_slope(s);
  return trace - system.cholesky.solve(overlap).trace();
}

}  // namespace saekit
