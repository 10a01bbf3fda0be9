// The kernels of kernels.h, in the vector types that GCC and Clang share. kernels.cpp includes this
// file once for each instruction set, with kName, kBytes and SAEKIT_TARGET defined.

#define SAEKIT_INLINE SAEKIT_TARGET inline __attribute__((always_inline))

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

// The last, partial vector is padded, so a value's result does not depend on its position.
template <Doubles (*lanes)(Doubles)>
SAEKIT_TARGET void map_lanes(const double* in, double* out, std::size_t n) {
  std::size_t i = 0;
  for (; i + kDoubles <= n; i += kDoubles) store(lanes(load(in + i)), out + i);
  if (i == n) return;
  Doubles rest = splat(1);
  for (std::size_t j = 0; i + j < n; ++j) rest[j] = in[i + j];
  rest = lanes(rest);
  for (std::size_t j = 0; i + j < n; ++j) out[i + j] = rest[j];
}

SAEKIT_TARGET inline void affine(const double* in, double scale, double shift, double* out,
                                 std::size_t n) {
  std::size_t i = 0;
  for (; i + kDoubles <= n; i += kDoubles) store(load(in + i) * scale + shift, out + i);
  for (; i < n; ++i) out[i] = in[i] * scale + shift;
}

SAEKIT_TARGET inline void axpy(double a, const double* x, double* y, std::size_t n) {
  std::size_t i = 0;
  for (; i + kDoubles <= n; i += kDoubles) store(load(x + i) * a + load(y + i), y + i);
  for (; i < n; ++i) y[i] += x[i] * a;
}

SAEKIT_INLINE Doubles clamp_lanes(Doubles x, double low, double high) {
  const Doubles raised = x > low ? x : splat(low);
  return raised < high ? raised : splat(high);
}

SAEKIT_TARGET inline void stretch(double gain, double limit, double shift, double* x,
                                  std::size_t n) {
  std::size_t i = 0;
  for (; i + kDoubles <= n; i += kDoubles) {
    const Doubles values = load(x + i);
    store(clamp_lanes(values, -limit, limit) * gain + (values + shift), x + i);
  }
  for (; i < n; ++i) x[i] = std::clamp(x[i], -limit, limit) * gain + (x[i] + shift);
}

SAEKIT_TARGET inline void scale_around(const double* scales, double centre, double* x,
                                       std::size_t n) {
  std::size_t i = 0;
  for (; i + kDoubles <= n; i += kDoubles) {
    store((load(x + i) - centre) * load(scales + i) + centre, x + i);
  }
  for (; i < n; ++i) x[i] = (x[i] - centre) * scales[i] + centre;
}

SAEKIT_TARGET inline void chances(const double* odds, double factor, const double* weights,
                                  double share, double* out, std::size_t n) {
  std::size_t i = 0;
  for (; i + kDoubles <= n; i += kDoubles) {
    const Doubles top = weights == nullptr ? splat(share) : load(weights + i) * share;
    store(top / (load(odds + i) * factor + 1), out + i);
  }
  for (; i < n; ++i) {
    out[i] = (weights == nullptr ? share : weights[i] * share) / (odds[i] * factor + 1);
  }
}

SAEKIT_TARGET inline void keep_by_chance(const double* odds, const double* uniforms, double other,
                                         double* x, std::size_t n) {
  std::size_t i = 0;
  for (; i + kDoubles <= n; i += kDoubles) {
    store(load(uniforms + i) * (load(odds + i) + 1) < 1 ? load(x + i) : splat(other), x + i);
  }
  for (; i < n; ++i) x[i] = uniforms[i] * (odds[i] + 1) < 1 ? x[i] : other;
}

SAEKIT_TARGET inline void interpolate(const double* table, std::size_t size, double scale,
                                      double shift, double* x, std::size_t n) {
  using Places = std::int32_t __attribute__((vector_size(kBytes / 2)));
  const double last = static_cast<double>(size - 1) * (1 - 1e-15);
  std::size_t i = 0;
  for (; i + kDoubles <= n; i += kDoubles) {
    const Doubles position = clamp_lanes(load(x + i) * scale + shift, 0, last);
    const Places place = __builtin_convertvector(position, Places);
    Doubles left = {};
    Doubles right = {};
#pragma GCC unroll 4
    for (std::size_t k = 0; k < kDoubles; ++k) {
      left[k] = table[place[k]];
      right[k] = table[place[k] + 1];
    }
    store((position - __builtin_convertvector(place, Doubles)) * (right - left) + left, x + i);
  }
  for (; i < n; ++i) {
    const double position = std::clamp(x[i] * scale + shift, 0.0, last);
    const auto place = static_cast<std::int32_t>(position);
    x[i] = (position - place) * (table[place + 1] - table[place]) + table[place];
  }
}

