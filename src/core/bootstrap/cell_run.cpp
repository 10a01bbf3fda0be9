#include "core/bootstrap/cell_run.h"

#include <algorithm>

namespace saekit {

BatchContext::BatchContext(const CensusBatch& rows, const Generator& generator,
                           const CensusJob& work, Executor& runner)
    : batch(rows),
      world(generator),
      job(work),
      executor(runner),
      replicates(job.replicates.numbers.size()),
      scale(world.law(), job.targets.all, job.targets.lines),
      coefficients(job.replicates.models) {
  for (std::size_t b = 0; b < replicates; ++b) {
    laws.emplace_back(job.replicates.models[b]);
    estimated_scales.emplace_back(laws[b], job.targets.all, job.targets.estimated_lines(b));
    true_scales.emplace_back(world.law(), job.targets.all, job.targets.true_lines(b));
    true_scales.back().errors = &world.drawn_errors();
  }
  for (const Selected& selected : job.targets.all) {
    if (selected.indicator->kind() == Indicator::Kind::kAdditive) additive.push_back(selected);
  }
}

CellRun::CellRun(const BatchContext& context, std::size_t index, Workspace& space)
    : context_(context),
      index_(index),
      cell_(context.batch, index, Coefficients(context.world.model()), space.draw.ranker) {
  const CensusJob& job = context.job;
  space.draw.set_observed(cell_, [&](std::size_t row) { return job.responses[row]; });
  space.values = cell_.units.means;
  const Conditional given(cell_, context.world.model(), context.scale, space.values,
                          cell_.units.view(), space.draw.observed);
  predictor_.emplace(given, job.targets.all, job.simulation, space.tools, context.executor);
  if (space.watcher) space.watcher->see_survey(index_, given);
  if (context.replicates > 0) prepare_replicates(given, space);
}

// Sets sketch_, unless some indicator needs the cell's own units.
bool CellRun::calibrate_on_sketch(const Conditional& given, Workspace& space) {
  const Generator& world = context_.world;
  if (predictor_->routes().simulates() || cell_.size() == 0) return false;
  // The controls of a drawn cell need its own covariates.
  if (world.has_scores() && !GivenEffects::suits(cell_, world)) return false;
  sketch_ = make_sketch(given, context_.batch.x, predictor_->shape().relative_variance);
  if (!sketch_) return false;
  std::vector<double> means = sketch_->cell.units.means;
  Conditional sketched(sketch_->cell, given.model, given.scale, means, {}, given.observed);
  sketched.hidden_variance = sketch_->hidden_variance;
  predictor_->calibrate_integrals(sketched, space.tools);
  if (predictor_->routes().simulates()) sketch_.reset();
  draws_sketch_ = sketch_ && world.has_scores();
  tolerance_ = rounding_tolerance(draws_sketch_ ? sketched : given);
  return sketch_.has_value();
}

void CellRun::prepare_replicates(const Conditional& given, Workspace& space) {
  const CensusJob& job = context_.job;
  if (calibrate_on_sketch(given, space)) {
    covariates_ = CellCovariates(*sketch_);
  } else {
    predictor_->calibrate_integrals(given, space.tools);
    predictor_->calibrate_simulations(given, space.tools, context_.executor);
    tolerance_ = rounding_tolerance(given);
    covariates_ = CellCovariates(cell_, context_.batch);
  }
  const std::size_t targets = job.targets.all.size();
  uses_tiles_ = RankedTile::suits(cell_, job.targets.all);
  if (!sketch_ && ExpectedTruths::suits(cell_, context_.world, context_.replicates)) {
    expected_.emplace(context_.replicates);
  }
  controls_.emplace(drawn_cell(), context_.world, job.replicates.numbers);
  estimates_.resize(context_.replicates * targets);
  truths_.resize(estimates_.size());

  if (!RefitSurface::suits(predicted_cell(), given.model, context_.replicates)) {
    direct_ = predictor_->routes();
    return;
  }
  surface_.emplace(context_.replicates);
  interpolated_.assign(targets, true);
  if (!(job.sums_cells || job.make_watcher) || context_.additive.empty()) return;
  for (const Selected& selected : context_.additive) interpolated_[selected.place] = false;
  direct_ = CellPredictor::Routes{context_.additive, {}, {}, {}, {}};
}

void CellRun::run_block(std::size_t block, Workspace& space) {
  const CensusJob& job = context_.job;
  const std::size_t first = block * kBlock;
  const std::size_t count = std::min(kBlock, context_.replicates - first);
  space.values.resize(job.targets.all.size() * kBlock);
  if (uses_tiles_) space.tile.reset(cell_);
  for (std::size_t b = first; b < first + count; ++b) {
    if (b == first || !surface_) context_.executor.poll();
    if (b % kLinearWidth == 0) space.columns.compute(covariates_, context_.coefficients, b);
    draw(b, space);
    if (!uses_tiles_) find_truth(b, space);
    if (job.assumed_responses.cols > 0) {
      space.draw.set_observed(cell_,
                              [&](std::size_t row) { return job.assumed_responses(row, b); });
    }
    const Conditional given = refit(b, space);
    if (surface_) surface_->describe(b, given);
    if (direct_) predict(b, given, *direct_, space);
    if (space.watcher) space.watcher->see_refit(index_, b, given);
  }
  if (uses_tiles_) find_truths(first, count, space);
  context_.executor.advance(static_cast<double>((cell_.size() + cell_.observed.size()) * count) /
                            static_cast<double>(context_.batch.x.rows * context_.replicates));
}

void CellRun::draw(std::size_t b, Workspace& space) {
  const Generator& world = context_.world;
  CellDraw& draw = space.draw;
  draw.draw(drawn_cell(), world, context_.job.replicates.numbers[b], world.has_scores());
  controls_->keep(b, draw);
  if (expected_) expected_->keep(b, draw.effects.front());
  if (!uses_tiles_) return;
  if (world.model().presence)
    to_responses(world.model(), *context_.scale.transformation, draw.draws);
  space.tile.set_free(b % kBlock, draw.draws);
  space.tile.set_observed(b % kBlock, draw.observed);
}

void CellRun::find_truth(std::size_t b, Workspace& space) {
  const Scale& scale = context_.true_scales[b];
  const Selection& all = context_.job.targets.all;
  const Span<double> values(space.values.data(), all.size());
  const Population truth = space.tools.evaluator.evaluate(
      drawn_cell(), space.draw.draws, space.draw.observed, scale, tolerance_, all, values);
  if (draws_sketch_) {
    space.sketch_truth.shrink(*sketch_, space.draw, context_.world, scale, *predictor_, space.tools,
                              context_.executor, values);
  }
  for (std::size_t k = 0; k < all.size(); ++k) truths_[k * context_.replicates + b] = values[k];
  if (!space.watcher || context_.additive.size() == all.size()) return;
  space.watcher->see_truth(index_, b,
                           draws_sketch_ ? space.sketch_truth.population(*sketch_, truth) : truth);
}

// Of the populations in the tile.
void CellRun::find_truths(std::size_t first, std::size_t count, Workspace& space) {
  const Selection& all = context_.job.targets.all;
  RankedTile& tile = space.tile;
  if (!context_.world.model().presence)
    context_.scale.transformation->inverse(tile.free(), tile.free());
  tile.evaluate(cell_, all, {&context_.true_scales[first], count}, count, space.values);
  for (std::size_t k = 0; k < all.size(); ++k) {
    std::copy_n(&space.values[k * kBlock], count, &truths_[k * context_.replicates + first]);
  }
  for (std::size_t lane = 0; lane < count && space.watcher; ++lane) {
    space.watcher->see_truth(index_, first + lane, tile.population(lane));
  }
}

Conditional CellRun::refit(std::size_t b, Workspace& space) const {
  return space.columns.given(b, predicted_cell(), context_.estimated_scales[b],
                             space.draw.observed);
}

void CellRun::predict(std::size_t b, const Conditional& given, const CellPredictor::Routes& routes,
                      Workspace& space) {
  const Selection& all = context_.job.targets.all;
  const Span<double> values(space.values.data(), all.size());
  // What these routes do not reach stays as it is.
  for (std::size_t k = 0; k < all.size(); ++k) values[k] = estimates_[k * context_.replicates + b];
  predictor_->repeat(given, routes, space.tools, context_.executor, values);
  for (std::size_t k = 0; k < all.size(); ++k) estimates_[k * context_.replicates + b] = values[k];
}

void CellRun::interpolate(Workspace& space) {
  const std::size_t replicates = context_.replicates;
  space.values.resize(interpolated_.size());
  space.draw.observed = {};
  const CellPredictor::Routes routes = predictor_->routes().only(interpolated_);
  for (const std::size_t b : surface_->choose(context_.scale, context_.estimated_scales)) {
    space.columns.compute(covariates_, context_.coefficients, b);
    predict(b, refit(b, space), routes, space);
  }
  std::vector<bool> left = interpolated_;
  for (const auto& [indicator, place, line] : context_.job.targets.all) {
    if (!left[place]) continue;
    left[place] = !surface_->interpolate({&estimates_[place * replicates], replicates},
                                         {&truths_[place * replicates], replicates},
                                         narrowest_range(*indicator) == Indicator::Range::kShare);
  }
  if (std::find(left.begin(), left.end(), true) == left.end()) return;
  const CellPredictor::Routes rest = routes.only(left);
  for (std::size_t b = 0; b < replicates; ++b) {
    context_.executor.poll();
    if (b % kLinearWidth == 0) space.columns.compute(covariates_, context_.coefficients, b);
    predict(b, refit(b, space), rest, space);
  }
}

Records CellRun::finish(Workspace& space) {
  if (surface_) interpolate(space);
  const bool controlled = controls_ && controls_->fill(context_.job.scores, covariates_.x,
                                                       cell_.effective_size(), space.controls);
  std::vector<std::vector<double>> expected;
  if (controlled && expected_) {
    expected = expected_->find(cell_, context_.world, context_.true_scales, *predictor_, estimates_,
                               space.tools, context_.executor);
  }
  const CellFigures figures{&cell_,
                            cell_.key,
                            context_.job.targets,
                            predictor_->estimates(),
                            predictor_->undefined(),
                            predictor_->shape(),
                            context_.replicates,
                            estimates_,
                            truths_,
                            cell_.free_weight + cell_.observed_weight,
                            expected,
                            controlled ? &space.controls : nullptr};
  if (space.watcher) space.watcher->see_figures(index_, figures);
  Records records;
  for (const auto& sink : context_.job.sinks) sink->take(figures, records);
  return records;
}

}  // namespace saekit
