#include "core/predict/simulation.h"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace saekit {
namespace {

// A prime, so that every stride visits every point of the lattice.
constexpr std::uint32_t kRoundSize = 61;
constexpr std::size_t kFewestRounds = 4;
// So many populations would reach the target even if they were independent.
constexpr std::size_t kMostRounds = 41;
constexpr double kTarget = 0.02;

// The strides, as fractions of 2^32, that visit all of `size` evenly spaced points.
std::vector<std::uint32_t> full_strides(std::uint32_t size) {
  std::vector<std::uint32_t> strides;
  for (std::uint64_t k = 1; k <= size; ++k) {
    if (std::gcd(k, size) == 1) strides.push_back(static_cast<std::uint32_t>((k << 32) / size));
  }
  return strides;
}

}  // namespace

void Simulator::Tally::add(double value) {
  if (!std::isfinite(value)) return;
  if (count == 0) origin = value;
  value -= origin;
  count += 1;
  sum += value;
  squares += value * value;
  round_count += 1;
  round_sum += value;
}

void Simulator::Tally::close_round() {
  if (round_count == 0) return;
  const double round_mean = round_sum / round_count;
  rounds += 1;
  round_means += round_mean;
  round_squares += round_mean * round_mean;
  round_count = round_sum = 0;
}

bool Simulator::Tally::is_settled() const {
  if (rounds < 2) return count == 0;
  const double variance = (squares - sum * sum / count) / count;
  const double between = (round_squares - round_means * round_means / rounds) / (rounds - 1);
  return !(between / rounds > kTarget * kTarget * variance);
}

void Simulator::simulate(const Conditional& given, const Selection& selection,
                         std::size_t populations, Stream stream, Executor& executor,
                         Span<double> out, Span<double> undefined) {
  tallies_.assign(selection.size(), {});
  values_.resize(out.size());
  const bool adaptive = populations == 0;
  const std::size_t rounds = adaptive ? kMostRounds : (populations + kRoundSize - 1) / kRoundSize;
  std::size_t done = 0;
  for (std::size_t round = 0; round < rounds; ++round) {
    const std::size_t size = adaptive ? kRoundSize : (populations - done) / (rounds - round);
    run_round(given, selection, static_cast<std::uint32_t>(size), stream, executor);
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

void Simulator::run_round(const Conditional& given, const Selection& selection, std::uint32_t size,
                          Stream& stream, Executor& executor) {
  const std::size_t terms = PopulationDraw::terms(given);
  words_.resize(terms);
  strides_.resize(terms);
  stream.fill_words(words_);
  stream.fill_words(strides_);
  const std::vector<std::uint32_t> choices = full_strides(size);
  for (std::uint32_t& stride : strides_) stride = choices[(stride * choices.size()) >> 32];

  const double tolerance = rounding_tolerance(given);
  for (std::uint32_t population = 0; population < size; ++population) {
    executor.poll();
    evaluator_.evaluate(given.cell, population_.draw(given, words_), given.observed, given.scale,
                        tolerance, selection, values_);
    for (std::size_t i = 0; i < terms; ++i) words_[i] += strides_[i];
    for (std::size_t k = 0; k < selection.size(); ++k) tallies_[k].add(values_[selection[k].place]);
  }
  for (Tally& tally : tallies_) tally.close_round();
}

}  // namespace saekit
