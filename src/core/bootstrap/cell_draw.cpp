#include "core/bootstrap/cell_draw.h"

#include <cmath>

#include "core/predict/unit_lines.h"

namespace saekit {

void CellDraw::draw(const Cell& cell, const Generator& world, std::uint32_t replicate,
                    bool keep_scores) {
  draws.resize(cell.size());
  unit_scores.resize(keep_scores ? cell.size() : 0);
  effects.clear();
  mean_scores = {};
  const AreaEffects& model = world.model().effects;
  constexpr std::uint64_t kPurpose = label_key("census");
  Stream stream(world.seed(), kPurpose, cell.key, replicate);
  Generator::AreaScores scores{};
  AreaState shared;
  for (std::size_t p = 0; p < cell.pieces.size(); ++p) {
    const Cell::Piece& piece = cell.pieces[p];
    if (p == 0 || piece.area_key != cell.pieces[p - 1].area_key) {
      scores = world.area_scores(piece.area_key, replicate);
      shared = world.area_at(scores, replicate);
    }
    const double share = piece.weight / cell.free_weight;
    mean_scores.effect += share * std::sqrt(model.location.variance) * scores[0];
    mean_scores.spread += share * scores[1];
    mean_scores.logit += share * scores[2];
    effects.push_back(shared);
    if (cell.knows_subareas) {
      const Generator::SubareaScores own = world.subarea_scores(piece.subarea_key, replicate);
      effects.back() = world.subarea_at(shared, own);
      mean_scores.effect += share * std::sqrt(model.subareas.variance) * own[0];
    }
    world.draw_units(
        cell.units.view().slice(piece.first, piece.count), effects.back(), cell.knows_subareas,
        stream, {&draws[piece.first], piece.count},
        keep_scores ? Span<double>(&unit_scores[piece.first], piece.count) : Span<double>());
  }
  int area = -1;
  set_observed(cell, [&](std::size_t row) {
    if (world.area_of(row) != area) {
      area = world.area_of(row);
      world.draw_survey_area(area, replicate, survey_area_);
    }
    return survey_area_[world.place_in_area(row)];
  });
}

void CellDraw::rank_observed(const Cell& cell) {
  observed.weights.clear();
  observed.lines.clear();
  if (cell.observed.empty()) return;
  for (const Cell::Observed& unit : cell.observed) {
    observed.weights.push_back(unit.weight);
    if (cell.has_lines) observed.lines.push_back(unit.line);
  }
  rank_with_lines(ranker, observed.values, observed.weights, observed.lines);
}

}  // namespace saekit
