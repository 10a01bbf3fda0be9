#include "core/area/robust_model.h"

#include <algorithm>
#include <utility>

#include "core/area/fay_herriot.h"
#include "core/area/spatial_model.h"
#include "core/numeric/normal.h"
#include "core/numeric/search.h"

namespace saekit {

using dense::Matrix, dense::Vector, dense::add_scaled, dense::difference, dense::dot,
    dense::product, dense::scaled, dense::unit_vector;

namespace {

// E[psi(z)^2] for a standard normal z, which makes the variance equations unbiased.
double huber_variance(double k) {
  const double tail = normal_cdf(-k);
  return 1 - 2 * tail - 2 * k * normal_density(k) + 2 * k * (k * tail);
}

// Walks uphill from `start` in growing steps until the score changes sign, and returns its root
// there, or the bound that was reached first.
template <typename Score>
double follow_score(const Score& score, double start, double lower, double upper,
                    double tolerance) {
  double from = std::clamp(start, lower, upper);
  const bool rising = score(from) > 0;
  double step = rising ? 0.25 : -0.25;
  while (from != (rising ? upper : lower)) {
    const double to = std::clamp(from + step, lower, upper);
    if ((score(to) > 0) != rising) {
      return find_root(score, std::min(from, to), std::max(from, to), tolerance);
    }
    from = to;
    step *= 2;
  }
  return from;
}

// The estimating equations are solved one inside another: beta at given variance parameters, the
// area variance at a given correlation, and the correlation. Each starts from its last solution.
class RobustEquations {
 public:
  RobustEquations(const RobustModel& model, const AreaSample& sample, Convergence convergence)
      : model_(model),
        sample_(sample),
        covariance_(model.neighbours(), sample.variance),
        consistency_(huber_variance(model.tuning().huber)),
        unit_(starting_variance(model.design(), sample)),
        tolerance_(std::max(std::pow(convergence.tolerance, 2), 1e-12)),
        iterations_(convergence.iterations),
        fit_(FayHerriot(model.design(), VarianceMethod("reml")).blup(sample, unit_, 0)) {}

  void solve_variance(double correlation) {
    constexpr double reach = 25;  // in log(variance / unit)
    fit_.correlation = correlation;
    covariance_.set(0, correlation);
    structure_ = covariance_.structure_diagonal();
    const auto score = [this](double log_variance) {
      solve_beta(unit_ * std::exp(log_variance));
      const double trace = dot(covariance_.sampling_precision(), covariance_.posterior_diagonal());
      return dot(influence_, covariance_.structure(influence_)) / (consistency_ * trace) - 1;
    };
    const double root = follow_score(score, log_variance_, -reach, reach, tolerance_);
    if (root == -reach) {
      solve_beta(0);
      return;
    }
    log_variance_ = root;
    // The search can be misled where beta was cut short, so its root is checked.
    if (std::abs(score(root)) > 10 * std::sqrt(tolerance_)) fit_.converged = false;
  }

  // The trace in this equation is the derivative of log |V|. The score is divided by the area
  // variance, so that it keeps its sign where that is zero.
  double correlation_score(double correlation) {
    constexpr double spacing = 1e-5;
    solve_variance(correlation);
    const Vector spread = covariance_.structure(influence_);
    const double observed = -dot(spread, covariance_.slope(spread));
    const double variance = std::max(fit_.area_variance, 1e-5 * unit_);
    covariance_.set(variance, correlation + spacing);
    const double above = covariance_.log_determinant();
    covariance_.set(variance, correlation - spacing);
    const double trace = (above - covariance_.log_determinant()) / (2 * spacing * variance);
    return unit_ * (observed - consistency_ * trace);
  }

  const AreaFit& fit() const { return fit_; }

 private:
  // Iteratively reweighted least squares.
  void solve_beta(double area_variance) {
    const Matrix& x = model_.design().x;
    covariance_.set(area_variance, fit_.correlation);
    const SpatialRegression regression(x, covariance_);
    fit_.area_variance = area_variance;
    fit_.effect_variance = scaled(structure_, area_variance);
    fit_.beta_covariance = regression.inverse().matrix;
    fit_.converged = false;
    for (int iteration = 0; iteration < iterations_ && !fit_.converged; ++iteration) {
      model_.neighbours().executor().poll();
      const Vector residual = difference(sample_.direct, fit_.synthetic);
      const Matrix weighted =
          scaled_rows(regression.weighted_x(), residual_weights(model_.tuning(), sample_, fit_));
      const Vector score = cross(weighted, residual);
      add_scaled(fit_.beta, 1, times(invert(cross(weighted, x)).matrix, score));
      fit_.synthetic = times(x, fit_.beta);
      fit_.converged = dot(score, times(fit_.beta_covariance, score)) < tolerance_ * tolerance_;
    }
    influence_ = covariance_.solve(product(difference(sample_.direct, fit_.synthetic),
                                           residual_weights(model_.tuning(), sample_, fit_)));
  }

