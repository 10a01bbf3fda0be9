// The kernels whose lanes never meet, so that any width of vector gives the same bits. They are in
// the vector types that GCC and Clang share. kernels.cpp includes this file once for each
// instruction set, with kBytes, SAEKIT_TARGET and SAEKIT_INLINE defined.

using Doubles = double __attribute__((vector_size(kBytes)));
using Longs = std::uint64_t __attribute__((vector_size(kBytes)));
using Floats = float __attribute__((vector_size(kBytes)));
using Words = std::uint32_t __attribute__((vector_size(kBytes)));
using Ints = std::int32_t __attribute__((vector_size(kBytes)));
using WideDoubles = double __attribute__((vector_size(2 * kBytes)));

inline constexpr std::size_t kDoubles = kBytes / sizeof(double);
inline constexpr std::size_t kWords = kBytes / sizeof(std::uint32_t);
inline constexpr double kInfinity = std::numeric_limits<double>::infinity();
// log(2), split so that an exponent times the first part is exact.
inline constexpr double kLog2High = 0x1.62e42feep-1;
inline constexpr double kLog2Low = 0x1.a39ef35793c76p-33;

template <typename To, typename From>
SAEKIT_INLINE To bits_as(From from) {
  To to;
  std::memcpy(&to, &from, sizeof to);
  return to;
}

SAEKIT_INLINE Doubles load(const double* from) {
  Doubles values;
  std::memcpy(&values, from, sizeof values);
  return values;
}

SAEKIT_INLINE void store(Doubles values, double* to) { std::memcpy(to, &values, sizeof values); }

SAEKIT_INLINE Doubles splat(double value) { return value - Doubles{}; }

SAEKIT_INLINE Doubles lesser(Doubles a, Doubles b) { return a < b ? a : b; }
SAEKIT_INLINE Doubles greater(Doubles a, Doubles b) { return a > b ? a : b; }

SAEKIT_INLINE Doubles exp_lanes(Doubles x) {
  // Adding 1.5 * 2^52 rounds to a whole number, and leaves it in the low bits.
  const Doubles rounded = x * 1.4426950408889634 + 0x1.8p52;
  const Doubles k = rounded - 0x1.8p52;
  const Doubles r = (x - k * kLog2High) - k * kLog2Low;
  const Doubles r2 = r * r;
  const Doubles r4 = r2 * r2;
  const Doubles low = (1.0 / 2 + r * (1.0 / 6)) + r2 * (1.0 / 24 + r * (1.0 / 120));
  const Doubles mid = (1.0 / 720 + r * (1.0 / 5040)) + r2 * (1.0 / 40320 + r * (1.0 / 362880));
  const Doubles high = (1.0 / 3628800 + r * (1.0 / 39916800)) + r2 * (1.0 / 479001600);
  const Doubles series = 1.0 + (r + r2 * (low + r4 * (mid + r4 * high)));
  const auto half_power = bits_as<Doubles>((bits_as<Longs>(rounded) + 1022) << 52);
  const Doubles result = x > 709.78 ? splat(kInfinity) : (series + series) * half_power;
  return x < -707.0 ? Doubles{} : result;
}

SAEKIT_INLINE Doubles log_lanes(Doubles x) {
  constexpr std::uint64_t kRootHalf = 0x3fe6a09e667f3bcdULL;
  constexpr std::uint64_t kOne = 0x3ff0000000000000ULL;
  const auto subnormal = x < std::numeric_limits<double>::min();
  // x = 2^k * m with m in [sqrt(1/2), sqrt(2)), and log(m) = 2 atanh((m - 1) / (m + 1)).
  const Longs moved = bits_as<Longs>(subnormal ? x * 0x1p54 : x) + (kOne - kRootHalf);
  const auto m = bits_as<Doubles>((moved & 0x000fffffffffffffULL) + kRootHalf);
  const Doubles k = bits_as<Doubles>((moved >> 52) | 0x4330000000000000ULL) -
                    (subnormal ? splat(0x1p52 + 1023 + 54) : splat(0x1p52 + 1023));
  const Doubles s = (m - 1.0) / (m + 1.0);
  const Doubles z = s * s;
  const Doubles z2 = z * z;
  const Doubles z4 = z2 * z2;
  const Doubles low = (2.0 / 3 + z * (2.0 / 5)) + z2 * (2.0 / 7 + z * (2.0 / 9));
  const Doubles high = (2.0 / 11 + z * (2.0 / 13)) + z2 * (2.0 / 15 + z * (2.0 / 17));
  const Doubles tail = s * z * (low + z4 * (high + z4 * (2.0 / 19)));
  const Doubles result = k * kLog2High + ((s + s) + (tail + k * kLog2Low));
  const Doubles invalid =
      x == 0.0 ? splat(-kInfinity) : splat(std::numeric_limits<double>::quiet_NaN());
  return x > 0.0 ? (x < kInfinity ? result : x) : invalid;
}

