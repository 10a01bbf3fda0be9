#include "core/predict/cell.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <tuple>

#include "core/numeric/error.h"
#include "core/numeric/kernels.h"

namespace saekit {
namespace {

// Orders units with the same x'beta by whatever else tells them apart.
template <typename Key>
void break_ties(Span<std::size_t> rows, const Key& key) {
  for (std::size_t first = 0, last = 0; first < rows.size(); first = last) {
    const double eta = std::get<0>(key(rows[first]));
    while (last < rows.size() && std::get<0>(key(rows[last])) == eta) ++last;
    std::sort(rows.begin() + first, rows.begin() + last,
              [&](std::size_t a, std::size_t b) { return key(a) < key(b); });
  }
}

// By area, with its unsampled subareas first, and otherwise by content rather than by label.
void sort_pieces(std::vector<Cell::Piece>& pieces, Values eta) {
  using Place =
      std::tuple<std::size_t, double, std::uint64_t, bool, std::size_t, double, std::uint64_t>;
  std::vector<std::pair<Place, Cell::Piece>> placed;
  for (std::size_t first = 0, last = 0; first < pieces.size(); first = last) {
    std::size_t count = 0;
    double lowest = HUGE_VAL;
    for (; last < pieces.size() && pieces[last].area_key == pieces[first].area_key; ++last) {
      count += pieces[last].count;
      lowest = std::min(lowest, eta[pieces[last].first]);
    }
    for (std::size_t p = first; p < last; ++p) {
      const Cell::Piece& piece = pieces[p];
      placed.emplace_back(Place{count, lowest, piece.area_key, piece.survey_subarea >= 0,
                                piece.count, eta[piece.first], piece.subarea_key},
                          piece);
    }
  }
  std::sort(placed.begin(), placed.end(),
            [](const auto& a, const auto& b) { return a.first < b.first; });
  for (std::size_t p = 0; p < pieces.size(); ++p) pieces[p] = placed[p].second;
}

std::vector<Cell::Piece> join_unsampled(const std::vector<Cell::Piece>& pieces) {
  std::vector<Cell::Piece> groups;
  for (const Cell::Piece& piece : pieces) {
    if (groups.empty() || groups.back().area_key != piece.area_key || piece.survey_subarea >= 0) {
      groups.push_back(piece);
      continue;
    }
    groups.back().count += piece.count;
    groups.back().weight += piece.weight;
    groups.back().squared_weights += piece.squared_weights;
  }
  return groups;
}

void take_lines(Values lines, Cell& cell) {
  for (const std::size_t row : cell.rows) cell.lines.push_back(lines[row]);
  cell.by_line.resize(cell.rows.size());
  std::iota(cell.by_line.begin(), cell.by_line.end(), 0);
  for (const Cell::Piece& group : cell.groups) {
    std::uint32_t* first = &cell.by_line[group.first];
    std::stable_sort(first, first + group.count, [&](std::uint32_t a, std::uint32_t b) {
      return cell.lines[a] < cell.lines[b];
    });
  }
}

}  // namespace

Cell::Cell(const CensusBatch& batch, std::size_t index, const Coefficients& coefficients,
           Ranker& ranker)
    : key(batch.cell_keys[index]), knows_subareas(!batch.subarea.empty()) {
  has_lines = !batch.lines.empty();
  const auto line_at = [&](std::size_t row) { return has_lines ? batch.lines[row] : 0; };
  const std::size_t start = batch.cell_start[index];
  const std::size_t end = batch.cell_start[index + 1];
  const UnitColumns all(batch.x, batch.z, coefficients, start, end - start);
  for (const Values values : {Values(all.means), Values(all.logits)}) {
    if (!std::isfinite(kernels().dot(values.data(), values.data(), values.size()))) {
      throw FitError("The census has covariates too large to predict from.");
    }
  }

  std::vector<double> free_eta;
  std::vector<double> free_rows;
  free_eta.reserve(end - start);
  free_rows.reserve(end - start);
  const std::vector<int>& owner = knows_subareas ? batch.subarea : batch.area;
  for (std::size_t row = start; row < end;) {
    const int area = batch.area[row];
    const int own = owner[row];
    Piece piece{free_eta.size(), 0, 0, batch.area_keys[area], batch.survey_area[area]};
    if (knows_subareas) {
      piece.subarea_key = batch.subarea_keys[own];
      piece.survey_subarea = batch.survey_subarea[own];
    }
    for (; row < end && owner[row] == own; ++row) {
      const double weight = batch.weights.empty() ? 1 : batch.weights[row];
      if (weight == 0) continue;
      weighted = weighted || weight != 1;
      if (!batch.survey_row.empty() && batch.survey_row[row] >= 0) {
        observed.push_back({static_cast<std::size_t>(batch.survey_row[row]), weight, line_at(row)});
        observed_weight += weight;
        continue;
      }
      free_eta.push_back(all.means[row - start]);
      free_rows.push_back(static_cast<double>(row));
    }
    piece.count = free_eta.size() - piece.first;
    if (piece.count == 0) continue;
    ranker.sort({&free_eta[piece.first], piece.count}, {&free_rows[piece.first], piece.count});
    pieces.push_back(piece);
  }
  if (pieces.empty() && observed.empty()) throw FitError("A domain's weights are all 0.");

  sort_pieces(pieces, free_eta);
  rows.resize(free_eta.size());
  if (weighted) weights.resize(free_eta.size());
  const auto content = [&](std::size_t row) {
    return std::make_tuple(all.means[row - start], weighted ? batch.weights[row] : 1,
                           all.second_key(row - start), line_at(row));
  };
  const bool two_parts = !coefficients.amount.empty() && !coefficients.presence.empty();
  std::size_t to = 0;
  for (Piece& piece : pieces) {
    for (std::size_t i = 0; i < piece.count; ++i) {
      rows[to + i] = static_cast<std::size_t>(free_rows[piece.first + i]);
    }
    piece.first = to;
    to += piece.count;
    if (weighted || two_parts || has_lines || !all.log_scales.empty()) {
      break_ties({&rows[piece.first], piece.count}, content);
    }
    piece.weight = static_cast<double>(piece.count);
    if (weighted) {
      for (std::size_t i = piece.first; i < to; ++i) weights[i] = batch.weights[rows[i]];
      piece.weight = kernels().sum(&weights[piece.first], piece.count);
    }
    piece.squared_weights = piece.weight * piece.weight;
    free_weight += piece.weight;
  }
  units = all.pick(rows, start);
  groups = join_unsampled(pieces);
  if (has_lines) take_lines(batch.lines, *this);
}

std::vector<double> Cell::tiles(const MatrixView& x) const {
  std::vector<double> tiled((size() + kTileRows - 1) / kTileRows * kTileRows * x.cols);
  for (std::size_t j = 0; j < x.cols; ++j) {
    const Values column = x.column(j);
    for (std::size_t i = 0; i < size(); ++i) {
      tiled[(i / kTileRows * x.cols + j) * kTileRows + i % kTileRows] = column[rows[i]];
    }
  }
  return tiled;
}

Cell Cell::without_units() const {
  Cell copy;
  copy.key = key;
  copy.knows_subareas = knows_subareas;
  copy.pieces = pieces;
  copy.groups = groups;
  copy.observed = observed;
  copy.free_weight = free_weight;
  copy.observed_weight = observed_weight;
  return copy;
}

double Cell::effective_size() const {
  if (weights.empty()) return static_cast<double>(size());
  return free_weight * free_weight / kernels().dot(weights.data(), weights.data(), size());
}

}  // namespace saekit