  const RobustModel& model_;
  const AreaSample& sample_;
  SarCovariance covariance_;
  double consistency_;
  double unit_;
  double tolerance_;
  int iterations_;
  AreaFit fit_;
  double log_variance_ = 0;
  Vector structure_;  // diag(inverse(C))
  Vector influence_;  // inverse(V) times the bounded residuals
};

}  // namespace

Vector residual_weights(const RobustTuning& tuning, const AreaSample& sample, const AreaFit& fit) {
  Vector weight(sample.size());
  for (std::size_t d = 0; d < weight.size(); ++d) {
    const double sd = std::sqrt(fit.effect_variance[d] + sample.variance[d]);
    weight[d] = tuning.weight((sample.direct[d] - fit.synthetic[d]) / sd);
  }
  return weight;
}

AreaFit RobustModel::fit(const AreaSample& sample) const {
  RobustEquations equations(*this, sample, convergence_);
  double correlation = 0;
  if (!neighbours_.empty()) {
    const double limit = neighbours_.correlation_limit();
    const auto score = [&equations](double rho) { return equations.correlation_score(rho); };
    correlation = follow_score(score, 0, -limit, limit, convergence_.tolerance / 100);
  }
  equations.solve_variance(correlation);
  AreaFit fit = equations.fit();
  if (fit.area_variance == 0) fit.correlation = 0;
  fit.conditional_variance.assign(sample.size(), 0);  // the robust predictor is no posterior mean

  fit.prediction = RobustSmoother(*this, sample, fit).effects();
  add_scaled(fit.prediction, 1, fit.synthetic);
  for (std::size_t d = 0; d < sample.size(); ++d) {
    if (!sample.sampled(d)) continue;
    const double reach = tuning_.translation * std::sqrt(sample.variance[d]);
    fit.prediction[d] =
        std::clamp(fit.prediction[d], sample.direct[d] - reach, sample.direct[d] + reach);
  }
  return fit;
}

Vector RobustModel::effects(const AreaFit& fit, Vector innovations) const {
  return autoregress(neighbours_, fit.correlation, std::move(innovations));
}

// Where both the error and the effect are beyond k, the equation is almost flat and the iteration
// creeps, so it gets many more steps than the others.
RobustSmoother::RobustSmoother(const RobustModel& model, const AreaSample& sample,
                               const AreaFit& fit)
    : area_variance_(fit.area_variance),
      covariance_(model.neighbours(), sample.variance),
      effect_weight_(sample.size(), 1.0),
      effects_(sample.size()) {
  constexpr int most_iterations = 2000;
  const Vector residual = difference(sample.direct, fit.synthetic);
  covariance_.set(area_variance_, fit.correlation);
  if (area_variance_ == 0) return;

  effects_ = apply(product(residual, residual_weights(model.tuning(), sample, fit)));
  Vector variance(sample.size());
  for (int iteration = 0; iteration < most_iterations; ++iteration) {
    for (std::size_t d = 0; d < variance.size(); ++d) {
      const double error = (residual[d] - effects_[d]) / std::sqrt(sample.variance[d]);
      effect_weight_[d] = model.tuning().weight(effects_[d] / std::sqrt(fit.effect_variance[d]));
      variance[d] = sample.variance[d] * effect_weight_[d] / model.tuning().weight(error);
    }
    covariance_.set_sampling_variance(variance);
    covariance_.set(area_variance_, fit.correlation);
    const Vector before = std::exchange(effects_, apply(residual));
    const Vector change = difference(effects_, before);
    if (dot(change, change) < 1e-16 * dot(effects_, effects_)) break;
  }
}

Vector RobustSmoother::apply(Values v) const {
  Vector result = covariance_.effects(product(effect_weight_, v));
  for (std::size_t d = 0; d < result.size(); ++d) result[d] /= effect_weight_[d];
  return result;
}

Vector RobustSmoother::row(std::size_t area) const {
  const Vector column = covariance_.posterior(unit_vector(effects_.size(), area));
  return scaled(product(effect_weight_, product(covariance_.sampling_precision(), column)),
                area_variance_ / effect_weight_[area]);
}

Vector RobustSmoother::effect_covariance(Values v) const {
  return scaled(covariance_.structure(v), area_variance_);
}

}  // namespace saekit