template <bool product>
SAEKIT_TARGET double reduce(const double* x, const double* y, std::size_t n) {
  Doubles sums[4] = {};
  std::size_t i = 0;
  for (; i + 4 * kDoubles <= n; i += 4 * kDoubles) {
#pragma GCC unroll 4
    for (std::size_t k = 0; k < 4; ++k) {
      const std::size_t at = i + k * kDoubles;
      sums[k] += product ? load(x + at) * load(y + at) : load(x + at);
    }
  }
  const Doubles lanes = (sums[0] + sums[1]) + (sums[2] + sums[3]);
  double total = 0;
  for (std::size_t k = 0; k < kDoubles; ++k) total += lanes[k];
  for (; i < n; ++i) total += product ? x[i] * y[i] : x[i];
  return total;
}

SAEKIT_TARGET inline double sum(const double* x, std::size_t n) { return reduce<false>(x, x, n); }

SAEKIT_TARGET inline void extend_range(const double* x, std::size_t n, double* low, double* high) {
  Doubles lows[2] = {splat(*low), splat(*low)};
  Doubles highs[2] = {splat(*high), splat(*high)};
  std::size_t i = 0;
  for (; i + 2 * kDoubles <= n; i += 2 * kDoubles) {
#pragma GCC unroll 2
    for (std::size_t k = 0; k < 2; ++k) {
      const Doubles values = load(x + i + k * kDoubles);
      lows[k] = values < lows[k] ? values : lows[k];
      highs[k] = values > highs[k] ? values : highs[k];
    }
  }
  for (std::size_t k = 0; k < kDoubles; ++k) {
    *low = std::min({*low, double{lows[0][k]}, double{lows[1][k]}});
    *high = std::max({*high, double{highs[0][k]}, double{highs[1][k]}});
  }
  for (; i < n; ++i) {
    *low = std::min(*low, x[i]);
    *high = std::max(*high, x[i]);
  }
}

template <int bits>
SAEKIT_INLINE void mix(Words& sum, Words& other) {
  sum += other;
  other = ((other << bits) | (other >> (32 - bits))) ^ sum;
}

template <int r0, int r1, int r2, int r3>
SAEKIT_INLINE void two_rounds(Words* x) {
  mix<r0>(x[0], x[1]);
  mix<r1>(x[2], x[3]);
  mix<r2>(x[0], x[3]);
  mix<r3>(x[2], x[1]);
}

template <std::uint32_t step>
SAEKIT_INLINE void inject_key(Words* x, const std::uint32_t* schedule) {
  x[0] += schedule[step % 5];
  x[1] += schedule[(step + 1) % 5];
  x[2] += schedule[(step + 2) % 5];
  x[3] += schedule[(step + 3) % 5] + step;
}

