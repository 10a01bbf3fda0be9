#include "core/area/hierarchical_bayes.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/numeric/error.h"
#include "core/numeric/search.h"

namespace saekit {

using dense::Matrix, dense::Vector, dense::add_scaled, dense::difference, dense::dot;

namespace {

constexpr double kNegligible = 1e-10;  // as a share of the largest weight
constexpr double kTolerance = 1e-6;    // of the posterior's mass and mean

// The posterior along u, which is the log of the variance above its lower bound or, between two
// bounds, its logit. The density is smooth in u and vanishes at both ends, wherever its peak is.
class VarianceAxis {
 public:
  VarianceAxis(const FayHerriot& model, const AreaSample& sample, Executor& executor)
      : model_(model), sample_(sample), executor_(executor) {}

  double width() const { return model_.method().upper - model_.method().lower; }

  // The node's weight is the log density, up to a constant.
  VarianceNode at(double u) const {
    executor_.poll();
    const double excess = 1 / (std::exp(-u) + 1 / width());
    AreaFit fit = model_.blup(sample_, model_.method().lower + excess, 0);
    const double restricted =
        independent_log_likelihood(sample_, fit) + invert(fit.beta_covariance).log_determinant / 2;
    return {restricted + 2 * std::log(excess) - u, fit.area_variance, std::move(fit.beta),
            std::move(fit.beta_covariance)};
  }

