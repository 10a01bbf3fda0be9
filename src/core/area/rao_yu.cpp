#include "core/area/rao_yu.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <map>
#include <utility>
#include <vector>

#include "core/numeric/error.h"
#include "core/numeric/search.h"

namespace saekit {

using dense::Matrix, dense::Vector, dense::add_scaled, dense::dot;

namespace {

// Of the lasting effect and of the passing one.
using Variances = std::array<double, 2>;

Matrix effect_table(const Panel& panel, Variances variances, double correlation) {
  Matrix table = panel.decay(correlation);
  for (double& value : table.values()) value = variances[0] + variances[1] * value;
  return table;
}

// The likelihood near some variances, at one autocorrelation.
struct Outlook {
  Variances variances{};
  double value = 0;
  Variances slope{};
  std::array<Variances, 2> curvature{};  // the mean of the observed and expected information
  // For each unit of passing variance, so that it also leads somewhere when that is 0.
  double correlation_slope = 0;
  bool converged = false;

  double expected_gain(Variances to) const {
    const Variances step{to[0] - variances[0], to[1] - variances[1]};
    double gain = -curvature[0][1] * step[0] * step[1];
    for (const int k : {0, 1}) gain += (slope[k] - curvature[k][k] * step[k] / 2) * step[k];
    return gain;
  }

  // The top of that quadratic among variances of at least 0. It is inside, on an edge, or at 0.
  Variances newton_target() const {
    const double mixed = curvature[0][1];
    const double determinant = curvature[0][0] * curvature[1][1] - mixed * mixed;
    Variances inside{};
    std::array<Variances, 2> edges{};
    for (const int k : {0, 1}) {
      inside[k] =
          variances[k] + (curvature[1 - k][1 - k] * slope[k] - mixed * slope[1 - k]) / determinant;
      edges[k][k] = variances[k] + (slope[k] + mixed * variances[1 - k]) / curvature[k][k];
    }
    Variances best{0, 0};
    for (const Variances& to : {edges[0], edges[1], inside}) {
      if (to[0] >= 0 && to[1] >= 0 && expected_gain(to) > expected_gain(best)) best = to;
    }
    return best;
  }
};

// The likelihood as a function of the autocorrelation, with the variances at their best.
class CorrelationProfile {
 public:
  CorrelationProfile(const RaoYu& model, const AreaSample& sample, Convergence convergence)
      : model_(model), sample_(sample), convergence_(convergence) {
    const Vector residuals = model.design().residuals(sample);
    start_.fill(dot(residuals, residuals) / static_cast<double>(3 * sample.sampled_count()));
  }

  const Outlook& at(double correlation) {
    auto found = summits_.find(correlation);
    if (found == summits_.end()) {
      found = summits_.emplace(correlation, climb(correlation)).first;
      start_ = found->second.variances;
    }
    return found->second;
  }

 private:
  Outlook look(Variances variances, double correlation) const {
    model_.executor().poll();
    const Panel& panel = model_.panel();
    const PanelRegression regression(panel, model_.design().x, sample_,
                                     effect_table(panel, variances, correlation));
    Outlook outlook;
    outlook.variances = variances;
    outlook.value = regression.log_likelihood(model_.restricted());
    const Matrix score = regression.score_table(model_.restricted());
    outlook.correlation_slope = dot(score.values(), panel.decay_slope(correlation).values()) / 2;
    std::array<Vector, 2> moved;
    for (const int k : {0, 1}) {
      const Matrix derivative = panel.decay(k == 0 ? 1 : correlation);
      outlook.slope[k] = dot(score.values(), derivative.values()) / 2;
      moved[k] = panel.times(derivative, regression.weighted_residuals());
      const Vector projected = regression.project(moved[k]);
      for (int j = 0; j <= k; ++j) {
        outlook.curvature[j][k] = outlook.curvature[k][j] = dot(moved[j], projected) / 2;
      }
    }
    if (!std::isfinite(outlook.value + outlook.curvature[0][0] + outlook.curvature[1][1])) {
      throw FitError("The likelihood is not finite. Rescale the direct estimates.");
    }
    return outlook;
  }

  // Stops at a step of less than the tolerance, in standard errors.
  Outlook climb(double correlation) const {
    constexpr int kHalvings = 30;
    Outlook here = look(start_, correlation);
    for (int iteration = 0; iteration < convergence_.iterations; ++iteration) {
      Variances to = here.newton_target();
      here.converged = 2 * here.expected_gain(to) < std::pow(convergence_.tolerance, 2);
      if (here.converged) break;
      const double rounding = 1e-12 * (std::abs(here.value) + static_cast<double>(sample_.size()));
      Outlook next = look(to, correlation);
      for (int k = 0; k < kHalvings && next.value < here.value - rounding; ++k) {
        to = {(to[0] + here.variances[0]) / 2, (to[1] + here.variances[1]) / 2};
        next = look(to, correlation);
      }
      here = next;
    }
    return here;
  }