SAEKIT_TARGET inline void random_words(const std::uint32_t* key, const std::uint32_t* address,
                                       std::uint64_t first, std::size_t groups,
                                       std::uint32_t* out) {
  const std::uint32_t schedule[5] = {key[0], key[1], key[2], key[3],
                                     0x1bd11bdaU ^ key[0] ^ key[1] ^ key[2] ^ key[3]};
  Words lane = {};
  for (std::uint32_t k = 0; k < kWords; ++k) lane[k] = k;
  for (std::size_t block = 0; block < 8 * groups; block += kWords) {
    const std::uint64_t counter = 8 * first + block;
    Words x[4] = {lane + static_cast<std::uint32_t>(counter),
                  Words{} + static_cast<std::uint32_t>(counter >> 32), Words{} + address[0],
                  Words{} + address[1]};
    inject_key<0>(x, schedule);
    two_rounds<10, 26, 11, 21>(x);
    two_rounds<13, 27, 23, 5>(x);
    inject_key<1>(x, schedule);
    two_rounds<6, 20, 17, 11>(x);
    two_rounds<25, 10, 18, 20>(x);
    inject_key<2>(x, schedule);
    two_rounds<10, 26, 11, 21>(x);
    two_rounds<13, 27, 23, 5>(x);
    inject_key<3>(x, schedule);
    std::uint32_t* to = out + block / 8 * kGroupWords + block % 8;
#pragma GCC unroll 4
    for (std::size_t w = 0; w < 4; ++w) std::memcpy(to + 8 * w, &x[w], kBytes);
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
  Words rest = {};
  for (std::size_t j = 0; i + j < n; ++j) rest[j] = words[i + j];
  const Floats scores = score_lanes(rest);
  for (std::size_t j = 0; i + j < n; ++j) out[i + j] = scores[j];
}

SAEKIT_TARGET inline void linear(const double* tiles, std::size_t tile_count, std::size_t cols,
                                 const double* coefficients, double* out, std::size_t stride) {
  for (std::size_t row = 0; row < tile_count * kTileRows; row += 2 * kDoubles) {
    const double* x = tiles + row / kTileRows * kTileRows * cols + row % kTileRows;
    Doubles sums[2 * kLinearWidth] = {};
    for (std::size_t j = 0; j < cols; ++j, x += kTileRows) {
#pragma GCC unroll 4
      for (std::size_t k = 0; k < kLinearWidth; ++k) {
        sums[2 * k] += load(x) * coefficients[k * cols + j];
        sums[2 * k + 1] += load(x + kDoubles) * coefficients[k * cols + j];
      }
    }
#pragma GCC unroll 4
    for (std::size_t k = 0; k < kLinearWidth; ++k) {
      store(sums[2 * k], out + k * stride + row);
      store(sums[2 * k + 1], out + k * stride + row + kDoubles);
    }
  }
}

SAEKIT_INLINE void add_moments(double position, double weight, double* moments) {
  using Pair = double __attribute__((vector_size(16)));
  const auto bin = static_cast<std::int64_t>(position);
  const double f = position - static_cast<double>(bin);
  const Pair low = {weight, weight * f};
  Pair sums[2];
  std::memcpy(&sums[0], moments + 4 * bin, sizeof(Pair));
  std::memcpy(&sums[1], moments + 4 * bin + 2, sizeof(Pair));
  sums[0] += low;
  sums[1] += low * (f * f);
  std::memcpy(moments + 4 * bin, &sums[0], sizeof(Pair));
  std::memcpy(moments + 4 * bin + 2, &sums[1], sizeof(Pair));
}

SAEKIT_TARGET inline void bin_moments(const double* x, const double* weights, std::size_t n,
                                      double origin, double scale, double* moments) {
  // Neighbours in x tend to share a bin. Four distant runs keep each from waiting for the last.
  const std::size_t run = n / 4;
  for (std::size_t i = 0; i < run; ++i) {
#pragma GCC unroll 4
    for (std::size_t k = 0; k < 4; ++k) {
      const std::size_t at = i + k * run;
      add_moments((x[at] - origin) * scale, weights == nullptr ? 1 : weights[at], moments);
    }
  }
  for (std::size_t i = 4 * run; i < n; ++i) {
    add_moments((x[i] - origin) * scale, weights == nullptr ? 1 : weights[i], moments);
  }
}

SAEKIT_TARGET inline void convolve(const double* in, const double* taps, std::size_t tap_count,
                                   double* out, std::size_t blocks) {
  constexpr std::size_t kSums = kConvolveBlock / kDoubles;
  for (std::size_t i = 0; i < blocks * kConvolveBlock; i += kConvolveBlock) {
    Doubles sums[kSums] = {};
    for (std::size_t k = 0; k < tap_count; ++k) {
#pragma GCC unroll 8
      for (std::size_t s = 0; s < kSums; ++s) sums[s] += load(in + i + k + s * kDoubles) * taps[k];
    }
#pragma GCC unroll 8
    for (std::size_t s = 0; s < kSums; ++s) {
      store(sums[s] + load(out + i + s * kDoubles), out + i + s * kDoubles);
    }
  }
}

inline constexpr Kernels kKernels = {kName,
                                     map_lanes<exp_lanes>,
                                     map_lanes<log_lanes>,
                                     affine,
                                     axpy,
                                     stretch,
                                     interpolate,
                                     scale_around,
                                     chances,
                                     keep_by_chance,
                                     sum,
                                     reduce<true>,
                                     extend_range,
                                     random_words,
                                     normal_scores,
                                     linear,
                                     bin_moments,
                                     convolve};

#undef SAEKIT_INLINE
