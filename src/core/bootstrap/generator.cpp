#include "core/bootstrap/generator.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>
#include <tuple>

#include "core/numeric/linear.h"

namespace saekit {
namespace {

// A term's variance in a replicate. Steps of an irrational size cover the plausible values evenly,
// for any number of replicates.
double variance_in(const AreaTerm& term, std::uint32_t replicate, double stride) {
  if (term.plausible.empty()) return term.variance;
  const double share = std::fmod(0.5 + replicate * stride, 1.0);
  return term
      .plausible[static_cast<std::size_t>(share * static_cast<double>(term.plausible.size()))];
}

}  // namespace

Generator::Generator(UnitModel model, const SurveyUnits& survey, std::uint32_t seed)
    : model_(std::move(model)),
      law_(model_),
      drawn_errors_(make_error_law(model_.errors.as_drawn())),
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
  const AreaEffects& effects = model_.effects;
  std::array<double, 2> scores{};
  Stream(seed_, "area effect", area_key, replicate).fill_normal({scores.data(), scores.size()});
  return {std::sqrt(variance_in(effects.location, replicate, 0.6180339887498949)) * scores[0],
          std::exp(std::sqrt(variance_in(effects.log_spread, replicate, 0.4142135623730951)) *
                   scores[1])};
}

void Generator::draw_errors(Values /*eta*/, AreaState area, Stream& stream,
                            Span<double> out) const {
  stream.fill_normal(out);
  drawn_errors_->from_scores(out, area);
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

void Generator::draw_survey_area(int area, std::uint32_t replicate, std::vector<double>& out,
                                 Effects effects) const {
  out.resize(area_start_[area + 1] - area_start_[area]);
  const bool fresh = effects == Effects::kFresh;
  Stream stream(seed_, fresh ? "survey" : "like the survey", area_keys_[area], replicate);
  AreaState state =
      fresh ? draw_area(area_keys_[area], replicate)
            : AreaState{model_.effects.location.given_survey(area).at(stream.normal()),
                        std::exp(model_.effects.log_spread.given_survey(area).at(stream.normal()))};
  if (fresh && !model_.effects.shared_errors.empty()) {
    state.location += std::sqrt(model_.effects.shared_errors[area]) * stream.normal();
  }
  draw_units(Values(eta_).slice(area_start_[area], out.size()), state, stream, out);
  law_.transformation->inverse(out, out);
}

std::vector<double> Generator::draw_survey(std::uint32_t replicate, Effects effects) const {
  std::vector<double> y(rows_.size());
  std::vector<double> part;
  for (std::size_t area = 0; area < area_keys_.size(); ++area) {
    draw_survey_area(static_cast<int>(area), replicate, part, effects);
    for (std::size_t i = 0; i < part.size(); ++i) y[rows_[area_start_[area] + i]] = part[i];
  }
  return y;
}

}  // namespace saekit
