#pragma once

#include <cstddef>
#include <vector>

#include "core/numeric/dense.h"
#include "core/unit/area_design.h"

namespace saekit {

// Each unit's weighted count of trials and of cases, in the order of a LogisticDesign.
struct Counts {
  std::vector<double> trials;
  std::vector<double> cases;
};

// A survey arranged for the logistic likelihood: the rows that have weight, sorted into leaves. A
// leaf is a subarea, or an area in a model without subareas. It keeps no view of its arguments.
struct LogisticDesign {
  // Empty `survey_weights` are all 1. Throws FitError if the covariates are collinear.
  LogisticDesign(const SurveyDesign& design, Values survey_weights);

  std::size_t areas() const { return first_leaf.size() - 1; }
  std::size_t leaves() const { return first_unit.size() - 1; }
  std::size_t leaf_size(std::size_t leaf) const { return first_unit[leaf + 1] - first_unit[leaf]; }

  // A case is a response other than 0.
  Counts count(Values y) const;
  // Adds one trial at this `rate` for each coefficient, shared among the units by their leverage.
  // The estimates are then finite, and still do not depend on how the covariates are coded.
  Counts steadied(Counts counts, double rate) const;

  bool nested;
  std::vector<std::size_t> rows;        // each unit's, in the survey
  std::vector<std::size_t> first_leaf;  // of each area, and the end
  std::vector<std::size_t> first_unit;  // of each leaf, and the end
  std::vector<std::size_t> subarea;     // of each leaf
  // They sum to the effective size of each area.
  std::vector<double> weights;
  // A basis of the covariates, in which each column has a weighted mean square of 1.
  dense::Matrix x;
  dense::Matrix to_beta;         // from coordinates in that basis
  std::vector<double> constant;  // the coordinates nearest to a column of ones
  // For Kernels::linear: each leaf's rows of x, a column of ones, and zeros up to `block_columns`.
  std::size_t block_columns;
  std::vector<double> blocks;
};

}  // namespace saekit
