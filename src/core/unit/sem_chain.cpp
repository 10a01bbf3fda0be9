#include "core/unit/sem_chain.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <tuple>

#include "core/numeric/kernels.h"
#include "core/numeric/truncated_normal.h"

namespace saekit {

SemChain::SemChain(const SurveyDesign& design, const NestedError& model, const Bands& bands,
                   Values start, bool draw_effects, const Stream& stream)
    : design_(design),
      model_(model),
      draw_effects_(draw_effects),
      stream_(stream),
      response_(start.begin(), start.end()),
      fit_(model.fit(start)),
      mean_(start.size()) {
  rank_by_content(bands);
  lower_ = upper_ = uniform_ = score_ = std::vector<double>(unit_order_.size());
}

// Ranking by bands and fitted values gives a unit the same draws whatever the order of the rows,
// the labels of the areas and the coding of the covariates. Exact values need no draws.
void SemChain::rank_by_content(const Bands& bands) {
  std::vector<double> fitted(response_.size());
  std::vector<std::vector<std::size_t>> members(design_.areas);
  for (std::size_t i = 0; i < fitted.size(); ++i) {
    for (std::size_t j = 0; j < fit_.beta.size(); ++j) fitted[i] += design_.x(i, j) * fit_.beta[j];
    members[design_.area[i]].push_back(i);
  }
  const auto before = [&](std::size_t a, std::size_t b) {
    return std::tie(bands.lower[a], bands.upper[a], fitted[a]) <
           std::tie(bands.lower[b], bands.upper[b], fitted[b]);
  };
  for (auto& units : members) std::sort(units.begin(), units.end(), before);
  area_order_.resize(design_.areas);
  std::iota(area_order_.begin(), area_order_.end(), 0);
  std::stable_sort(area_order_.begin(), area_order_.end(), [&](std::size_t a, std::size_t b) {
    return std::lexicographical_compare(members[a].begin(), members[a].end(), members[b].begin(),
                                        members[b].end(), before);
  });
  for (const std::size_t area : area_order_) {
    for (const std::size_t i : members[area]) {
      if (bands.lower[i] < bands.upper[i]) unit_order_.push_back(i);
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
    stream_.fill_normal(scores);
    if (mirrored_) kernels().affine(scores.data(), -1, 0, scores.data(), scores.size());
    for (std::size_t k = 0; k < scores.size(); ++k) {
      effects[area_order_[k]] +=
          std::sqrt(fit_.effects.location.variances[area_order_[k]]) * scores[k];
    }
  }
  for (std::size_t i = 0; i < mean_.size(); ++i) mean_[i] = effects[design_.area[i]];
  for (std::size_t j = 0; j < fit_.beta.size(); ++j) {
    kernels().axpy(fit_.beta[j], design_.x.column(j).data(), mean_.data(), mean_.size());
  }
  const double sd = std::sqrt(fit_.errors.variance);
  const double precision = 1 / sd;
  for (std::size_t k = 0; k < unit_order_.size(); ++k) {
    const std::size_t i = unit_order_[k];
    lower_[k] = (bounds.lower[i] - mean_[i]) * precision;
    upper_[k] = (bounds.upper[i] - mean_[i]) * precision;
  }
  stream_.fill_uniform(uniform_);
  if (mirrored_) kernels().affine(uniform_.data(), -1, 1, uniform_.data(), uniform_.size());
  truncated_normal_quantiles(lower_, upper_, uniform_, score_);
  for (std::size_t k = 0; k < unit_order_.size(); ++k) {
    response_[unit_order_[k]] = mean_[unit_order_[k]] + sd * score_[k];
  }
}

}  // namespace saekit