SAEKIT_INLINE Doubles root_lanes(Doubles x) {
  // Halving the exponent's bits gives 1 / sqrt(x) within 4%, and each Newton step doubles the
  // digits.
  auto inverse = bits_as<Doubles>(0x5fe6eb50c7b537a9ULL - (bits_as<Longs>(x) >> 1));
#pragma GCC unroll 4
  for (int step = 0; step < 4; ++step) inverse *= 1.5 - 0.5 * (x * inverse) * inverse;
  return x * inverse;
}

// asin(sqrt(p)) / sqrt(p) is smooth up to p = 1/2. The polynomial interpolates it at Chebyshev
// points, in 4p - 1.
SAEKIT_INLINE Doubles arcsine_root_lanes(Doubles p) {
  constexpr double kFactors[] = {
      4.405463056765664e-09, 1.478862225047606e-08, 3.468544778247979e-08, 1.198631131121246e-07,
      4.414673186821972e-07, 1.571166296111371e-06, 5.7013313282511e-06,   2.134405650202367e-05,
      8.30232539916787e-05,  0.0003408639751614747, 0.001519668534816223,  0.007798902223163698,
      0.05375149359137624,   1.047197551196759};
  const Doubles near = p > 0.5 ? 1 - p : p;
  const Doubles v = 4 * near - 1;
  const Doubles v2 = v * v;
  Doubles even = {};
  Doubles odd = {};
#pragma GCC unroll 7
  for (std::size_t k = 0; k < 14; k += 2) {
    odd = odd * v2 + kFactors[k];
    even = even * v2 + kFactors[k + 1];
  }
  const Doubles angle = root_lanes(near) * (odd * v + even);
  return p > 0.5 ? 1.5707963267948966 - angle : angle;
}

SAEKIT_INLINE Doubles log_of_line_lanes(Doubles x, double scale, double shift) {
  return log_lanes(greater(Doubles{}, x * scale + shift));
}

SAEKIT_INLINE Doubles scaled_exp_lanes(Doubles x, double factor, double ceiling, double scale,
                                       double shift) {
  return exp_lanes(lesser(splat(ceiling), x * factor)) * scale + shift;
}

// The last, partial vector is padded, so a value's result does not depend on its position.
template <auto lanes, typename... Settings>
SAEKIT_TARGET void map_lanes(const double* in, double* out, std::size_t n, Settings... settings) {
  std::size_t i = 0;
  for (; i + kDoubles <= n; i += kDoubles) store(lanes(load(in + i), settings...), out + i);
  if (i == n) return;
  Doubles rest = splat(1);
  for (std::size_t j = 0; i + j < n; ++j) rest[j] = in[i + j];
  rest = lanes(rest, settings...);
  for (std::size_t j = 0; i + j < n; ++j) out[i + j] = rest[j];
}

template <std::size_t vectors>
SAEKIT_INLINE void combine_rows(const double* columns, std::size_t n, const double* factors,
                                std::size_t count, double* out) {
  Doubles sums[vectors] = {};
  for (std::size_t j = 0; j < count; ++j) {
#pragma GCC unroll 8
    for (std::size_t k = 0; k < vectors; ++k) {
      sums[k] += load(columns + j * n + k * kDoubles) * factors[j];
    }
  }
#pragma GCC unroll 8
  for (std::size_t k = 0; k < vectors; ++k) store(sums[k], out + k * kDoubles);
}

