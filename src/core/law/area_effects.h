#pragma once

#include <cmath>
#include <vector>

namespace saekit {

struct Gaussian {
  double mean = 0;
  double variance = 0;

  double at(double score) const { return mean + std::sqrt(variance) * score; }
};

// A random term that the units of an area share. It is normal around 0 among the areas, and normal
// again in a sampled area, given the survey.
struct AreaTerm {
  double variance = 0;
  // For each sampled area. They may be empty if the variance is 0.
  std::vector<double> means;
  std::vector<double> variances;
  // Equally likely values of `variance`, ascending. If there are none, it is taken as known.
  std::vector<double> plausible;

  // An unsampled area is -1.
  Gaussian given_survey(int area) const {
    return area < 0 || means.empty() ? Gaussian{0, variance}
                                     : Gaussian{means[area], variances[area]};
  }
};

// A second term, which the units of a subarea share. Given the survey, a sampled subarea's total
// effect has its area's mean plus its own, `loadings` times its area's deviation from that mean,
// and a normal deviation of its own.
struct SubareaTerm {
  double variance = 0;
  // For each sampled subarea. They are empty in a model without subareas.
  std::vector<double> means;
  std::vector<double> variances;
  std::vector<double> loadings;
};

// What the survey says of the sum of a unit's area and subarea effects.
struct EffectLaw {
  double mean = 0;
  // The area's deviation from its mean, and the share of that which reaches the unit.
  double area_variance = 0;
  double loading = 1;
  // The subarea's deviation. Where the census does not know the subareas, it is the unit's own.
  double own_variance = 0;
  double unit_variance = 0;

  double variance() const {
    return loading * loading * area_variance + own_variance + unit_variance;
  }
};

struct AreaEffects {
  AreaTerm location;    // u, added to x'beta
  AreaTerm log_spread;  // the log of the factor on the unit errors
  // For each sampled area, or none: the variance of an error that its sampled units share, and its
  // other units do not. Only the bootstrap's surveys have it.
  std::vector<double> shared_errors;
  SubareaTerm subareas;

  bool has_spreads() const { return !log_spread.means.empty(); }

  // An unsampled area or subarea is -1.
  EffectLaw given_survey(int area, int subarea, bool known_subarea) const {
    const Gaussian whole = location.given_survey(area);
    if (!known_subarea) return {whole.mean, whole.variance, 1, 0, subareas.variance};
    if (subarea < 0 || subareas.means.empty())
      return {whole.mean, whole.variance, 1, subareas.variance, 0};
    return {whole.mean + subareas.means[subarea], whole.variance, subareas.loadings[subarea],
            subareas.variance > 0 ? subareas.variances[subarea] : 0, 0};
  }
};

// One draw of an area's effects, perhaps with those of one of its subareas.
struct AreaState {
  double location = 0;
  double spread = 1;
  double logit = 0;
};

}  // namespace saekit