 private:
  const FayHerriot& model_;
  const AreaSample& sample_;
  Executor& executor_;
};

struct Peak {
  double at;
  double height;
  double spread;
  double first;  // the range that holds every other peak that matters
  double last;
};

// Very unequal sampling variances can give several peaks, so the whole range is scanned first.
Peak find_peak(const VarianceAxis& axis, const AreaBasis& design, const AreaSample& sample) {
  double smallest = axis.width();
  double largest = 0;
  for (std::size_t d = 0; d < sample.size(); ++d) {
    if (!sample.sampled(d)) continue;
    smallest = std::min(smallest, sample.variance[d]);
    largest = std::max(largest, sample.variance[d]);
  }
  const Vector residuals = design.residuals(sample);
  const double from = std::log(smallest / static_cast<double>(sample.sampled_count())) - 1;
  const double to = std::log(dot(residuals, residuals) + largest) + 2;
  const int steps = static_cast<int>(std::min(100.0, std::ceil(to - from)));
  const double step = (to - from) / steps;

  const auto depth = [&axis](double u) { return -axis.at(u).weight; };
  Vector depths;
  for (int k = 0; k <= steps; ++k) depths.push_back(depth(from + k * step));
  const auto place = std::min_element(depths.begin(), depths.end()) - depths.begin();
  const double near = from + static_cast<double>(place) * step;
  const Minimum best = minimise(depth, near - step, near + step, 1e-4);

  constexpr double spacing = 0.01;
  const double bend = depth(best.at - spacing) + depth(best.at + spacing) - 2 * best.value;
  Peak peak{best.at, -best.value, spacing / std::sqrt(std::max(bend, spacing * spacing)), best.at,
            best.at};
  if (!std::isfinite(peak.height + peak.spread)) {
    throw FitError("The likelihood is not finite. Rescale the direct estimates.");
  }
  for (int k = 0; k <= steps; ++k) {
    if (best.value - depths[k] < std::log(kNegligible)) continue;
    peak.first = std::min(peak.first, from + k * step);
    peak.last = std::max(peak.last, from + k * step);
  }
  return peak;
}

// A rule with its own estimates of the posterior's mass and mean.
struct Rule {
  std::vector<VarianceNode> nodes;
  double mass = 0;
  double mean = 0;
};

// The trapezoidal rule converges geometrically here. Its nodes are `step` spreads apart at the
// peak, and the sinh widens the gaps in the tails, which are long when areas are few.
Rule trapezoidal_rule(const VarianceAxis& axis, const Peak& peak, double step) {
  constexpr double even_spreads = 4;
  const double typical = axis.at(peak.at).area_variance;
  Rule rule;
  for (const int side : {-1, 1}) {
    for (int k = side < 0 ? 0 : 1;; ++k) {
      const double t = side * k * step / even_spreads;
      const double u = peak.at + peak.spread * even_spreads * std::sinh(t);
      VarianceNode node = axis.at(u);
      node.weight = std::exp(node.weight - peak.height) * std::cosh(t);
      if (node.weight * (1 + node.area_variance / typical) > kNegligible) {
        rule.mass += step * node.weight;
        rule.mean += step * node.weight * node.area_variance;
        rule.nodes.push_back(std::move(node));
      } else if (u < peak.first || u > peak.last) {
        break;
      }
    }
  }
  rule.mean /= rule.mass;
  for (VarianceNode& node : rule.nodes) node.weight *= step / rule.mass;
  return rule;
}

}  // namespace

std::vector<VarianceNode> HierarchicalBayes::posterior(const AreaSample& sample) const {
  const VarianceAxis axis(known_variance_, sample, executor_);
  if (axis.width() == 0) {
    const AreaFit fit = known_variance_.fit(sample);
    return {{1, fit.area_variance, fit.beta, fit.beta_covariance}};
  }
  if (std::isinf(axis.width()) && sample.sampled_count() < design().x.cols() + 5) {
    throw FitError("There are too few sampled areas for this method.");
  }
  const Peak peak = find_peak(axis, design(), sample);
  Rule rule = trapezoidal_rule(axis, peak, 1);
  for (int halvings = 1; halvings <= 10; ++halvings) {
    Rule finer = trapezoidal_rule(axis, peak, std::ldexp(1.0, -halvings));
    const double error =
        std::abs(rule.mass / finer.mass - 1) + std::abs(rule.mean / finer.mean - 1);
    if (error < kTolerance) return std::move(rule.nodes);
    rule = std::move(finer);
  }
  throw FitError("The integral over the area variance did not converge.");
}

// The BLUP and its MSE, g1 + g2.
ConditionalValue HierarchicalBayes::conditional(const AreaSample& sample, const VarianceNode& node,
                                                std::size_t area) const {
  const Matrix& x = design().x;
  double synthetic = 0;
  double synthetic_variance = 0;
  for (std::size_t j = 0; j < x.cols(); ++j) {
    synthetic += x(area, j) * node.beta[j];
    for (std::size_t k = 0; k < x.cols(); ++k) {
      synthetic_variance += x(area, j) * node.beta_covariance(k, j) * x(area, k);
    }
  }
  const double leftover = 1 / (1 + node.area_variance / sample.variance[area]);
  return {sample.direct[area] + leftover * (synthetic - sample.direct[area]),
          leftover * (node.area_variance + leftover * synthetic_variance), 1 - leftover};
}

AreaFit HierarchicalBayes::fit(const AreaSample& sample) const {
  const std::vector<VarianceNode> nodes = posterior(sample);
  const std::size_t columns = design().x.cols();
  AreaFit fit;
  fit.beta.resize(columns);
  fit.beta_covariance = Matrix(columns, columns);
  for (const VarianceNode& node : nodes) {
    fit.area_variance += node.weight * node.area_variance;
    add_scaled(fit.beta, node.weight, node.beta);
  }
  fit.prediction.resize(sample.size());
  fit.conditional_variance.resize(sample.size());
  for (const VarianceNode& node : nodes) {
    executor_.poll();
    const Vector gap = difference(node.beta, fit.beta);
    add_scaled(fit.beta_covariance.values(), node.weight, node.beta_covariance.values());
    for (std::size_t j = 0; j < columns; ++j) {
      add_scaled(fit.beta_covariance.column(j), node.weight * gap[j], gap);
    }
    const AreaFit known = known_variance_.blup(sample, node.area_variance, 0);
    add_scaled(fit.prediction, node.weight, known.prediction);
    add_scaled(fit.conditional_variance, node.weight, known.conditional_variance);
  }
  fit.synthetic = times(design().x, fit.beta);
  fit.effect_variance.assign(sample.size(), fit.area_variance);
  fit.log_likelihood = independent_log_likelihood(sample, fit);
  return fit;
}

}  // namespace saekit
