#include "core/bootstrap/generator.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <tuple>

#include "core/numeric/linear.h"

namespace saekit {

Generator::Generator(UnitModel model, const SurveyUnits& survey, std::uint32_t seed)
    : model_(std::move(model)),
      law_(model_),
      seed_(seed),
      areas_(survey.area),
      area_keys_(survey.area_keys),
      rows_(survey.x.rows),
      area_start_(survey.area_keys.size() + 1, 0),
      places_(survey.x.rows) {
  const std::vector<double> eta = linear_predictor(survey.x, model_.beta);
  const auto rank = [&](std::size_t row) {
    return std::make_tuple(areas_[row], eta[row], survey.y[row],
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
}

AreaState Generator::draw_area(std::uint64_t area_key, std::uint32_t replicate) const {
  double score = 0;
  Stream(seed_, "area effect", area_key, replicate).fill_normal({&score, 1});
  return {std::sqrt(model_.effects.location.variance) * score};
}

void Generator::draw_errors(Values /*eta*/, AreaState area, Stream& stream,
                            Span<double> out) const {
  stream.fill_normal(out);
  law_.errors->from_scores(out, area);
}

void Generator::draw_units(Values eta, AreaState area, Stream& stream, Span<double> out) const {
  // Stretches that stay in the processor's first cache.
  constexpr std::size_t kStretch = 1024;
  for (std::size_t first = 0; first < eta.size(); first += kStretch) {
    const std::size_t count = std::min(kStretch, eta.size() - first);
    const Span<double> part = out.slice(first, count);
    draw_errors(eta.slice(first, count), area, stream, part);
    kernels().axpy(1, eta.data() + first, part.data(), count);
  }
}

void Generator::draw_survey_area(int area, std::uint32_t replicate,
                                 std::vector<double>& out) const {
  out.resize(area_start_[area + 1] - area_start_[area]);
  Stream stream(seed_, "survey", area_keys_[area], replicate);
  draw_units(Values(eta_).slice(area_start_[area], out.size()),
             draw_area(area_keys_[area], replicate), stream, out);
  law_.transformation->inverse(out, out);
}

std::vector<double> Generator::draw_survey(std::uint32_t replicate) const {
  std::vector<double> y(rows_.size());
  std::vector<double> part;
  for (std::size_t area = 0; area < area_keys_.size(); ++area) {
    draw_survey_area(static_cast<int>(area), replicate, part);
    for (std::size_t i = 0; i < part.size(); ++i) y[rows_[area_start_[area] + i]] = part[i];
  }
  return y;
}

}  // namespace saekit
