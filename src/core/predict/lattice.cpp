#include "core/predict/lattice.h"

#include <numeric>

#include "core/numeric/kernels.h"

namespace saekit {

void Lattice::start_round(std::uint32_t size) {
  words_.resize(terms_);
  strides_.resize(terms_);
  stream_.fill_words(words_);
  stream_.fill_words(strides_);
  if (even_) even_out(size);
  // The strides, as fractions of 2^32, that visit all the points.
  std::vector<std::uint32_t> choices;
  for (std::uint64_t k = 1; k <= size; ++k) {
    if (std::gcd(k, size) != 1) continue;
    choices.push_back(static_cast<std::uint32_t>((k << 32) / size));
  }
  for (std::uint32_t& stride : strides_) stride = choices[(stride * choices.size()) >> 32];
}

void Lattice::even_out(std::uint32_t size) {
  constexpr std::uint32_t kHalf = 0x80000000U;
  constexpr std::uint32_t kGoldenRatio = 0x9e3779b9U;
  for (std::size_t i = 0; i < terms_; ++i) {
    const bool is_area = i >= first_area_ && i < first_area_ + areas_;
    const std::uint32_t shift =
        kHalf + (is_area ? 0 : static_cast<std::uint32_t>(i) * kGoldenRatio);
    const std::uint64_t point = (std::uint64_t{words_[i]} * size) >> 32;
    words_[i] = static_cast<std::uint32_t>(((point << 32) + shift) / size);
  }
}

void Lattice::advance() {
  for (std::size_t i = 0; i < words_.size(); ++i) words_[i] += strides_[i];
}

Values LatticeScores::round(std::size_t number, std::uint32_t size) {
  if (number < rounds_.size()) return rounds_[number];
  const std::size_t populations = (size + kTileRows - 1) / kTileRows * kTileRows;
  lattice_.start_round(size);
  const std::size_t terms = lattice_.words().size();
  std::vector<double>& tiles = rounds_.emplace_back(populations * terms);
  std::vector<double> scores(terms);
  for (std::size_t k = 0; k < populations; ++k, lattice_.advance()) {
    kernels().normal_scores(lattice_.words().data(), scores.data(), terms);
    double* to = &tiles[k / kTileRows * kTileRows * terms + k % kTileRows];
    for (std::size_t i = 0; i < terms; ++i) to[i * kTileRows] = scores[i];
  }
  return tiles;
}

}  // namespace saekit
