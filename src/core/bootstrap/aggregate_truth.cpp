#include "core/bootstrap/aggregate_truth.h"

#include <cmath>
#include <numeric>

#include "core/numeric/linear.h"
#include "core/predict/aggregate_mean.h"

namespace saekit {
namespace {

// Whether an area's units can include those of its sample, given x'beta in both.
bool holds_sample(double size, double mean, Values sample) {
  const auto n = static_cast<double>(sample.size());
  const double gap = std::accumulate(sample.begin(), sample.end(), 0.0) / n - mean;
  return n < size || (n == size && std::abs(gap) <= 1e-6 * std::abs(mean));
}

}  // namespace

AggregateTruth::AggregateTruth(const Generator& world, const AreaSamples& survey,
                               const CensusMoments& census, const std::vector<std::uint64_t>& keys,
                               const std::vector<ExpMoments>& moments)
    : world_(world) {
  const UnitModel& model = world.model();
  const std::vector<double> eta = linear_predictor(survey.x, model.beta);
  for (std::size_t k = 0; k < keys.size(); ++k) {
    const int d = census.survey_area[k];
    const double mean = census.mean(model.beta, k);
    std::vector<double> sample;
    if (d >= 0) {
      for (const std::size_t i : survey.rows[d]) sample.push_back(eta[i]);
      if (!holds_sample(census.sizes[k], mean, sample)) sample.clear();
    }
    Area& area = areas_.emplace_back();
    area.key = keys[k];
    area.survey_area = sample.empty() ? -1 : d;
    area.size = census.sizes[k];
    area.rest = area.size - static_cast<double>(sample.size());
    if (area.rest == 0) continue;
    if (moments.empty()) {
      area.centre = mean;
      for (const double value : sample) area.centre += (mean - value) / area.rest;
      area.sd = std::sqrt(model.errors.variance / area.rest);
    } else {
      // The lognormal law with the mean and the variance of a mean of lognormal values.
      const double noise =
          std::log1p(moments[k].square_ratio * std::expm1(model.errors.variance) / area.rest);
      area.centre = log_mean_of_rest(moments[k].log_mean, area.size, sample) +
                    0.5 * (model.errors.variance - noise);
      area.sd = std::sqrt(noise + moments[k].doubt * std::pow(area.size / area.rest, 2));
    }
  }
}

void AggregateTruth::draw(std::uint32_t replicate, Span<double> means) const {
  for (std::size_t k = 0; k < areas_.size(); ++k) {
    const Area& area = areas_[k];
    const double score = Stream(world_.seed(), "unsampled units", area.key, replicate).normal();
    means[k] = area.centre + area.sd * score + world_.draw_area(area.key, replicate).location;
  }
  world_.law().transformation->inverse(means, means);
  std::vector<double> y;
  for (std::size_t k = 0; k < areas_.size(); ++k) {
    const Area& area = areas_[k];
    if (area.survey_area < 0) continue;
    world_.draw_survey_area(area.survey_area, replicate, y);
    means[k] = std::accumulate(y.begin(), y.end(), area.rest * means[k]) / area.size;
  }
}

}  // namespace saekit
