#include "core/unit/ebp_fitter.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

#include "core/numeric/error.h"
#include "core/numeric/linear.h"

namespace saekit {
namespace {

std::vector<double> with_mean_one(const SurveyDesign& design, Values weights, bool by_area) {
  std::vector<double> sums(design.areas);
  std::vector<double> counts(design.areas);
  const auto group = [&](std::size_t i) { return by_area ? design.area[i] : 0; };
  for (std::size_t i = 0; i < weights.size(); ++i) {
    sums[group(i)] += weights[i];
    ++counts[group(i)];
  }
  std::vector<double> scaled(weights.size());
  for (std::size_t i = 0; i < weights.size(); ++i) {
    if (weights[i] > 0) scaled[i] = weights[i] / sums[group(i)] * counts[group(i)];
  }
  return scaled;
}

// A user's interval may reach past the pole. It then starts just above it.
LambdaInterval above_pole(LambdaInterval interval, double pole) {
  if (interval.upper <= pole) {
    throw FitError("The response has no logarithm anywhere in `interval`. Give a higher one.");
  }
  if (interval.lower <= pole) interval.lower = pole + std::min(1.0, 1e-3 * (interval.upper - pole));
  return interval;
}

// The precision of each cell's weighted mean error, in units of 1 / sigma^2_e. The errors have
// these `factors` on their variances, or none.
std::vector<double> effective_sizes(const SurveyDesign& design, Values weights, Values factors) {
  const SurveyDesign cells = design.by_cell();
  std::vector<double> sizes(cells.areas);
  std::vector<double> squares(cells.areas);
  for (std::size_t i = 0; i < weights.size(); ++i) {
    sizes[cells.area[i]] += weights[i];
    squares[cells.area[i]] += weights[i] * weights[i] * (factors.empty() ? 1 : factors[i]);
  }
  for (std::size_t d = 0; d < cells.areas; ++d) {
    if (squares[d] > 0) sizes[d] *= sizes[d] / squares[d];
  }
  return sizes;
}

}  // namespace

EbpFitter::EbpFitter(const SurveyDesign& design, Values y, Values weights, FitSettings settings,
                     const EbpFitter* parent)
    : settings_(std::move(settings)),
      family_(find_family(settings_.transformation)),
      y_(y.begin(), y.end()),
      smallest_(*std::min_element(y.begin(), y.end())) {
  if (settings_.weighting != Weighting::kPrecisionAndLambda) unweighted_.emplace(design);
  if (settings_.weighting != Weighting::kNone) {
    weights_ = with_mean_one(design, weights, settings_.rescale_weights);
    effective_sizes_ = effective_sizes(design, weights_, {});
    if (settings_.weighting == Weighting::kMoments) {
      moments_.emplace(design, weights_);
    } else {
      weighted_.emplace(design, weights_);
    }
  }
  if (settings_.flexible || design.z.cols > 0 || (design.subareas > 0 && parent == nullptr)) {
    rows_ = std::make_unique<DesignCopy>(design);
  }
  if (settings_.flexible) flexible_.emplace(rows_->view(), weights_);
  if (design.z.cols > 0) variances_.emplace(rows_->view(), settings_.shrink_variance);
  if (parent != nullptr) {
    transform_ = parent->transform_;
    interval_ = parent->interval_;
    smallest_ = parent->smallest_;
    return;
  }
  transform_ = calibrate_transform(family_.name, y, settings_.shift, lambda_model().has_constant());
  if (family_.path == nullptr) return;
  if (settings_.lambda) {
    transform_.lambda = *settings_.lambda;
    return;
  }
  const auto path = family_.path(transform_, y);
  interval_ = above_pole(settings_.interval.value_or(path->default_interval(1)), path->pole());
  transform_.lambda = lambda_search(*path).minimise(*interval_);
}

LambdaSearch EbpFitter::lambda_search(const LambdaPath& path) const {
  return {lambda_model(), path, settings_.lambda_method, variances_ ? &*variances_ : nullptr};
}

std::vector<double> EbpFitter::transformed() const {
  std::vector<double> t(y_.size());
  make_transformation(transform_)->forward(y_, t);
  return t;
}

std::vector<double> EbpFitter::profile(Values lambdas) const {
  const auto path = family_.path(transform_, y_);
  LambdaSearch search = lambda_search(*path);
  std::vector<double> values;
  for (const double lambda : lambdas) {
    try {
      values.push_back(search.criterion(lambda));
    } catch (const FitError&) {
      values.push_back(std::numeric_limits<double>::quiet_NaN());
    }
  }
  return values;
}

MixedFit EbpFitter::fit_mixed(Values t) const {
  return variances_ ? variances_->fit(likelihood_model(), t, settings_.likelihood)
                    : likelihood_model().examine(t, settings_.likelihood);
}

UnitModel EbpFitter::fit() const {
  const std::vector<double> t = transformed();
  UnitModel model = fit_transformed(t, transform_);
  if (flexible_ || !rows_) return model;
  const SurveyDesign design = rows_->view();
  const EffectGroups groups(design, weights_, variance_factors(model.variances, design.z));
  Measured measured(groups.precisions().size());
  measured.values = groups.cells().means(residuals_of(t, design.x, model.beta));
  for (std::size_t s = 0; s < measured.values.size(); ++s) {
    measured.variances[s] = model.errors.variance / groups.precisions()[s];
  }
  // One degree of freedom more than Pooling's prior leaves gives Student's intervals.
  AreaEffects pooled = model.effects;
  groups.pool(measured, std::max(between_coefficients(model) - 1, 0.0), pooled);
  model.effects.location.plausible = std::move(pooled.location.plausible);
  return model;
}

UnitModel EbpFitter::fit_normal(Values t, TransformSpec transform) const {
  UnitModel model =
      variances_ ? fit_mixed(t).model : likelihood_model().fit(t, settings_.likelihood);
  model.transform = std::move(transform);
  if (settings_.weighting != Weighting::kNone) apply_weights(t, model);
  return model;
}

UnitModel EbpFitter::fit_transformed(Values t, TransformSpec transform) const {
  UnitModel model = fit_normal(t, std::move(transform));
  if (flexible_) {
    flexible_->learn(residuals_of(t, rows_->view().x, model.beta), between_coefficients(model),
                     model);
  }
  return model;
}

std::vector<double> EbpFitter::precisions(const UnitModel& model) const {
  const MatrixView z = variances_ ? rows_->view().z : MatrixView{};
  return divided(weighted_ ? Values(weights_) : Values(), variance_factors(model.variances, z));
}

double EbpFitter::between_coefficients(const UnitModel& model) const {
  if (!variances_) return likelihood_model().between_coefficients(model);
  return NestedError(rows_->view(), precisions(model), NestedError::Use::kOnce)
      .between_coefficients(model);
}

// Under every weighting an effect's variance uses gamma = sigma^2_u / (sigma^2_u + sigma^2_e
// delta^2), as in emdi and povmap. A variance function divides the weights.
void EbpFitter::apply_weights(Values t, UnitModel& model) const {
  const auto apply = [&](const AreaDesign& design, Values sizes) {
    const Shrinkage gamma = design.shrinkage(model.effects, model.errors.variance, sizes);
    gamma.set_doubts(model.effects);
    if (moments_) design.solve(design.summarise(t), gamma).move_to(model.beta, model.effects);
  };
  if (!variances_)
    return apply(moments_ ? *moments_ : likelihood_model().design(), effective_sizes_);
  const SurveyDesign rows = rows_->view();
  const std::vector<double> factors = variance_factors(model.variances, rows.z);
  const std::vector<double> weights = divided(weights_, factors);
  apply(AreaDesign(rows, weights), effective_sizes(rows, weights, factors));
}

UnitModel EbpFitter::refit(Values y, std::uint32_t /*replicate*/) const {
  std::vector<double> t(y.size());
  TransformSpec transform = transform_replicate(y, t);
  return fit_transformed(t, std::move(transform));
}

TransformSpec EbpFitter::transform_replicate(Values y, Span<double> t, double* log_jacobian) const {
  std::vector<double> values(y.begin(), y.end());
  for (double& value : values) {
    if (!std::isfinite(value)) throw FitError("A simulated response is not finite.");
    // A draw below the model's range comes back as -shift, which has no logarithm.
    if (family_.needs_positive && value + transform_.shift <= 0) value = smallest_;
  }
  TransformSpec spec = transform_;
  if (family_.adapt != nullptr) family_.adapt(spec, values);
  if (family_.path == nullptr) {
    const auto transformation = make_transformation(spec);
    transformation->forward(values, t);
    if (log_jacobian != nullptr) *log_jacobian = transformation->log_jacobian(values);
    return spec;
  }
  const auto path = family_.path(spec, values);
  if (interval_) {
    LambdaSearch search = lambda_search(*path);
    const LambdaInterval interval = replicate_interval(*path);
    // Each fit of these models costs ten or more of the plain one's.
    const bool costly = variances_ || lambda_model().design().has_subareas();
    spec.lambda =
        costly ? search.minimise_near(transform_.lambda, interval) : search.minimise(interval);
  }
  const double jacobian = path->transform(spec.lambda, t);
  if (log_jacobian != nullptr) *log_jacobian = jacobian;
  return spec;
}

// The survey's rule, applied to the replicate. Where that would reach the pole, it starts just
// above it, at a distance that is in the response's unit and leaves the generating lambda inside.
LambdaInterval EbpFitter::replicate_interval(const LambdaPath& path) const {
  const double pole = path.pole();
  if (!std::isfinite(pole)) return *interval_;
  if (transform_.lambda <= pole) throw FitError("A simulated response has no logarithm.");
  const double nearest = pole + 1e-3 * (transform_.lambda - pole);
  if (settings_.interval) return {std::max(interval_->lower, nearest), interval_->upper};
  return path.default_interval(nearest - pole);
}

}  // namespace saekit
