#include "core/unit/sem_chain.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <tuple>

#include "core/numeric/kernels.h"
#include "core/numeric/truncated_normal.h"

namespace saekit {
namespace {

constexpr double kMostSweeps = 40;
// Wholly in an open band, an effect keeps about this share of its prior variance.
constexpr double kOpenVariance = 0.4;

}  // namespace

SemChain::SemChain(const SurveyDesign& design, const NestedError& model, const Bands& bands,
                   Values start, bool draw_effects, const Stream& stream)
    : design_(design),
      model_(model),
      draw_effects_(draw_effects),
      stream_(stream),
      response_(start.begin(), start.end()),
      fit_(model.fit(start)),
      members_(design.areas),
      mean_(start.size()) {
  rank_by_content(bands);
  lower_ = upper_ = uniform_ = score_ = mean_;
}

// Ranking by bands and fitted values gives a unit the same draws whatever the order of the rows,
// the labels of the areas and the coding of the covariates. Exact values need no draws.
void SemChain::rank_by_content(const Bands& bands) {
  std::vector<double> fitted(response_.size());
  for (std::size_t i = 0; i < fitted.size(); ++i) {
    for (std::size_t j = 0; j < fit_.beta.size(); ++j) fitted[i] += design_.x(i, j) * fit_.beta[j];
    members_[design_.area[i]].push_back(i);
  }
  const auto before = [&](std::size_t a, std::size_t b) {
    return std::tie(bands.lower[a], bands.upper[a], fitted[a]) <
           std::tie(bands.lower[b], bands.upper[b], fitted[b]);
  };
  for (auto& units : members_) std::sort(units.begin(), units.end(), before);
  area_order_.resize(design_.areas);
  std::iota(area_order_.begin(), area_order_.end(), 0);
  std::stable_sort(area_order_.begin(), area_order_.end(), [&](std::size_t a, std::size_t b) {
    return std::lexicographical_compare(members_[a].begin(), members_[a].end(), members_[b].begin(),
                                        members_[b].end(), before);
  });
  for (const std::size_t area : area_order_) {
    for (const std::size_t i : members_[area]) {
      if (bands.lower[i] < bands.upper[i]) unit_order_.push_back(i);
    }
  }
}

// An effect needs as many sweeps as its precision given exact values is a multiple of that given
// the bands. If a share p of the units lie outside the open band, they show about sqrt(p) of it.
void SemChain::hasten_open_areas(const Bands& bands, double floor) {
  const AreaTerm& location = fit_.effects.location;
  if (!(location.variance > 0)) return;
  for (const std::size_t area : area_order_) {
    double lowest = 0;
    double highest = 0;
    for (const std::size_t i : members_[area]) {
      if (bands.lower[i] <= floor) ++lowest;
      if (std::isinf(bands.upper[i])) ++highest;
    }
    const double outside =
        1 - std::max(lowest, highest) / static_cast<double>(members_[area].size());
    const double prior = location.variances[area] / location.variance;
    const double sweeps = 1 / (prior / kOpenVariance + (1 - prior) * std::sqrt(outside));
    if (sweeps >= 2) {
      slow_areas_.push_back({area, static_cast<std::size_t>(std::min(sweeps, kMostSweeps))});
    }
  }
}

SemChain SemChain::mirror() const {
  SemChain copy = *this;
  copy.mirrored_ = !mirrored_;
  return copy;
}

void SemChain::draw(const Bands& bounds) {
  std::vector<double> effects = fit_.effects.location.means;
  if (draw_effects_) {
    std::vector<double> scores(effects.size());
    draw_scores(scores);
    for (std::size_t k = 0; k < scores.size(); ++k) {
      effects[area_order_[k]] +=
          std::sqrt(fit_.effects.location.variances[area_order_[k]]) * scores[k];
    }
  }
  for (std::size_t i = 0; i < mean_.size(); ++i) mean_[i] = effects[design_.area[i]];
  for (std::size_t j = 0; j < fit_.beta.size(); ++j) {
    kernels().axpy(fit_.beta[j], design_.x.column(j).data(), mean_.data(), mean_.size());
  }
  for (const SlowArea slow : slow_areas_) sweep_area(slow, effects[slow.area], bounds);
  draw_units(unit_order_, bounds);
}

void SemChain::draw_scores(Span<double> scores) {
  stream_.fill_normal(scores);
  if (mirrored_) kernels().affine(scores.data(), -1, 0, scores.data(), scores.size());
}

void SemChain::draw_units(const std::vector<std::size_t>& units, const Bands& bounds) {
  const std::size_t count = units.size();
  const double sd = std::sqrt(fit_.errors.variance);
  const double precision = 1 / sd;
  for (std::size_t k = 0; k < count; ++k) {
    const std::size_t i = units[k];
    lower_[k] = (bounds.lower[i] - mean_[i]) * precision;
    upper_[k] = (bounds.upper[i] - mean_[i]) * precision;
  }
  stream_.fill_uniform({uniform_.data(), count});
  if (mirrored_) kernels().affine(uniform_.data(), -1, 1, uniform_.data(), count);
  truncated_normal_quantiles({lower_.data(), count}, {upper_.data(), count},
                             {uniform_.data(), count}, {score_.data(), count});
  for (std::size_t k = 0; k < count; ++k) response_[units[k]] = mean_[units[k]] + sd * score_[k];
}

// Moves the area's `effect`, which `mean_` includes, with the parameters held fixed.
void SemChain::sweep_area(SlowArea slow, double effect, const Bands& bounds) {
  const std::vector<std::size_t>& units = members_[slow.area];
  const double variance = fit_.effects.location.variances[slow.area];
  std::vector<double> scores(slow.sweeps - 1);
  if (draw_effects_) draw_scores(scores);
  for (const double score : scores) {
    draw_units(units, bounds);
    double residuals = 0;
    for (const std::size_t i : units) residuals += response_[i] - mean_[i] + effect;
    const double next = variance / fit_.errors.variance * residuals + std::sqrt(variance) * score;
    for (const std::size_t i : units) mean_[i] += next - effect;
    effect = next;
  }
}

}  // namespace saekit
