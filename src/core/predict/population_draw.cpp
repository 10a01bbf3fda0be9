#include "core/predict/population_draw.h"

#include <algorithm>
#include <cmath>

#include "core/numeric/kernels.h"

namespace saekit {
namespace {

// Where each kind of random term starts among a population's.
struct Layout {
  explicit Layout(const Conditional& given) {
    const UnitModel& model = given.model;
    const std::size_t pieces = given.cell.pieces.size();
    const auto take = [&](std::size_t count) { return (end += count) - count; };
    const auto subarea_terms = [&](const AreaEffects& effects) {
      if (effects.subareas.variance == 0) return std::size_t{0};
      return given.cell.knows_subareas ? pieces : given.cell.size();
    };
    take(given.cell.size());
    area = take(pieces);
    take(model.effects.has_spreads() ? pieces : 0);  // read backwards from `subarea`
    subarea = take(subarea_terms(model.effects));
    logit_area = take(model.presence ? pieces : 0);
    logit_subarea = take(model.presence ? subarea_terms(model.presence->effects) : 0);
    // Without an amount, the errors' words serve as the uniforms.
    normal_end = end;
    uniform = model.presence && model.has_amount() ? take(given.cell.size()) : 0;
  }

  std::size_t end = 0;
  std::size_t area;
  std::size_t subarea;
  std::size_t logit_area;
  std::size_t logit_subarea;
  std::size_t normal_end;
  std::size_t uniform;
};

}  // namespace

std::size_t PopulationDraw::terms(const Conditional& given) { return Layout(given).end; }

Span<double> PopulationDraw::draw(const Conditional& given, Span<const std::uint32_t> words) {
  const Cell& cell = given.cell;
  const UnitModel& model = given.model;
  const Layout at(given);
  scores_.resize(at.normal_end);
  kernels().normal_scores(words.data(), scores_.data(), scores_.size());
  std::size_t lead = 0;  // the first piece of this area, whose terms the others share
  for (std::size_t p = 0; p < cell.pieces.size(); ++p) {
    const Cell::Piece& piece = cell.pieces[p];
    if (piece.area_key != cell.pieces[lead].area_key) lead = p;
    const Units units = given.free.slice(piece.first, piece.count);
    const Span<double> draws(&scores_[piece.first], piece.count);
    scratch_.resize(piece.count);
    const auto deviation = [&](const EffectLaw& law, double area_score, std::size_t subareas) {
      const double own =
          law.own_variance > 0 ? std::sqrt(law.own_variance) * scores_[subareas + p] : 0;
      return law.loading * std::sqrt(law.area_variance) * area_score + own;
    };
    const auto add_hidden = [&](const EffectLaw& law, std::size_t subareas, double* to) {
      if (law.unit_variance == 0) return;
      kernels().axpy(std::sqrt(law.unit_variance), &scores_[subareas + piece.first], to,
                     piece.count);
    };

    const EffectLaw amount = given.amount_law(piece);
    if (model.has_amount()) {
      AreaState area{deviation(amount, scores_[at.area + lead], at.subarea)};
      if (model.effects.has_spreads()) {
        area.spread = std::exp(given.blur(piece).log_spread.at(scores_[at.subarea - 1 - lead]));
      }
      given.scale.errors->from_scores(draws, area);
      place_errors(units, area.location, scratch_, draws);
      add_hidden(amount, at.subarea, draws.data());
    }
    if (!model.presence) continue;

    const EffectLaw logit = given.logit_law(piece);
    const double product = amount.area_variance * logit.area_variance;
    const double correlation =
        product > 0 ? given.area_covariance(piece.survey_area) / std::sqrt(product) : 0;
    const double score =
        correlation * scores_[at.area + lead] +
        std::sqrt(std::max(1 - correlation * correlation, 0.0)) * scores_[at.logit_area + lead];
    std::fill(scratch_.begin(), scratch_.end(),
              logit.mean + deviation(logit, score, at.logit_subarea));
    add_hidden(logit, at.logit_subarea, scratch_.data());
    uniforms_.resize(piece.count);
    for (std::size_t i = 0; i < piece.count; ++i) {
      uniforms_[i] = (words[at.uniform + piece.first + i] + 0.5) * 0x1p-32;
    }
    mark_absent(units.logits, uniforms_, scratch_, draws);
  }
  return {scores_.data(), cell.size()};
}

}  // namespace saekit
