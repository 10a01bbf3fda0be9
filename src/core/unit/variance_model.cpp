#include "core/unit/variance_model.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/numeric/error.h"
#include "core/numeric/kernels.h"
#include "core/numeric/linear.h"
#include "core/unit/variance_scoring.h"

namespace saekit {
namespace {

using dense::Matrix;
using dense::Vector;

// The squared length of a last step, in standard errors.
constexpr double kExact = 1e-10;
constexpr double kRough = 1e-5;
constexpr int kMostSteps = 200;
// A column's scale is at least this share of its farthest value, so that the ridge is not slack for
// a rare category or a stray value.
constexpr double kLeastScale = 0.25;
// A census unit's log variance may lie this far outside the survey's.
constexpr double kMargin = 1;

double column_scale(Values column) {
  const auto count = static_cast<double>(column.size());
  const double mean = kernels().sum(column.data(), column.size()) / count;
  double squares = 0;
  double farthest = 0;
  for (const double value : column) farthest = std::max(farthest, std::abs(value - mean));
  if (farthest <= 1e-12 * std::abs(mean)) return HUGE_VAL;
  for (const double value : column) squares += std::pow((value - mean) / farthest, 2);
  return farthest * std::max(std::sqrt(squares / count), kLeastScale);
}

// Broyden, Fletcher, Goldfarb and Shanno's update, from the `fall` of the score along a step.
void learn_curvature(Values step, Values fall, Matrix& information) {
  const Vector expected = dense::times(information, step);
  const double assumed = dense::dot(step, expected);
  const double found = dense::dot(step, fall);
  if (!(found > 1e-3 * assumed && assumed > 0)) return;
  for (std::size_t j = 0; j < step.size(); ++j) {
    dense::add_scaled(information.column(j), fall[j] / found, fall);
    dense::add_scaled(information.column(j), -expected[j] / assumed, expected);
  }
}

// The likelihood rises without end where a variance can fall towards 0, until some fit fails.
[[noreturn]] void no_maximum() {
  throw FitError(
      "The variance function has no finite fit, as happens if a group's responses are all alike. "
      "Give `variance` fewer terms, or shrink them.");
}

}  // namespace

struct VarianceModel::Trial {
  MixedFit fit;
  Deviations deviations;
};

VarianceModel::VarianceModel(const SurveyDesign& design, bool shrink)
    : design_(design), z_(design.z), shrink_(shrink) {
  for (std::size_t j = 0; j < z_.cols(); ++j) {
    scales_.push_back(column_scale(z_.column(j)));
    for (double& value : z_.column(j)) value /= scales_.back();
  }
}

MixedFit VarianceModel::fit(const NestedError& equal, Values t, Likelihood likelihood) const {
  Vector memory;
  return maximise(equal, t, likelihood, kExact, memory);
}

MixedFit VarianceModel::fit_next(const NestedError& equal, Values t, Likelihood likelihood,
                                 Vector& memory) const {
  return maximise(equal, t, likelihood, kRough, memory);
}

VarianceModel::Trial VarianceModel::attempt(const NestedError& equal, Values t,
                                            Likelihood likelihood, Values coefficients) const {
  Vector precisions = relative_precisions(z_, coefficients);
  const Values roots = equal.design().root_weights();
  for (std::size_t i = 0; i < roots.size(); ++i) precisions[i] *= roots[i] * roots[i];
  const NestedError model(design_, precisions, NestedError::Use::kOnce);
  MixedFit fit = model.examine(t, likelihood);
  Deviations deviations(model, fit, likelihood);
  return {std::move(fit), std::move(deviations)};
}

// Beta and the variance components are profiled out, so each step refits them. The start comes from
// the residuals under equal variances, and `memory` holds how far the last fit ended from its own.
MixedFit VarianceModel::maximise(const NestedError& equal, Values t, Likelihood likelihood,
                                 double tolerance, Vector& memory) const {
  const Pilot pilot(z_, Deviations(equal, equal.examine(t, likelihood), likelihood), shrink_);
  const Ridge& ridge = pilot.ridge;
  Vector coefficients = pilot.coefficients;
  for (std::size_t j = 0; j < memory.size(); ++j) {
    if (!ridge.holds(j)) coefficients[j] += memory[j];
  }
  const auto score_of = [&](const Trial& trial) { return trial.deviations.score(z_, shrink_); };
  Trial trial = attempt(equal, t, likelihood, coefficients);
  Vector score = score_of(trial);
  Matrix information = pilot.information;
  Vector step;
  double damping = 1;
  for (int steps = 0;; ++steps) {
    const Vector slope = ridge.slope(score, coefficients);
    step = ridge.step(information, slope);
    if (dense::dot(step, slope) < tolerance) break;
    if (steps == kMostSteps) no_maximum();
    step = dense::scaled(step, damping * safe_share(z_, step));
    Vector next = coefficients;
    dense::add_scaled(next, 1, step);
    Trial there = [&] {
      try {
        return attempt(equal, t, likelihood, next);
      } catch (const FitError&) {
        no_maximum();
      }
    }();
    Vector next_score = score_of(there);
    learn_curvature(step, dense::difference(score, next_score), information);
    if (dense::dot(step, ridge.slope(next_score, next)) < -dense::dot(step, slope)) {
      damping /= 2;
      continue;
    }
    damping = 1;
    coefficients = std::move(next);
    trial = std::move(there);
    score = std::move(next_score);
  }

  // The step that was not taken still gives its gain, which keeps the criterion smooth in lambda.
  MixedFit& fit = trial.fit;
  Vector last = coefficients;
  dense::add_scaled(last, 1, step);
  const double gain = dense::dot(step, shrink_ ? trial.deviations.score(z_, false) : score) -
                      dense::dot(step, dense::times(information, step)) / 2;
  fit.penalty = ridge.penalty(pilot.information, last) - gain;
  fit.variance_degrees = ridge.degrees(pilot.information);
  memory = dense::difference(last, pilot.coefficients);

  VarianceFunction& function = fit.model.variances;
  const Vector logs = dense::times(z_, coefficients);
  const auto [lowest, highest] = std::minmax_element(logs.begin(), logs.end());
  function = {coefficients, *lowest - kMargin, *highest + kMargin};
  for (std::size_t j = 0; j < scales_.size(); ++j) function.beta[j] /= scales_[j];
  return std::move(fit);
}

std::vector<double> variance_factors(const VarianceFunction& function, MatrixView z) {
  if (function.beta.empty()) return {};
  Vector factors = linear_predictor(z, function.beta);
  for (double& value : factors) value = std::clamp(value, function.lowest, function.highest);
  kernels().exp(factors.data(), factors.data(), factors.size());
  return factors;
}

}  // namespace saekit
