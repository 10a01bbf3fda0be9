#pragma once

#include <cstddef>

#include "core/bootstrap/sink.h"

namespace saekit {

// Sees what a sink cannot: a cell's populations, while they exist. `cell` is its place in the
// batch. Each thread has a watcher of its own, so one cell's replicates may go to several.
class Watcher {
 public:
  virtual ~Watcher() = default;

  // The cell's distribution, given the survey.
  virtual void see_survey(std::size_t cell, const Conditional& given) = 0;
  // All of the cell's responses in a replicate, observed ones too, in any order, unless all
  // indicators are additive. A value may stand for those within a sixteenth of the errors' SD.
  virtual void see_truth(std::size_t cell, std::size_t replicate, const Population& truth) = 0;
  // The cell's distribution, given a replicate's survey.
  virtual void see_refit(std::size_t cell, std::size_t replicate, const Conditional& given) = 0;
  // What the sinks see.
  virtual void see_figures(std::size_t cell, const CellFigures& figures) = 0;
};

}  // namespace saekit
