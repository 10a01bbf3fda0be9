#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <string>
#include <vector>

#include "core/numeric/control_variates.h"
#include "core/predict/predictor.h"

namespace saekit {

// All that a pass over the census found of one cell, or of a region of several.
struct CellFigures {
  const Cell* cell;  // null for a region
  std::uint64_t key;
  const Targets& targets;
  // As CellPredictor gives them.
  Values estimate;
  Values undefined;
  const Shape& shape;
  std::size_t replicates;
  // Indicator by indicator, each replicate's prediction and true value.
  Values estimates;
  Values truths;
  double weight = 0;  // of all its units, which bounds a count of them
  // By place, each replicate's true value's mean given its effects, where that is known.
  Span<const std::vector<double>> expected = {};
  ControlVariates* controls = nullptr;  // for the errors, if there are any

  Values estimates_of(std::size_t place) const {
    return estimates.slice(place * replicates, replicates);
  }
  Values truths_of(std::size_t place) const { return truths.slice(place * replicates, replicates); }
};

// Some numbers under a name. A name's rows, cell by cell, make one matrix in R.
struct Record {
  const char* name;
  std::size_t columns;
  std::vector<double> values;  // one row after another
};
using Records = std::vector<Record>;

// Decides what is kept of a cell once its replicates are gone. Immutable, so threads share it. A
// sink is one file, and one line in as_sinks() of the bindings.
class Sink {
 public:
  virtual ~Sink() = default;

  // Appends the same names for every cell.
  virtual void take(const CellFigures& figures, Records& out) const = 0;
};

using Sinks = std::vector<std::unique_ptr<Sink>>;

// `estimates`, and what the predictor saw on its way.
std::unique_ptr<Sink> make_estimate_sink();
// `mse`, `lower`, `upper`, and the count of replicates `left_out`. `zeros` says that the model has
// a mass at 0.
std::unique_ptr<Sink> make_error_sink(double level, bool zeros);
// `kept_estimates` and `kept_truths`: every replicate of the indicators at these places.
std::unique_ptr<Sink> make_replicate_sink(std::vector<std::size_t> places);
// `joint_errors`: each indicator's errors, from pack_errors(). Cells with the same `joint_area` lie
// mainly in one area; it is 0 for a domain that is no cell.
std::unique_ptr<Sink> make_joint_sink();
// What each cell is made of: the `observed_total` of these survey responses, and `piece_count` rows
// of `pieces`, each with an area's place in the survey (from 1, or 0) and its free units' share.
// `piece_keys` tell their areas apart. It keeps nothing of a region.
std::unique_ptr<Sink> make_piece_sink(Values responses);

}  // namespace saekit
