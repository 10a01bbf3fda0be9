#include "core/bootstrap/cell_draw.h"

#include "core/predict/unit_lines.h"

namespace saekit {

void CellDraw::draw(const Cell& cell, const Generator& world, std::uint32_t replicate) {
  draws.resize(cell.size());
  Stream stream(world.seed(), "census", cell.key, replicate);
  AreaState effects;
  for (std::size_t p = 0; p < cell.pieces.size(); ++p) {
    const Cell::Piece& piece = cell.pieces[p];
    if (p == 0 || piece.area_key != cell.pieces[p - 1].area_key) {
      effects = world.draw_area(piece.area_key, replicate);
    }
    world.draw_units(
        cell.units.view().slice(piece.first, piece.count),
        cell.knows_subareas ? world.draw_subarea(effects, piece.subarea_key, replicate) : effects,
        cell.knows_subareas, stream, {&draws[piece.first], piece.count});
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
  for (const Cell::Observed& unit : cell.observed) {
    observed.weights.push_back(unit.weight);
    if (cell.has_lines) observed.lines.push_back(unit.line);
  }
  rank_with_lines(ranker, observed.values, observed.weights, observed.lines);
}

}  // namespace saekit