SAEKIT_TARGET inline void combine(const double* columns, std::size_t n, const double* factors,
                                  std::size_t count, double* out) {
  std::size_t i = 0;
  for (; i + 8 * kDoubles <= n; i += 8 * kDoubles) {
    combine_rows<8>(columns + i, n, factors, count, out + i);
  }
  for (; i + kDoubles <= n; i += kDoubles) {
    combine_rows<1>(columns + i, n, factors, count, out + i);
  }
  for (; i < n; ++i) {
    double total = 0;
    for (std::size_t j = 0; j < count; ++j) total += columns[j * n + i] * factors[j];
    out[i] = total;
  }
}

// With q the nearer tail's probability and w = -log(4q(1 - q)), the quantile is (1 - 2q) times a
// smooth function of w. The polynomial is a least-squares fit to it, in 3w / (w + 8) - 1.
SAEKIT_INLINE Floats score_lanes(Words words) {
  constexpr std::uint32_t kRootHalf = 0x3f3504f3U;
  const auto upper = bits_as<Words>(bits_as<Ints>(words) >> 31);
  const Floats twice_q =
      (__builtin_convertvector(bits_as<Ints>(words ^ upper), Floats) + 0.5F) * 0x1p-31F;
  const Words moved = bits_as<Words>(twice_q * (2.0F - twice_q)) - kRootHalf;
  const auto m = bits_as<Floats>((moved & 0x007fffffU) + kRootHalf);
  const Floats k = __builtin_convertvector(bits_as<Ints>(moved) >> 23, Floats);
  const Floats s = (m - 1.0F) / (m + 1.0F);
  const Floats z = s * s;
  const Floats log_m = s * (2.0F + z * (2.0F / 3 + z * (2.0F / 5 + z * (2.0F / 7))));
  const Floats v = 2.0F - 24.0F / (8.0F - k * 0.693147181F - log_m);
  const Floats v2 = v * v;
  const Floats v4 = v2 * v2;
  const Floats low = (2.628709624F + v * 1.937636063F) + v2 * (0.601231067F + v * 0.054850844F);
  const Floats mid = (0.090689871F + v * 0.106659852F) + v2 * (0.018093906F - v * 0.019724911F);
  const Floats high = (0.000271785F + v * 0.009057046F) + v2 * 0.002796667F;
  const Floats negative = (twice_q - 1.0F) * (low + v4 * (mid + v4 * high));
  return bits_as<Floats>(bits_as<Words>(negative) ^ (words & 0x80000000U));
}

SAEKIT_TARGET inline void normal_scores(const std::uint32_t* words, double* out, std::size_t n) {
  Words lanes = {};
  std::size_t i = 0;
  for (; i + kWords <= n; i += kWords) {
    std::memcpy(&lanes, words + i, kBytes);
    const WideDoubles scores = __builtin_convertvector(score_lanes(lanes), WideDoubles);
    std::memcpy(out + i, &scores, sizeof scores);
  }
  if (i == n) return;
  if (n > kWords) return normal_scores(words + n - kWords, out + n - kWords, kWords);
  Words rest = {};
  for (std::size_t j = 0; i + j < n; ++j) rest[j] = words[i + j];
  const Floats scores = score_lanes(rest);
  for (std::size_t j = 0; i + j < n; ++j) out[i + j] = scores[j];
}

inline constexpr std::size_t kTileVectors = kTileRows / kDoubles;

SAEKIT_TARGET inline void add_to_lanes(const double* columns, const double* lanes, double* tile,
                                       std::size_t n) {
  Doubles own[kTileVectors];
  std::memcpy(&own, lanes, sizeof own);
  for (std::size_t j = 0; j < n; ++j) {
    const double column = columns[j];
#pragma GCC unroll 4
    for (std::size_t k = 0; k < kTileVectors; ++k, tile += kDoubles) {
      store(load(tile) + (own[k] + column), tile);
    }
  }
}

