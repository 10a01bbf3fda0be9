#include "core/predict/cell.h"

#include <algorithm>
#include <cmath>
#include <tuple>

#include "core/numeric/error.h"
#include "core/numeric/kernels.h"
#include "core/numeric/linear.h"

namespace saekit {
namespace {

// Units with the same x'beta differ only in their weight.
void break_ties(Values eta, Span<std::size_t> rows, Values weights) {
  for (std::size_t first = 0, last = 0; first < eta.size(); first = last) {
    while (last < eta.size() && eta[last] == eta[first]) ++last;
    std::sort(rows.begin() + first, rows.begin() + last,
              [&](std::size_t a, std::size_t b) { return weights[a] < weights[b]; });
  }
}

}  // namespace

Cell::Cell(const CensusBatch& batch, std::size_t index, Values beta, Ranker& ranker)
    : key(batch.cell_keys[index]) {
  const std::size_t start = batch.cell_start[index];
  const std::size_t end = batch.cell_start[index + 1];
  const std::vector<double> all_eta = linear_predictor(batch.x, beta, start, end - start);
  if (!std::isfinite(kernels().dot(all_eta.data(), all_eta.data(), all_eta.size()))) {
    throw FitError("The census has covariates too large to predict from.");
  }

  std::vector<double> free_eta;
  std::vector<double> free_rows;
  free_eta.reserve(end - start);
  free_rows.reserve(end - start);
  for (std::size_t row = start; row < end;) {
    const int area = batch.area[row];
    Piece piece{free_eta.size(), 0, 0, batch.area_keys[area], batch.survey_area[area]};
    for (; row < end && batch.area[row] == area; ++row) {
      const double weight = batch.weights.empty() ? 1 : batch.weights[row];
      if (weight == 0) continue;
      weighted = weighted || weight != 1;
      if (!batch.survey_row.empty() && batch.survey_row[row] >= 0) {
        observed.push_back({static_cast<std::size_t>(batch.survey_row[row]), weight});
        observed_weight += weight;
        continue;
      }
      free_eta.push_back(all_eta[row - start]);
      free_rows.push_back(static_cast<double>(row));
    }
    piece.count = free_eta.size() - piece.first;
    if (piece.count == 0) continue;
    ranker.sort({&free_eta[piece.first], piece.count}, {&free_rows[piece.first], piece.count});
    pieces.push_back(piece);
  }
  if (pieces.empty() && observed.empty()) throw FitError("A domain's weights are all 0.");

  const auto place = [&](const Piece& piece) {
    return std::make_tuple(piece.count, free_eta[piece.first], piece.area_key);
  };
  std::sort(pieces.begin(), pieces.end(),
            [&](const Piece& a, const Piece& b) { return place(a) < place(b); });
  eta.resize(free_eta.size());
  rows.resize(free_eta.size());
  if (weighted) weights.resize(free_eta.size());
  std::size_t to = 0;
  for (Piece& piece : pieces) {
    std::copy_n(&free_eta[piece.first], piece.count, &eta[to]);
    for (std::size_t i = 0; i < piece.count; ++i) {
      rows[to + i] = static_cast<std::size_t>(free_rows[piece.first + i]);
    }
    piece.first = to;
    to += piece.count;
    piece.weight = static_cast<double>(piece.count);
    if (weighted) {
      break_ties({&eta[piece.first], piece.count}, {&rows[piece.first], piece.count},
                 batch.weights);
      for (std::size_t i = piece.first; i < to; ++i) weights[i] = batch.weights[rows[i]];
      piece.weight = kernels().sum(&weights[piece.first], piece.count);
    }
    free_weight += piece.weight;
  }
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

double Cell::effective_size() const {
  if (weights.empty()) return static_cast<double>(size());
  return free_weight * free_weight / kernels().dot(weights.data(), weights.data(), size());
}

}  // namespace saekit
