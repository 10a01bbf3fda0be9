#include "core/predict/sketch.h"

#include <algorithm>
#include <array>
#include <cmath>

#include "core/numeric/kernels.h"

namespace saekit {
namespace {

// With this many runs, times one plus the relative variance, the sketch's indicators are nearly
// linear in its units, as the cell's are.
constexpr double kRuns = 400;
constexpr std::size_t kShortestRun = 4;
// Runs may get the variance of the total's sampling noise wrong by this share.
constexpr double kNoiseTolerance = 0.02;

// The first unit of each run, and then the number of units. No run crosses pieces.
std::vector<std::size_t> run_starts(const Cell& cell, std::size_t length) {
  std::vector<std::size_t> starts;
  for (const Cell::Piece& piece : cell.pieces) {
    const std::size_t count = std::max<std::size_t>(piece.count / length, 1);
    for (std::size_t k = 0; k < count; ++k) starts.push_back(piece.first + k * piece.count / count);
  }
  starts.push_back(cell.size());
  return starts;
}

// Each run's weighted sum of value(unit).
template <typename Value>
std::vector<double> run_sums(const Cell& cell, const std::vector<std::size_t>& starts,
                             Value value) {
  std::vector<double> sums(starts.size() - 1);
  for (std::size_t run = 0; run < sums.size(); ++run) {
    double sum = 0;
    if (cell.weighted) {
      for (std::size_t i = starts[run]; i < starts[run + 1]; ++i) sum += cell.weights[i] * value(i);
    } else {
      for (std::size_t i = starts[run]; i < starts[run + 1]; ++i) sum += value(i);
    }
    sums[run] = sum;
  }
  return sums;
}

template <typename Value>
std::vector<double> run_means(const Cell& cell, const std::vector<std::size_t>& starts,
                              Values weights, Value value) {
  std::vector<double> means = run_sums(cell, starts, value);
  for (std::size_t run = 0; run < means.size(); ++run) means[run] /= weights[run];
  return means;
}

// In proportion to the variance of the weighted total of units with these means.
double noise_of(const Conditional& given, Values means, Values weights) {
  const double sd = std::sqrt(given.model.errors.variance);
  std::vector<double> high(means.size());
  std::vector<double> low(means.size());
  kernels().affine(means.data(), 1, 2 * sd, high.data(), high.size());
  given.scale.transformation->inverse(high, high);
  given.scale.transformation->inverse(means, low);
  kernels().axpy(-1, low.data(), high.data(), high.size());
  if (!weights.empty()) kernels().multiply(high.data(), weights.data(), high.data(), high.size());
  return kernels().dot(high.data(), high.data(), high.size());
}

void renumber(std::vector<Cell::Piece>& pieces, const std::vector<std::size_t>& starts) {
  const auto run_at = [&](std::size_t unit) -> std::size_t {
    return std::lower_bound(starts.begin(), starts.end(), unit) - starts.begin();
  };
  for (Cell::Piece& piece : pieces) {
    const std::size_t last = run_at(piece.first + piece.count);
    piece.first = run_at(piece.first);
    piece.count = last - piece.first;
  }
}

void set_covariates(const Cell& cell, const MatrixView& x, const std::vector<std::size_t>& starts,
                    Sketch& sketch) {
  const auto tiled = [&](std::size_t row, std::size_t j) {
    return (row / kTileRows * x.cols + j) * kTileRows + row % kTileRows;
  };
  const std::size_t runs = starts.size() - 1;
  sketch.tiles.resize((runs + kTileRows - 1) / kTileRows * kTileRows * x.cols);
  sketch.distances.resize(Sketch::kDistances * x.cols);
  for (std::size_t j = 0; j < x.cols; ++j) {
    const Values column = x.column(j);
    const auto value = [&](std::size_t i) { return column[cell.rows[i]]; };
    const std::vector<double> means = run_means(cell, starts, sketch.cell.weights, value);
    for (std::size_t run = 0; run < runs; ++run) sketch.tiles[tiled(run, j)] = means[run];
    for (std::size_t k = 0; k < Sketch::kDistances; ++k) {
      const std::size_t run = (2 * k + 1) * runs / (2 * Sketch::kDistances);
      const std::size_t unit = starts[run] + k * 7919 % (starts[run + 1] - starts[run]);
      sketch.distances[tiled(k, j)] = value(unit) - means[run];
    }
  }
}

double mean_square(Values tiles, Values beta) {
  double squares = 0;
  for (std::size_t first = 0; first < tiles.size(); first += kTileRows * beta.size()) {
    std::array<double, kTileRows> products{};
    kernels().combine(&tiles[first], kTileRows, beta.data(), beta.size(), products.data());
    squares += kernels().dot(products.data(), products.data(), kTileRows);
  }
  return squares / Sketch::kDistances;
}

}  // namespace

std::optional<Sketch> make_sketch(const Conditional& given, const MatrixView& x,
                                  double relative_variance) {
  const Cell& cell = given.cell;
  const double runs = kRuns * (1 + relative_variance);
  if (given.model.presence || !given.free.log_scales.empty() || cell.has_lines ||
      !(cell.effective_size() >= kShortestRun * runs)) {
    return std::nullopt;
  }
  const double squared_weights = cell.free_weight * cell.free_weight / cell.effective_size();
  const double noise = noise_of(given, given.free.means, cell.weights);
  for (auto length = static_cast<std::size_t>(static_cast<double>(cell.size()) / runs);
       length >= kShortestRun; length /= 2) {
    const std::vector<std::size_t> starts = run_starts(cell, length);
    if (starts.size() * kShortestRun > cell.size() + kShortestRun) break;
    std::vector<double> weights = run_sums(cell, starts, [](std::size_t) { return 1.0; });
    const auto means_of = [&](Values values) {
      return run_means(cell, starts, weights, [&](std::size_t i) { return values[i]; });
    };
    const double share =
        squared_weights / kernels().dot(weights.data(), weights.data(), weights.size());
    const double ratio = share * noise_of(given, means_of(given.free.means), weights) / noise;
    if (!(std::abs(ratio - 1) <= kNoiseTolerance)) continue;

    Sketch sketch{cell.without_units(), {}, {}, 0, std::sqrt(share)};
    sketch.cell.units.means = means_of(cell.units.means);
    sketch.cell.weights = std::move(weights);
    sketch.cell.weighted = true;
    renumber(sketch.cell.pieces, starts);
    renumber(sketch.cell.groups, starts);
    set_covariates(cell, x, starts, sketch);
    sketch.hidden_variance = mean_square(sketch.distances, given.model.beta);
    return sketch;
  }
  return std::nullopt;
}

}  // namespace saekit