SAEKIT_TARGET inline void sum_lanes(const double* tile, std::size_t n, double factor, double step,
                                    double* out) {
  // Four running sums, so that none waits for the last.
  Doubles sums[4][kTileVectors] = {};
  Doubles factors[4] = {splat(factor), splat(factor + step), splat(factor + 2 * step),
                        splat(factor + 3 * step)};
  for (std::size_t first = 0; first < n; first += 4) {
#pragma GCC unroll 4
    for (std::size_t j = 0; j < 4; ++j) {
      if (first + j >= n) break;
#pragma GCC unroll 4
      for (std::size_t k = 0; k < kTileVectors; ++k, tile += kDoubles) {
        sums[j][k] += load(tile) * factors[j];
      }
      factors[j] += 4 * step;
    }
  }
#pragma GCC unroll 4
  for (std::size_t k = 0; k < kTileVectors; ++k) {
    store((sums[0][k] + sums[1][k]) + (sums[2][k] + sums[3][k]), out + k * kDoubles);
  }
}

// Batcher's odd-even merges of runs of `from` to `to` values, among `size`. There are `count`
// pairs.
template <std::size_t count>
constexpr std::array<std::array<std::size_t, 2>, count> merge_network(std::size_t size,
                                                                      std::size_t from,
                                                                      std::size_t to) {
  std::array<std::array<std::size_t, 2>, count> pairs{};
  std::size_t next = 0;
  for (std::size_t run = from; run <= to; run *= 2) {
    for (std::size_t gap = run; gap > 0; gap /= 2) {
      for (std::size_t i = gap % run; i + gap < size; ++i) {
        const bool compared = (i - gap % run) % (2 * gap) < gap;
        if (compared && i / (2 * run) == (i + gap) / (2 * run)) pairs[next++] = {i, i + gap};
      }
    }
  }
  return pairs;
}

inline constexpr auto kSortNetwork = merge_network<19>(kSortBlock, 1, kSortBlock / 2);
inline constexpr auto kMergeNetwork = merge_network<25>(2 * kSortBlock, kSortBlock, kSortBlock);

// Applies a network to one block or two, in registers. The `starts` are places in the tile.
template <bool carries, std::size_t blocks, const auto& network>
SAEKIT_INLINE void order_blocks(std::array<std::size_t, blocks> starts, double* tile,
                                double* carried) {
  constexpr std::size_t kSize = blocks * kSortBlock;
  for (std::size_t lane = 0; lane < kTileRows; lane += kDoubles) {
    Doubles values[kSize];
    Doubles others[kSize];
#pragma GCC unroll 16
    for (std::size_t i = 0; i < kSize; ++i) {
      const std::size_t at = starts[i / kSortBlock] + i % kSortBlock * kTileRows + lane;
      values[i] = load(tile + at);
      others[i] = carries ? load(carried + at) : Doubles{};
    }
#pragma GCC unroll 25
    for (std::size_t k = 0; k < network.size(); ++k) {
      const std::size_t first = network[k][0];
      const std::size_t second = network[k][1];
      const Doubles a = values[first];
      const Doubles b = values[second];
      values[first] = lesser(b, a);
      values[second] = greater(a, b);
      if constexpr (carries) {
        const Doubles other = others[first];
        others[first] = b < a ? others[second] : other;
        others[second] = b < a ? other : others[second];
      }
    }
#pragma GCC unroll 16
    for (std::size_t i = 0; i < kSize; ++i) {
      const std::size_t at = starts[i / kSortBlock] + i % kSortBlock * kTileRows + lane;
      store(values[i], tile + at);
      if constexpr (carries) store(others[i], carried + at);
    }
  }
}

template <bool carries>
SAEKIT_TARGET void sort_blocks(const std::uint16_t* pairs, std::size_t count, std::size_t blocks,
                               double* tile, double* carried) {
  constexpr std::size_t kStride = kSortBlock * kTileRows;
  for (std::size_t block = 0; block < blocks; ++block) {
    order_blocks<carries, 1, kSortNetwork>({block * kStride}, tile, carried);
  }
  for (const std::uint16_t* end = pairs + 2 * count; pairs != end; pairs += 2) {
    order_blocks<carries, 2, kMergeNetwork>({pairs[0] * kStride, pairs[1] * kStride}, tile,
                                            carried);
  }
}

inline void sort_lanes(const std::uint16_t* pairs, std::size_t count, std::size_t blocks,
                       double* tile, double* carried) {
  (carried == nullptr ? sort_blocks<false> : sort_blocks<true>)(pairs, count, blocks, tile,
                                                                carried);
}
