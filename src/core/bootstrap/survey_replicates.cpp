#include "core/bootstrap/survey_replicates.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <tuple>

#include "core/bootstrap/driver.h"
#include "core/numeric/error.h"
#include "core/numeric/linear.h"

namespace saekit {

double area_effect_score(std::uint32_t seed, std::uint64_t area_key, std::uint32_t replicate) {
  double score = 0;
  Stream(seed, "area effect", area_key, replicate).fill_normal({&score, 1});
  return score;
}

Superpopulation::Superpopulation(UnitModel model, const SurveyUnits& survey, std::uint32_t seed,
                                 bool wild)
    : model_(std::move(model)),
      transformation_(make_transformation(model_.transform)),
      seed_(seed),
      areas_(survey.area),
      area_keys_(survey.area_keys),
      rows_(survey.x.rows),
      area_start_(survey.area_keys.size() + 1, 0),
      places_(survey.x.rows) {
  const std::size_t n = rows_.size();
  std::vector<double> eta = linear_predictor(survey.x, model_.beta);
  const auto rank = [&](std::size_t row) {
    return std::make_tuple(areas_[row], eta[row], survey.y.empty() ? 0 : survey.y[row],
                           survey.weights.empty() ? 0 : survey.weights[row]);
  };
  std::iota(rows_.begin(), rows_.end(), 0);
  std::stable_sort(rows_.begin(), rows_.end(),
                   [&](std::size_t a, std::size_t b) { return rank(a) < rank(b); });
  for (const std::size_t row : rows_) {
    eta_.push_back(eta[row]);
    places_[row] = area_start_[areas_[row] + 1]++;
  }
  std::partial_sum(area_start_.begin(), area_start_.end(), area_start_.begin());
  if (!wild) return;

  if (survey.y.size() != n) throw FitError("The wild bootstrap needs an exact response.");
  std::vector<double> residuals(n);
  transformation_->forward(survey.y, residuals);
  for (std::size_t i = 0; i < n; ++i) {
    eta[i] += model_.effect_mean[areas_[i]];
    residuals[i] -= eta[i];
  }
  wild_.emplace(eta, residuals, std::sqrt(model_.unit_variance));
}

double Superpopulation::area_effect(std::uint64_t area_key, std::uint32_t replicate) const {
  return std::sqrt(model_.area_variance) * area_effect_score(seed_, area_key, replicate);
}

void Superpopulation::draw_units(Values eta, double effect, Stream& stream,
                                 Span<double> out) const {
  // Stretches that stay in the processor's first cache.
  constexpr std::size_t kStretch = 1024;
  const double unit_sd = std::sqrt(model_.unit_variance);
  for (std::size_t first = 0; first < eta.size(); first += kStretch) {
    const std::size_t count = std::min(kStretch, eta.size() - first);
    const Span<double> part = out.slice(first, count);
    if (wild_) {
      wild_->draw(eta.slice(first, count), effect, stream, part);
    } else {
      stream.fill_normal(part);
    }
    kernels().affine(part.data(), wild_ ? 1 : unit_sd, effect, part.data(), count);
    kernels().axpy(1, eta.data() + first, part.data(), count);
  }
}

void Superpopulation::draw_survey_area(int area, std::uint32_t replicate,
                                       std::vector<double>& out) const {
  out.resize(area_start_[area + 1] - area_start_[area]);
  Stream stream(seed_, "survey", area_keys_[area], replicate);
  draw_units(Values(eta_).slice(area_start_[area], out.size()),
             area_effect(area_keys_[area], replicate), stream, out);
  transformation_->inverse(out, out);
}

std::vector<double> Superpopulation::draw_survey(std::uint32_t replicate) const {
  std::vector<double> y(rows_.size());
  std::vector<double> part;
  for (std::size_t area = 0; area < area_keys_.size(); ++area) {
    draw_survey_area(static_cast<int>(area), replicate, part);
    for (std::size_t i = 0; i < part.size(); ++i) y[rows_[area_start_[area] + i]] = part[i];
  }
  return y;
}

Replicates refit_surveys(const Superpopulation& world, const UnitFitter& fitter,
                         std::uint32_t count, Executor& executor) {
  std::vector<UnitModel> models(count);
  Replicates replicates;
  replicates.numbers = run_replicates(executor, count, [&](std::uint32_t replicate) {
    const UnitModel& model = models[replicate - 1] =
        fitter.refit(world.draw_survey(replicate), replicate);
    const double all = kernels().sum(model.beta.data(), model.beta.size()) +
                       kernels().sum(model.effect_mean.data(), model.effect_mean.size()) +
                       model.area_variance + model.unit_variance;
    if (!std::isfinite(all)) throw FitError("The refitted model is not finite.");
  });
  for (const std::uint32_t number : replicates.numbers) {
    replicates.models.push_back(std::move(models[number - 1]));
  }
  return replicates;
}

}  // namespace saekit
