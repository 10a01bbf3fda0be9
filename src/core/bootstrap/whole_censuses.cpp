#include "core/bootstrap/whole_censuses.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "core/bootstrap/cell_draw.h"

namespace saekit {
namespace {

constexpr std::size_t kStandIns = 20'000;
// Below these, standing in would save little.
constexpr std::size_t kFewestUnits = 4 * kStandIns;
constexpr std::size_t kFewestReplicates = 20;
// In so many replicates, the stand-ins' lines must err by less than this share of what the
// surveys' lines do. That includes the chance in a census's own line.
constexpr std::size_t kTrials = 5;
constexpr double kLargestError = 0.3;
constexpr double kGoldenRatio = 0.6180339887498949;

// Evenly spaced ranks of each piece of one census, which is drawn without effects. A replicate's
// effects then move and stretch them. That is far steadier than a sample of the same size.
class StandIns {
 public:
  // One for every `spacing` units.
  StandIns(const std::vector<Cell>& cells, const Generator& world, double spacing)
      : world_(world), spacing_(spacing) {
    for (const Cell& cell : cells) {
      for (std::size_t p = 0; p < cell.pieces.size(); ++p) add_piece(cell, p);
    }
  }

  void draw(std::uint32_t replicate, std::vector<double>& y) const {
    y.resize(values_.size());
    std::size_t i = 0;
    for (const Part& part : parts_) {
      AreaState effects = world_.draw_area(part.piece->area_key, replicate);
      if (part.is_subarea)
        effects = world_.draw_subarea(effects, part.piece->subarea_key, replicate);
      for (; i < part.end; ++i) {
        y[i] = values_[i] + effects.location + (effects.spread - 1) * stretches_[i];
      }
    }
    world_.law().transformation->inverse(y, y);
  }

 private:
  struct Part {
    const Cell::Piece* piece;
    bool is_subarea;
    std::size_t end;
  };

  void add_piece(const Cell& cell, std::size_t p) {
    const Cell::Piece& piece = cell.pieces[p];
    const auto draw_at = [&](double spread, std::vector<double>& out) {
      Stream stream(world_.seed(), "stand-ins", cell.key, static_cast<std::uint32_t>(p));
      out.resize(piece.count);
      world_.draw_units(cell.units.view().slice(piece.first, piece.count), {0, spread},
                        cell.knows_subareas, stream, out);
    };
    phase_ = std::fmod(phase_ + kGoldenRatio, 1.0);
    if (phase_ * spacing_ >= static_cast<double>(piece.count)) return;
    // A draw is linear in its area's spread, so the same errors at two spreads give it at any.
    const bool spreads = world_.model().effects.has_spreads();
    draw_at(1, plain_);
    if (spreads) draw_at(2, stretched_);
    ranker_.sort(plain_, stretched_);
    for (std::size_t k = 0;; ++k) {
      const auto i = static_cast<std::size_t>((static_cast<double>(k) + phase_) * spacing_);
      if (i >= piece.count) break;
      values_.push_back(plain_[i]);
      stretches_.push_back(spreads ? stretched_[i] - plain_[i] : 0);
    }
    parts_.push_back({&piece, cell.knows_subareas, values_.size()});
  }

  const Generator& world_;
  double spacing_;
  double phase_ = 0;
  std::vector<Part> parts_;
  std::vector<double> values_;
  std::vector<double> stretches_;
  Ranker ranker_;
  std::vector<double> plain_;
  std::vector<double> stretched_;
};

// In an order that does not depend on the source's.
std::vector<Cell> read_cells(const std::vector<CensusBatch>& batches,
                             const Coefficients& coefficients) {
  Ranker ranker;
  std::vector<Cell> cells;
  for (const CensusBatch& batch : batches) {
    for (std::size_t i = 0; i < batch.cell_keys.size(); ++i) {
      cells.emplace_back(batch, i, coefficients, ranker);
      cells.back().rows = {};
    }
  }
  std::sort(cells.begin(), cells.end(), [](const Cell& a, const Cell& b) { return a.key < b.key; });
  return cells;
}

// Of the first values of `b`, as many as `a` has.
double root_mean_square_gap(Values a, Values b) {
  double squares = 0;
  for (std::size_t i = 0; i < a.size(); ++i) squares += (a[i] - b[i]) * (a[i] - b[i]);
  return std::sqrt(squares / static_cast<double>(a.size()));
}

// A constant gap would say nothing of how precise the surveys are.
double sd_of_gap(Values a, Values b) {
  const double mean =
      (std::accumulate(a.begin(), a.end(), 0.0) - std::accumulate(b.begin(), b.end(), 0.0)) /
      static_cast<double>(a.size());
  std::vector<double> centred(a.begin(), a.end());
  for (double& value : centred) value -= mean;
  return root_mean_square_gap(centred, b);
}

}  // namespace

std::vector<double> census_lines(const std::vector<CensusBatch>& batches,
                                 const Coefficients& coefficients, const Generator& world,
                                 const std::vector<std::uint32_t>& replicates, Values estimated,
                                 const LineRule& rule) {
  const std::vector<Cell> cells = read_cells(batches, coefficients);
  CellDraw space;
  std::vector<double> y;
  std::vector<double> lines;
  const auto add_whole_censuses = [&](std::size_t count) {
    while (lines.size() < count) {
      y.clear();
      for (const Cell& cell : cells) {
        space.draw(cell, world, replicates[lines.size()]);
        to_responses(world.model(), *world.law().transformation, space.draws);
        y.insert(y.end(), space.draws.begin(), space.draws.end());
        y.insert(y.end(), space.observed.values.begin(), space.observed.values.end());
      }
      lines.push_back(rule(y, false));
    }
  };

  std::size_t units = 0;
  for (const Cell& cell : cells) units += cell.size();
  if (units >= kFewestUnits && replicates.size() >= kFewestReplicates && !world.model().presence) {
    add_whole_censuses(kTrials);
    const StandIns stand_ins(cells, world, static_cast<double>(units) / kStandIns);
    std::vector<double> quick;
    for (const std::uint32_t replicate : replicates) {
      stand_ins.draw(replicate, y);
      quick.push_back(rule(y, true));
    }
    if (root_mean_square_gap(lines, quick) <= kLargestError * sd_of_gap(quick, estimated)) {
      return quick;
    }
  }
  add_whole_censuses(replicates.size());
  return lines;
}

}  // namespace saekit
