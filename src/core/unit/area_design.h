#pragma once

#include <cstddef>
#include <vector>

#include "core/numeric/column_basis.h"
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
};

// A response, reduced to what a nested-error fit needs.
struct ResponseSums {
  double offset = 0;                // a constant taken off first, for precision
  std::vector<double> scaled;       // sqrt(weight) * (response - offset)
  std::vector<double> coordinates;  // of its least-squares fit
  std::vector<double> areas;        // each area's weighted sum of the least-squares residuals
  double squares = 0;               // the weighted sum of their squares
};

struct Effects {
  std::vector<double> beta;
  std::vector<double> areas;
};

// The weighted least-squares side of the nested-error model, factored once. It keeps no view of its
// arguments, and is immutable, so threads share it.
class AreaDesign {
 public:
  // Empty `weights` are all 1.
  AreaDesign(const SurveyDesign& design, Values weights);

  std::size_t units() const { return root_weights_.size(); }
  const ColumnBasis& basis() const { return basis_; }
  // Each area's sum of weights, and its weighted sum of each column of the basis.
  Values sizes() const { return sizes_; }
  MatrixView sums() const { return {sums_.data(), sizes_.size(), basis_.size()}; }

  ResponseSums summarise(Values response) const;

  // Solves sum w x (t - x'beta - u) = 0 with u = shrinkage * (the area's mean of t - x'beta). That
  // is generalised least squares, or You and Rao's (2002) estimator, according to the shrinkage.
  // Unless empty, `residuals` receives sqrt(w) (t - x'beta - u).
  Effects solve(const ResponseSums& response, Values shrinkage, Span<double> residuals = {}) const;

  // The inverse of that system's matrix, column-major: the covariance of beta over sigma^2_e.
  std::vector<double> inverse_information(Values shrinkage) const;

  // The trace of the matrix that maps t to x'beta + u.
  double hat_trace(Values shrinkage) const;

  // How many of the coefficients rest on differences between areas: the trace of the matrix that
  // maps the areas' means of t to their means of x'beta.
  double between_trace(Values shrinkage) const;

 private:
  // Consecutive rows of one area.
  struct Run {
    std::size_t first;
    std::size_t count;
    std::size_t area;
  };

  void add_area_sums(Values scaled, Span<double> sums) const;

  std::vector<double> root_weights_;
  ColumnBasis basis_;
  std::vector<Run> runs_;
  std::vector<double> sizes_;
  std::vector<double> sums_;
};

}  // namespace saekit
