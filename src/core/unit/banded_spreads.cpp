#include "core/unit/banded_spreads.h"

#include <algorithm>
#include <cmath>

#include "core/numeric/linear.h"
#include "core/unit/area_pooling.h"
#include "core/unit/error_shape.h"

namespace saekit {

BandedSpreads::BandedSpreads(const SurveyDesign& design, Values weights)
    : design_(design), survey_(design, weights), sums_(design.areas), squares_(design.areas) {}

void BandedSpreads::add(Values t, const UnitModel& fit) {
  const AreaTerm& location = fit.effects.location;
  std::vector<double> errors = residuals_of(t, design_.x, fit.beta);
  for (std::size_t i = 0; i < errors.size(); ++i) {
    errors[i] = std::pow(errors[i] - location.means[survey_.area[i]], 2);
  }
  const std::vector<double> means = survey_.means(errors);
  for (std::size_t d = 0; d < means.size(); ++d) {
    const double score = (means[d] + location.variances[d]) / fit.errors.variance - 1;
    sums_[d] += score;
    squares_[d] += score * score;
  }
  ++count_;
}

// The chain's mean score is the score given the bands, and its variance the information that they
// hide (Louis 1982). One step from the common variance then measures an area's own.
void BandedSpreads::learn(double between, UnitModel& model) const {
  AreaTerm& location = model.effects.location;
  Measured spreads(design_.areas);
  Measured locations(design_.areas);
  for (std::size_t d = 0; d < design_.areas; ++d) {
    const double gamma = own_weight(location, d);
    if (gamma > 0) locations.set(d, location.means[d] / gamma, location.variances[d] / gamma);
    const double score = sums_[d] / count_;
    const double seen = 1 - (squares_[d] / count_ - score * score) * survey_.sizes[d] / 2;
    const double degrees = seen * (survey_.sizes[d] - gamma);
    if (!(seen > 0 && degrees >= kFewestDegrees)) continue;
    // Far below the common variance, the step is better taken on the log scale.
    const double log_ratio = score > 0 ? std::log1p(score / seen) : std::log1p(score) / seen;
    spreads.set(d, std::max(log_ratio + 1 / degrees, 2 * std::log(kLeastSpread)) / 2,
                (1 + 1 / degrees) / (2 * degrees));
  }
  model.effects.log_spread = pool_spreads(spreads);
  const RelativeNoise noise = relative_noise(survey_, model.effects.log_spread);
  locations.variances = dense::product(locations.variances, noise.factors);
  const double centre = locations.can_pool() ? pool_locations(locations, between, location) : 0;
  model.errors = normal_shape(centre, model.errors.variance / noise.mean_square);
}

}  // namespace saekit
