#pragma once

#include <cstdint>
#include <vector>

#include "core/numeric/ranking.h"
#include "core/numeric/span.h"
#include "core/unit/unit_columns.h"

namespace saekit {

// Census rows that make up whole cells, sorted by cell, area and subarea. A cell is a domain for
// which figures are wanted: one area, or parts of several. Indices count from 0; -1 is none.
struct CensusBatch {
  MatrixView x;
  MatrixView z;
  Values weights;                       // or empty
  Values lines;                         // each row's own poverty line, or empty
  std::vector<std::size_t> cell_start;  // each cell's first row, and then the row count
  std::vector<std::uint64_t> cell_keys;
  std::vector<int> area;  // of each row
  std::vector<std::uint64_t> area_keys;
  std::vector<int> survey_area;  // of each area
  std::vector<int> survey_row;   // of each row, or empty
  std::vector<int> subarea;      // of each row, or empty
  std::vector<std::uint64_t> subarea_keys;
  std::vector<int> survey_subarea;  // of each subarea
};

// One cell's units, in an order that does not depend on the order of the census's rows. Units that
// the survey observed are held apart from the rest, which are called free.
struct Cell {
  // The free units that one area, or one subarea, gives the cell.
  struct Piece {
    std::size_t first;
    std::size_t count;
    double weight;
    std::uint64_t area_key;
    int survey_area;
    std::uint64_t subarea_key = 0;
    int survey_subarea = -1;
    double squared_weights = 0;  // the sum of its subareas' squared weights
  };

  struct Observed {
    std::size_t survey_row;
    double weight;
    double line;
  };

  // Units of weight 0 are left out. Throws FitError if x'beta is not finite.
  Cell(const CensusBatch& batch, std::size_t index, const Coefficients& coefficients,
       Ranker& ranker);

  // The free units' covariates, laid out for kernels().linear.
  std::vector<double> tiles(const MatrixView& x) const;

  // A copy that lacks the free units, though its pieces still count them.
  Cell without_units() const;

  std::size_t size() const { return units.means.size(); }
  Values weights_of(const Piece& piece) const {
    return weights.empty() ? Values() : Values(weights).slice(piece.first, piece.count);
  }
  // Kish's (1965) effective number of free units.
  double effective_size() const;

  std::uint64_t key = 0;
  bool knows_subareas = false;
  std::vector<Piece> pieces;  // an area's are neighbours
  // The same with each area's unsampled subareas joined, as the survey says the same of them.
  std::vector<Piece> groups;
  UnitColumns units;            // by x'beta within each piece
  std::vector<double> weights;  // empty unless `weighted`
  std::vector<std::size_t> rows;
  // Empty unless `has_lines`: the free units' own poverty lines, and within each group the units
  // in the order of those.
  std::vector<double> lines;
  std::vector<std::uint32_t> by_line;
  bool has_lines = false;
  std::vector<Observed> observed;  // grouped by area
  bool weighted = false;           // whether any weight differs from 1
  double free_weight = 0;
  double observed_weight = 0;

 private:
  Cell() = default;
};

}  // namespace saekit
