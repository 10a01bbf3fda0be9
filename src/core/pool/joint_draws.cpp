#include "core/pool/joint_draws.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/numeric/kernels.h"
#include "core/numeric/normal.h"

namespace saekit {
namespace {

constexpr double kMostUnits = 400;
// The fractional parts of the golden ratio and of the roots of 2, 3 and 7, times 2^32.
constexpr std::uint32_t kErrorStride = 0x9E3779B9;
constexpr std::uint32_t kChanceStride = 0x6A09E667;
constexpr std::uint32_t kSubareaStride = 0xBB67AE85;
constexpr std::uint32_t kSubareaLogitStride = 0xA54FF53A;

}  // namespace

JointDraws::JointDraws(std::size_t populations, std::uint32_t seed)
    : seed_(seed), strata_(populations), effects_(populations) {
  const auto count = static_cast<double>(populations);
  for (std::size_t m = 0; m < populations; ++m) {
    strata_[m] = normal_quantile((static_cast<double>(m) + 0.5) / count);
  }
  const double variance = kernels().dot(strata_.data(), strata_.data(), populations) / count;
  for (double& score : strata_) score /= std::sqrt(variance);
}

void JointDraws::add(const Conditional& given, const Grid& grid, Executor& executor,
                     Span<double> masses) {
  const auto population = [&](std::size_t m) { return masses.slice(m * grid.size(), grid.size()); };
  for (std::size_t m = 0; m < effects_.size(); ++m) {
    grid.add(given.observed.values, given.observed.weights, population(m));
  }
  Stream stream(seed_, "pooled units", given.cell.key, 0);
  for (const Cell::Piece& piece : given.cell.pieces) {
    executor.poll();
    choose_units(given, piece);
    draw_effects(given, piece);
    for (std::size_t m = 0; m < effects_.size(); ++m) {
      draw_units(given, piece, effects_[m], stream);
      grid.add(draws_, weights_, population(m));
    }
  }
}

// All of a small piece, and otherwise a systematic sample in proportion to the weights.
void JointDraws::choose_units(const Conditional& given, const Cell::Piece& piece) {
  const Values weights = given.cell.weights_of(piece);
  const double wanted = std::ceil(kMostUnits * piece.weight / given.cell.free_weight);
  const bool whole = static_cast<double>(given.cell.size()) <= kMostUnits ||
                     static_cast<double>(piece.count) <= wanted;
  const std::size_t count = whole ? piece.count : static_cast<std::size_t>(wanted);
  const double each = piece.weight / wanted;
  const auto weight = [&](std::size_t i) { return weights.empty() ? 1 : weights[i]; };
  const double squares =
      weights.empty() ? piece.weight : kernels().dot(weights.data(), weights.data(), piece.count);
  // The sample's size over the piece's effective size.
  const double random_share = whole ? 1 : squares / (piece.weight * each);

  const Units all = given.free.slice(piece.first, piece.count);
  units_ = {};
  weights_.clear();
  lattice_places_.clear();
  std::uint32_t on_lattice = 0;
  std::size_t i = 0;
  double through = weight(0);
  for (std::size_t j = 0; j < count; ++j) {
    const auto place = static_cast<double>(j);
    if (whole) i = j;
    while (!whole && through < (place + 0.5) * each && i + 1 < piece.count) through += weight(++i);
    units_.means.push_back(all.means[i]);
    if (!all.logits.empty()) units_.logits.push_back(all.logits[i]);
    if (!all.log_scales.empty()) units_.log_scales.push_back(all.log_scales[i]);
    weights_.push_back(whole ? weight(i) : each);
    const bool random = std::round((place + 1) * random_share) > std::round(place * random_share);
    lattice_places_.push_back(random ? 0 : ++on_lattice);
  }
  words_.resize(count);
  for (auto* buffer : {&draws_, &scratch_, &random_}) buffer->resize(count);
}

Values JointDraws::shuffled_scores(std::string_view purpose, std::uint64_t key) {
  Stream stream(seed_, purpose, key, 0);
  shuffled_ = strata_;
  for (std::size_t m = shuffled_.size(); m > 1; --m) {
    std::swap(shuffled_[m - 1], shuffled_[stream.below(m)]);
  }
  return shuffled_;
}

// The logs of the spreads are summed first, like the other two effects.
void JointDraws::draw_effects(const Conditional& given, const Cell::Piece& piece) {
  const auto add = [&](double AreaState::*effect, double sd, std::string_view purpose,
                       std::uint64_t key) {
    if (sd == 0) return;
    const Values scores = shuffled_scores(purpose, key);
    for (std::size_t m = 0; m < scores.size(); ++m) effects_[m].*effect += sd * scores[m];
  };
  const EffectLaw amount = given.amount_law(piece);
  const EffectLaw logit = given.model.presence ? given.logit_law(piece) : EffectLaw{};
  const Gaussian spread = given.blur(piece).log_spread;
  std::fill(effects_.begin(), effects_.end(), AreaState{0, spread.mean, logit.mean});
  const double area_sd = std::sqrt(amount.area_variance);
  add(&AreaState::location, amount.loading * area_sd, "pooled area", piece.area_key);
  add(&AreaState::location, std::sqrt(amount.own_variance), "pooled subarea", piece.subarea_key);
  add(&AreaState::spread, std::sqrt(spread.variance), "pooled spread", piece.area_key);
  for (AreaState& state : effects_) state.spread = std::exp(state.spread);
  if (!given.model.presence) return;

  const double along = area_sd > 0 ? given.area_covariance(piece.survey_area) / area_sd : 0;
  const double across = std::sqrt(std::max(logit.area_variance - along * along, 0.0));
  add(&AreaState::logit, logit.loading * along, "pooled area", piece.area_key);
  add(&AreaState::logit, logit.loading * across, "pooled logit", piece.area_key);
  add(&AreaState::logit, std::sqrt(logit.own_variance), "pooled sublogit", piece.subarea_key);
}

void JointDraws::draw_words(Stream& stream, std::uint32_t stride) {
  stream.fill_words(words_);
  const std::uint32_t start = stream.word();
  for (std::size_t i = 0; i < words_.size(); ++i) {
    words_[i] = lattice_places_[i] == 0 ? words_[i] : start + lattice_places_[i] * stride;
  }
}

void JointDraws::add_normal(double variance, Stream& stream, std::uint32_t stride,
                            Span<double> to) {
  if (variance == 0) return;
  draw_words(stream, stride);
  kernels().normal_scores(words_.data(), random_.data(), to.size());
  kernels().axpy(std::sqrt(variance), random_.data(), to.data(), to.size());
}

// Sets draws_ to responses.
void JointDraws::draw_units(const Conditional& given, const Cell::Piece& piece, AreaState effects,
                            Stream& stream) {
  draw_words(stream, kErrorStride);
  kernels().normal_scores(words_.data(), draws_.data(), draws_.size());
  given.scale.errors->from_scores(draws_, effects);
  place_errors(units_.view(), effects.location, scratch_, draws_);
  add_normal(given.amount_law(piece).unit_variance, stream, kSubareaStride, draws_);
  given.scale.transformation->inverse(draws_, draws_);
  if (!given.model.presence) return;

  std::fill(scratch_.begin(), scratch_.end(), effects.logit);
  add_normal(given.logit_law(piece).unit_variance, stream, kSubareaLogitStride, scratch_);
  draw_words(stream, kChanceStride);
  for (std::size_t i = 0; i < words_.size(); ++i) random_[i] = (words_[i] + 0.5) * 0x1p-32;
  mark_absent(units_.logits, random_, scratch_, draws_);
  std::replace(draws_.begin(), draws_.end(), kAbsent, 0.0);
}

}  // namespace saekit