  const RaoYu& model_;
  const AreaSample& sample_;
  Convergence convergence_;
  Variances start_{};
  std::map<double, Outlook> summits_;
};

// A short series can give the profile several peaks, so its slope is followed over a grid.
double best_correlation(CorrelationProfile& profile, std::array<double, 2> ends, double tolerance) {
  constexpr double kSpacing = 0.25;
  // It is 0 at 0 if no area has neighbouring periods, and a peak may still follow.
  const auto slope = [&](double correlation) {
    const double value = profile.at(correlation).correlation_slope;
    return value == 0 ? std::numeric_limits<double>::min() : value;
  };
  const int steps = static_cast<int>(std::ceil((ends[1] - ends[0]) / kSpacing));
  Vector peaks;
  double before = ends[0];
  if (slope(before) <= 0) peaks.push_back(before);
  for (int k = 1; k <= steps; ++k) {
    const double after = k == steps ? ends[1] : ends[0] + k * (ends[1] - ends[0]) / steps;
    if (slope(before) > 0 && slope(after) <= 0) {
      peaks.push_back(find_root(slope, before, after, tolerance));
    }
    before = after;
  }
  if (slope(before) > 0) peaks.push_back(before);
  return *std::max_element(peaks.begin(), peaks.end(), [&](double a, double b) {
    return profile.at(a).value < profile.at(b).value;
  });
}

// Applies the symmetric root of each area's `covariance(area)`, which may be singular.
template <typename Function>
Vector correlate(const Panel& panel, Vector draws, const Function& covariance) {
  for (std::size_t area = 0; area < panel.area_count(); ++area) {
    const dense::Spectrum spectrum = symmetric_spectrum(covariance(area));
    Vector turned = cross(spectrum.vectors, panel.gather(draws, area));
    for (std::size_t k = 0; k < turned.size(); ++k) {
      turned[k] *= std::sqrt(std::max(spectrum.values[k], 0.0));
    }
    panel.scatter(times(spectrum.vectors, turned), area, draws);
  }
  return draws;
}

}  // namespace

RaoYu::RaoYu(const AreaBasis& design, Panel panel, bool restricted,
             std::array<double, 2> correlations, Convergence convergence, Executor& executor)
    : AreaModel(design),
      panel_(std::move(panel)),
      restricted_(restricted),
      correlations_(correlations),
      convergence_(convergence),
      executor_(executor) {}

AreaFit RaoYu::fit(const AreaSample& sample) const {
  CorrelationProfile profile(*this, sample, convergence_);
  AreaFit fit;
  fit.correlation = best_correlation(profile, correlations_, convergence_.tolerance);
  const Outlook summit = profile.at(fit.correlation);
  fit.converged = summit.converged;
  fit.area_variance = summit.variances[0] + summit.variances[1];
  if (summit.variances[1] > 0) {
    fit.passing_share = summit.variances[1] / fit.area_variance;
  } else {
    fit.correlation = std::clamp(0.0, correlations_[0], correlations_[1]);
  }

  const PanelRegression best = regression(sample, fit);
  fit.beta = best.beta();
  fit.beta_covariance = best.beta_covariance();
  fit.log_likelihood = best.log_likelihood(false);
  fit.synthetic = times(design().x, fit.beta);
  fit.effect_variance.assign(sample.size(), fit.area_variance);
  fit.prediction = panel_.times(best.effect_covariance(), best.weighted_residuals());
  add_scaled(fit.prediction, 1, fit.synthetic);
  fit.conditional_variance.resize(sample.size());
  for (std::size_t area = 0; area < panel_.area_count(); ++area) {
    const Matrix effects = panel_.block(best.effect_covariance().values(), area);
    Vector left = row_dots(best.leftover(area), effects);
    for (double& value : left) value = std::max(value, 0.0);
    panel_.scatter(left, area, fit.conditional_variance);
  }
  return fit;
}

PanelRegression RaoYu::regression(const AreaSample& sample, const AreaFit& fit) const {
  const Variances variances{fit.area_variance * (1 - fit.passing_share),
                            fit.area_variance * fit.passing_share};
  return {panel_, design().x, sample, effect_table(panel_, variances, fit.correlation)};
}

Vector RaoYu::effects(const AreaFit& fit, Vector innovations) const {
  const Matrix table =
      effect_table(panel_, {1 - fit.passing_share, fit.passing_share}, fit.correlation);
  return correlate(panel_, std::move(innovations),
                   [&](std::size_t area) { return panel_.block(table.values(), area); });
}

Vector RaoYu::sampling_errors(const AreaSample& sample, Vector draws) const {
  return correlate(panel_, std::move(draws),
                   [&](std::size_t area) { return panel_.sampling_covariance(sample, area); });
}

}  // namespace saekit
