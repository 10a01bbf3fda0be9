#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "core/bootstrap/cell_controls.h"
#include "core/bootstrap/census_job.h"
#include "core/bootstrap/expected_truths.h"
#include "core/bootstrap/refit_columns.h"
#include "core/bootstrap/refit_surface.h"
#include "core/bootstrap/sketch_truth.h"

namespace saekit {

// What the cells of a batch share.
struct BatchContext {
  BatchContext(const CensusBatch& rows, const Generator& generator, const CensusJob& work,
               Executor& runner);

  const CensusBatch& batch;
  const Generator& world;
  const CensusJob& job;
  Executor& executor;
  std::size_t replicates;
  Scale scale;  // the survey's
  StackedCoefficients coefficients;
  std::vector<UnitLaw> laws;
  std::vector<Scale> estimated_scales;
  std::vector<Scale> true_scales;
  Selection additive;
};

// Buffers that one thread uses for cell after cell.
struct Workspace {
  PredictionTools tools;
  CellDraw draw;
  RefitColumns columns;
  RankedTile tile;
  SketchTruth sketch_truth;
  ControlVariates controls;
  std::vector<double> values;
  std::unique_ptr<Watcher> watcher;
};

// One cell, from its estimates to their errors.
class CellRun {
 public:
  static constexpr std::size_t kBlock = kTileRows;

  CellRun(const BatchContext& context, std::size_t index, Workspace& space);
  CellRun(const CellRun&) = delete;
  CellRun& operator=(const CellRun&) = delete;

  // Runs kBlock replicates. Threads may run different blocks at once.
  void run_block(std::size_t block, Workspace& space);

  // Call when all blocks have run.
  Records finish(Workspace& space);

 private:
  void prepare_replicates(const Conditional& given, Workspace& space);
  bool calibrate_on_sketch(const Conditional& given, Workspace& space);
  const Cell& drawn_cell() const { return draws_sketch_ ? sketch_->cell : cell_; }
  const Cell& predicted_cell() const { return sketch_ ? sketch_->cell : cell_; }

  void draw(std::size_t b, Workspace& space);
  void find_truth(std::size_t b, Workspace& space);
  void find_truths(std::size_t first, std::size_t count, Workspace& space);
  void predict(std::size_t b, const Conditional& given, const CellPredictor::Routes& routes,
               Workspace& space);
  Conditional refit(std::size_t b, Workspace& space) const;
  void interpolate(Workspace& space);

  const BatchContext& context_;
  std::size_t index_;
  Cell cell_;
  std::optional<CellPredictor> predictor_;
  std::optional<Sketch> sketch_;
  bool draws_sketch_ = false;
  bool uses_tiles_ = false;
  double tolerance_ = 0;
  CellCovariates covariates_;
  std::optional<CellControls> controls_;
  std::optional<ExpectedTruths> expected_;
  // The indicators, by place, that are left to the surface, and the routes of the others.
  std::optional<RefitSurface> surface_;
  std::vector<bool> interpolated_;
  std::optional<CellPredictor::Routes> direct_;
  // Indicator by indicator.
  std::vector<double> estimates_;
  std::vector<double> truths_;
};

}  // namespace saekit
