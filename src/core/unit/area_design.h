#pragma once

#include <cstddef>
#include <vector>

#include "core/law/area_effects.h"
#include "core/numeric/column_basis.h"
#include "core/numeric/dense.h"
#include "core/numeric/span.h"

namespace saekit {

// The parts of a survey that no refit changes.
struct SurveyDesign {
  MatrixView x;
  Span<const int> area;  // each row's, from 0
  std::size_t areas = 0;
  Span<const int> subarea = {};  // each row's, from 0, or empty
  std::size_t subareas = 0;
  MatrixView z = {};  // the centred covariates of the errors' variance, if there are any

  // The same rows, with the smallest groups that they have as the areas.
  SurveyDesign by_cell() const {
    return subarea.empty() ? SurveyDesign{x, area, areas} : SurveyDesign{x, subarea, subareas};
  }
  // Each subarea's area; 0 for one without rows.
  std::vector<std::size_t> parents() const;
};

// A survey's design that outlives its source.
class DesignCopy {
 public:
  explicit DesignCopy(const SurveyDesign& design);

  SurveyDesign view() const;

 private:
  dense::Matrix x_;
  std::vector<int> area_;
  std::size_t areas_;
  std::vector<int> subarea_;
  std::size_t subareas_;
  dense::Matrix z_;
};

// A response, reduced to what a nested-error fit needs.
struct ResponseSums {
  double offset = 0;                // a constant taken off first, for precision
  std::vector<double> scaled;       // sqrt(weight) * (response - offset)
  std::vector<double> coordinates;  // of its least-squares fit
  std::vector<double> areas;        // each cell's weighted sum of the least-squares residuals
  double squares = 0;               // the weighted sum of their squares
};

struct Effects {
  std::vector<double> beta;
  std::vector<double> areas;
  std::vector<double> subareas;

  void move_to(std::vector<double>& coefficients, AreaEffects& effects);
};

// Each group's gamma: the weight of its own data in its effect, given the effects above it.
struct Shrinkage {
  std::vector<double> areas;
  std::vector<double> subareas;  // empty without them

  // Sets how uncertain the effects are, given their variances among the groups.
  void set_doubts(AreaEffects& effects) const;
};

// The weighted least-squares side of the nested-error model, factored once. It keeps no view of its
// arguments, and is immutable, so threads share it. Its cells are the subareas, or without those
// the areas.
class AreaDesign {
 public:
  // Empty `weights` are all 1.
  AreaDesign(const SurveyDesign& design, Values weights);

  std::size_t units() const { return root_weights_.size(); }
  const ColumnBasis& basis() const { return basis_; }
  Values root_weights() const { return root_weights_; }
  bool has_subareas() const { return !parents_.empty(); }
  std::size_t area_of(std::size_t cell) const { return has_subareas() ? parents_[cell] : cell; }
  // Each cell's sum of weights, and its weighted sum of each column of the basis.
  Values sizes() const { return sizes_; }
  MatrixView sums() const { return {sums_.data(), sizes_.size(), basis_.size()}; }

  ResponseSums summarise(Values response) const;

  // The shrinkage under these variances, if a cell's weighted mean error has the variance
  // `unit_variance` over its `precision`.
  Shrinkage shrinkage(const AreaEffects& effects, double unit_variance, Values precisions) const;

  // Solves sum w x (t - x'beta - u - v) = 0. A subarea's v is its gamma times its mean of
  // t - x'beta - u. An area's u is its gamma times its mean of t - x'beta, in which each subarea's
  // weights count by 1 - gamma. That is generalised least squares, or You and Rao's (2002)
  // estimator, according to the shrinkage.
  // Unless empty, `residuals` receives sqrt(w) (t - x'beta - u - v).
  Effects solve(const ResponseSums& response, const Shrinkage& shrinkage,
                Span<double> residuals = {}) const;

  // The inverse of that system's matrix, column-major: the covariance of beta over sigma^2_e.
  std::vector<double> inverse_information(const Shrinkage& shrinkage) const;

  // The diagonal of the matrix that maps t to x'beta + u + v, for an estimated or a known beta.
  std::vector<double> leverages(const Shrinkage& shrinkage, bool with_beta) const;
  // Its sum, for an estimated beta.
  double hat_trace(const Shrinkage& shrinkage) const;

  // How many of the coefficients rest on differences between areas: the trace of the matrix that
  // maps the areas' means of t to their means of x'beta.
  double between_trace(const Shrinkage& shrinkage) const;

 private:
  // Consecutive rows of one cell.
  struct Run {
    std::size_t first;
    std::size_t count;
    std::size_t cell;
  };

  void add_cell_sums(Values scaled, Span<double> sums) const;

  std::vector<double> root_weights_;
  ColumnBasis basis_;
  std::vector<std::size_t> parents_;
  std::vector<Run> runs_;
  std::vector<double> sizes_;
  std::vector<double> sums_;
  std::size_t areas_;
};

}  // namespace saekit
