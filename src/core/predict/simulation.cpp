#include "core/predict/simulation.h"

#include <algorithm>
#include <cmath>
#include <cstring>
#include <functional>

namespace saekit {
namespace {

// A prime, so that every stride visits every point of the lattice.
constexpr std::uint32_t kRoundSize = 61;
constexpr std::size_t kRoundRoom = (kRoundSize + kTileRows - 1) / kTileRows * kTileRows;
constexpr std::size_t kFewestRounds = 4;
// So many populations would reach the target even if they were independent.
constexpr std::size_t kMostRounds = 41;
constexpr double kTarget = 0.02;

// Whether a unit's value is its mean, its piece's deviation and an error that all units have alike.
bool is_plain(const Conditional& given) {
  const AreaEffects& effects = given.model.effects;
  return !given.model.presence && !effects.has_spreads() && given.free.log_scales.empty() &&
         (given.cell.knows_subareas || effects.subareas.variance == 0);
}

}  // namespace

void Simulator::Tally::add_round(Span<double> values) {
  if (!std::isfinite(kernels().sum(values.data(), values.size()))) {
    const auto undefined = [](double value) { return !std::isfinite(value); };
    values =
        values.slice(0, std::remove_if(values.begin(), values.end(), undefined) - values.begin());
    if (values.empty()) return;
  }
  if (count == 0) origin = values[0];
  std::array<double, 4> powers{};
  kernels().power_sums(values.data(), nullptr, origin, values.size(), powers.data());
  const double round_mean = powers[0] / static_cast<double>(values.size());
  count += static_cast<double>(values.size());
  sum += powers[0];
  squares += powers[1];
  rounds += 1;
  round_means += round_mean;
  round_squares += round_mean * round_mean;
}

bool Simulator::Tally::is_settled() const {
  if (rounds < 2) return count == 0;
  const double variance = (squares - sum * sum / count) / count;
  const double between = (round_squares - round_means * round_means / rounds) / (rounds - 1);
  return !(between / rounds > kTarget * kTarget * variance);
}

void Simulator::simulate(const Conditional& given, const Selection& selection,
                         const SimulationSettings& settings, Executor& executor, Span<double> out,
                         Span<double> undefined) {
  tallies_.assign(selection.size(), {});
  round_.resize(selection.size() * kRoundRoom);
  values_.resize(out.size() * kTileRows);
  const bool tiles = RankedTile::suits(given.cell, selection);
  if (tiles) tile_.reset(given.cell);
  const std::size_t populations = settings.populations;
  Lattice lattice(settings, given.cell, PopulationDraw::terms(given));
  LatticeScores* scores = tiles && is_plain(given) ? &scores_for(given, settings) : nullptr;
  const bool adaptive = populations == 0;
  const std::size_t rounds = adaptive ? kMostRounds : (populations + kRoundSize - 1) / kRoundSize;
  std::size_t done = 0;
  for (std::size_t round = 0; round < rounds; ++round) {
    const auto size =
        static_cast<std::uint32_t>(adaptive ? kRoundSize : (populations - done) / (rounds - round));
    executor.poll();
    if (scores == nullptr) lattice.start_round(size);
    if (tiles) {
      run_tiles(given, selection, lattice,
                scores == nullptr ? Values() : scores->round(round, size), size);
    } else {
      run_round(given, selection, lattice, size, executor);
    }
    for (std::size_t k = 0; k < selection.size(); ++k) {
      tallies_[k].add_round({&round_[k * kRoundRoom], size});
    }
    done += size;
    if (adaptive && round + 1 >= kFewestRounds &&
        std::all_of(tallies_.begin(), tallies_.end(), std::mem_fn(&Tally::is_settled))) {
      break;
    }
  }
  for (std::size_t k = 0; k < selection.size(); ++k) {
    out[selection[k].place] = tallies_[k].mean();
    if (undefined.empty()) continue;
    undefined[selection[k].place] = 1 - tallies_[k].count / static_cast<double>(done);
  }
}

LatticeScores& Simulator::scores_for(const Conditional& given, const SimulationSettings& settings) {
  if (given.cell.size() != scored_size_) scores_.clear();
  scored_size_ = given.cell.size();
  const std::size_t terms = PopulationDraw::terms(given);
  const std::array<std::size_t, 4> key{terms, given.cell.pieces.size(), settings.populations,
                                       settings.even ? 1U : 0U};
  return scores_.try_emplace(key, Lattice(settings, given.cell, terms)).first->second;
}

void Simulator::run_round(const Conditional& given, const Selection& selection, Lattice& lattice,
                          std::uint32_t size, Executor& executor) {
  const double tolerance = rounding_tolerance(given);
  for (std::uint32_t population = 0; population < size; ++population, lattice.advance()) {
    executor.poll();
    evaluator_.evaluate(given.cell, population_.draw(given, lattice.words()), given.observed,
                        given.scale, tolerance, selection, values_);
    for (std::size_t k = 0; k < selection.size(); ++k) {
      round_[k * kRoundRoom + population] = values_[selection[k].place];
    }
  }
}

// The populations come from `scores`, or from the lattice if there are none.
void Simulator::run_tiles(const Conditional& given, const Selection& selection, Lattice& lattice,
                          Values scores, std::uint32_t size) {
  const Cell& cell = given.cell;
  const bool plain = !scores.empty();
  const std::size_t terms = PopulationDraw::terms(given);
  for (std::size_t first = 0; first < size; first += kTileRows) {
    const std::size_t lanes = std::min(kTileRows, size - first);
    if (plain) draw_tile(given, scores.slice(first * terms, kTileRows * terms));
    for (std::size_t lane = 0; lane < lanes && !plain; ++lane, lattice.advance()) {
      const Span<double> draws = population_.draw(given, lattice.words());
      to_responses(given.model, *given.scale.transformation, draws);
      tile_.set_free(lane, draws);
    }
    for (std::size_t lane = 0; lane < lanes && !cell.observed.empty(); ++lane) {
      tile_.set_observed(lane, given.observed);
    }
    tile_.evaluate(cell, selection, {&given.scale, 1}, lanes, values_);
    for (std::size_t k = 0; k < selection.size(); ++k) {
      std::memcpy(&round_[k * kRoundRoom + first], &values_[selection[k].place * kTileRows],
                  sizeof(Tile::Lanes));
    }
  }
}

// The terms are laid out as for PopulationDraw: the units', the pieces' areas' and their subareas'.
void Simulator::draw_tile(const Conditional& given, Values scores) {
  const Cell& cell = given.cell;
  const Span<double> draws = tile_.free();
  std::copy_n(scores.begin(), draws.size(), draws.begin());
  given.scale.errors->from_scores(draws, {});
  std::size_t lead = 0;  // the first piece of this area, whose term the others share
  for (std::size_t p = 0; p < cell.pieces.size(); ++p) {
    const Cell::Piece& piece = cell.pieces[p];
    if (piece.area_key != cell.pieces[lead].area_key) lead = p;
    const EffectLaw law = given.amount_law(piece);
    const double shared = law.loading * std::sqrt(law.area_variance);
    const double own = std::sqrt(law.own_variance);
    Tile::Lanes deviations;
    for (std::size_t lane = 0; lane < kTileRows; ++lane) {
      deviations[lane] = shared * scores[(cell.size() + lead) * kTileRows + lane];
      if (own == 0) continue;
      deviations[lane] += own * scores[(cell.size() + cell.pieces.size() + p) * kTileRows + lane];
    }
    kernels().add_to_lanes(&given.free.means[piece.first], deviations.data(),
                           &draws[piece.first * kTileRows], piece.count);
  }
  given.scale.transformation->inverse(draws, draws);
}

}  // namespace saekit
