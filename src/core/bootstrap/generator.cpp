#include "core/bootstrap/generator.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>
#include <tuple>

#include "core/numeric/kernels.h"

namespace saekit {
namespace {

// A term's SD in a replicate. Steps of an irrational size cover the plausible values evenly,
// for any number of replicates.
double sd_in(const AreaTerm& term, std::uint32_t replicate, double stride) {
  if (term.plausible.empty()) return std::sqrt(term.variance);
  const double share = std::fmod(0.5 + replicate * stride, 1.0);
  const auto place = static_cast<std::size_t>(share * static_cast<double>(term.plausible.size()));
  return std::sqrt(term.plausible[place]);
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
  const UnitColumns all(survey.x, survey.z, Coefficients(model_), 0, survey.x.rows);
  const auto subarea_key = [&](std::size_t row) {
    return survey.subarea.empty() ? 0 : survey.subarea_keys[survey.subarea[row]];
  };
  const auto rank = [&](std::size_t row) {
    return std::make_tuple(areas_[row], subarea_key(row), all.means[row], all.second_key(row),
                           survey.y[row], survey.weights.empty() ? 0 : survey.weights[row]);
  };
  std::iota(rows_.begin(), rows_.end(), 0);
  std::stable_sort(rows_.begin(), rows_.end(),
                   [&](std::size_t a, std::size_t b) { return rank(a) < rank(b); });
  units_ = all.pick(rows_);
  for (const std::size_t row : rows_) {
    if (!survey.subarea.empty()) subarea_keys_.push_back(subarea_key(row));
    places_[row] = area_start_[areas_[row] + 1]++;
  }
  std::partial_sum(area_start_.begin(), area_start_.end(), area_start_.begin());
}

Generator::AreaScores Generator::area_scores(std::uint64_t area_key,
                                             std::uint32_t replicate) const {
  AreaScores scores{};
  constexpr std::uint64_t kPurpose = label_key("area effect");
  Stream(seed_, kPurpose, area_key, replicate).fill_normal({scores.data(), scores.size()});
  return scores;
}

Generator::SubareaScores Generator::subarea_scores(std::uint64_t subarea_key,
                                                   std::uint32_t replicate) const {
  SubareaScores scores{};
  constexpr std::uint64_t kPurpose = label_key("subarea effect");
  Stream(seed_, kPurpose, subarea_key, replicate).fill_normal({scores.data(), scores.size()});
  return scores;
}

double Generator::area_sd(Term term, std::uint32_t replicate) const {
  if (term == Term::kLocation) return sd_in(model_.effects.location, replicate, 0.6180339887498949);
  if (term == Term::kSpread) return sd_in(model_.effects.log_spread, replicate, 0.4142135623730951);
  return sd_in(model_.presence->effects.location, replicate, 0.7320508075688772);
}

AreaState Generator::area_at(const AreaScores& scores, std::uint32_t replicate) const {
  AreaState area{area_sd(Term::kLocation, replicate) * scores[0]};
  const double log_spread = area_sd(Term::kSpread, replicate) * scores[1];
  if (log_spread != 0) area.spread = std::exp(log_spread);
  if (model_.presence) {
    const double correlation = model_.presence->correlation;
    area.logit = area_sd(Term::kLogit, replicate) *
                 (correlation * scores[0] + std::sqrt(1 - correlation * correlation) * scores[2]);
  }
  return area;
}

// Where an area's units vary more, so as a rule do its subareas. The survey has too few of them in
// an area to show that, so the predictor cannot use it, but its errors must allow for it. The mean
// variance over the areas stays the fitted one.
double Generator::subarea_sd(AreaState area) const {
  const AreaEffects& effects = model_.effects;
  if (effects.subareas.variance == 0) return 0;
  return std::sqrt(effects.subareas.variance) * area.spread *
         std::exp(-effects.log_spread.variance);
}

AreaState Generator::subarea_at(AreaState area, const SubareaScores& scores) const {
  area.location += subarea_sd(area) * scores[0];
  if (model_.presence)
    area.logit += std::sqrt(model_.presence->effects.subareas.variance) * scores[1];
  return area;
}

AreaState Generator::draw_given_survey(int area, Stream& stream) const {
  AreaState state{model_.effects.location.given_survey(area).at(stream.normal()),
                  std::exp(model_.effects.log_spread.given_survey(area).at(stream.normal()))};
  if (model_.presence) {
    state.logit = model_.presence->effects.location.given_survey(area).at(stream.normal());
  }
  return state;
}

void Generator::draw_errors(Values /*eta*/, AreaState area, Stream& stream, Span<double> out,
                            Span<double> scores) const {
  stream.fill_normal(out);
  std::copy_n(out.begin(), scores.size(), scores.begin());
  drawn_errors_->from_scores(out, area);
}

void Generator::draw_units(const Units& units, AreaState effects, bool known_subarea,
                           Stream& stream, Span<double> out, Span<double> scores) const {
  // Stretches that stay in the processor's first cache.
  constexpr std::size_t kStretch = 1024;
  // Each is written before it is read.
  std::array<double, kStretch> first_buffer;
  std::array<double, kStretch> second_buffer;
  for (std::size_t first = 0; first < units.size(); first += kStretch) {
    const std::size_t count = std::min(kStretch, units.size() - first);
    const Units some = units.slice(first, count);
    const Span<double> part = out.slice(first, count);
    const Span<double> scratch(first_buffer.data(), count);
    const Span<double> random(second_buffer.data(), count);
    const auto add_subareas = [&](double sd, Span<double> to) {
      if (known_subarea || sd == 0) return;
      stream.fill_normal(random);
      kernels().axpy(sd, random.data(), to.data(), count);
    };
    if (model_.has_amount()) {
      draw_errors(some.means, effects, stream, part,
                  scores.empty() ? scores : scores.slice(first, count));
      place_errors(some, effects.location, scratch, part);
      add_subareas(subarea_sd(effects), part);
    } else {
      std::fill(part.begin(), part.end(), 0.0);
    }
    if (!model_.presence) continue;
    std::fill(scratch.begin(), scratch.end(), effects.logit);
    add_subareas(std::sqrt(model_.presence->effects.subareas.variance), scratch);
    stream.fill_uniform(random);
    mark_absent(some.logits, random, scratch, part);
  }
}

void Generator::draw_survey_units(int area, std::uint32_t replicate, Effects effects,
                                  Span<double> out, Span<double> scores) const {
  const std::size_t start = area_start_[area];
  const bool fresh = effects == Effects::kFresh;
  Stream stream(seed_, fresh ? "survey" : "like the survey", area_keys_[area], replicate);
  AreaState state =
      fresh ? draw_area(area_keys_[area], replicate) : draw_given_survey(area, stream);
  if (fresh && !model_.effects.shared_errors.empty()) {
    state.location += std::sqrt(model_.effects.shared_errors[area]) * stream.normal();
  }
  for (std::size_t first = 0, last = 0; first < out.size(); first = last) {
    AreaState own = state;
    if (subarea_keys_.empty()) {
      last = out.size();
    } else {
      const std::uint64_t key = subarea_keys_[start + first];
      while (last < out.size() && subarea_keys_[start + last] == key) ++last;
      own = draw_subarea(state, key, replicate);
    }
    draw_units(units_.view().slice(start + first, last - first), own, true, stream,
               {&out[first], last - first},
               scores.empty() ? scores : scores.slice(first, last - first));
  }
}

void Generator::draw_survey_area(int area, std::uint32_t replicate, std::vector<double>& out,
                                 Effects effects) const {
  out.resize(area_start_[area + 1] - area_start_[area]);
  draw_survey_units(area, replicate, effects, out, {});
  to_responses(model_, *law_.transformation, out);
}

void Generator::draw_survey_scores(int area, std::uint32_t replicate, Span<double> scores) const {
  std::vector<double> units(scores.size());
  draw_survey_units(area, replicate, Effects::kFresh, units, scores);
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
