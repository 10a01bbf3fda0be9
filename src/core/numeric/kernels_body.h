// The rest of the kernels. kernels.cpp includes this file after kernels_lanes.h, with kName
// defined.

SAEKIT_TARGET inline void affine(const double* in, double scale, double shift, double* out,
                                 std::size_t n) {
  std::size_t i = 0;
  for (; i + kDoubles <= n; i += kDoubles) store(load(in + i) * scale + shift, out + i);
  for (; i < n; ++i) out[i] = in[i] * scale + shift;
}

SAEKIT_TARGET inline void affine_within(const double* in, double scale, double shift, double low,
                                        double high, double* out, std::size_t n) {
  std::size_t i = 0;
  for (; i + kDoubles <= n; i += kDoubles) {
    const Doubles values = load(in + i) * scale + shift;
    const Doubles raised = values < low ? splat(low) : values;
    store(raised > high ? splat(high) : raised, out + i);
  }
  for (; i < n; ++i) out[i] = std::min(std::max(in[i] * scale + shift, low), high);
}

SAEKIT_TARGET inline void shortfalls(const double* x, double line, int power, double* out,
                                     std::size_t n) {
  std::size_t i = 0;
  for (; i + kDoubles <= n; i += kDoubles) {
    const Doubles values = load(x + i);
    Doubles terms = splat(1);
    for (int k = 0; k < power; ++k) terms *= 1 - values / line;
    store(values < line ? terms : Doubles{}, out + i);
  }
  for (; i < n; ++i) {
    double term = 1;
    for (int k = 0; k < power; ++k) term *= 1 - x[i] / line;
    out[i] = x[i] < line ? term : 0;
  }
}

SAEKIT_TARGET inline void multiply(const double* x, const double* y, double* out, std::size_t n) {
  std::size_t i = 0;
  for (; i + kDoubles <= n; i += kDoubles) store(load(x + i) * load(y + i), out + i);
  for (; i < n; ++i) out[i] = x[i] * y[i];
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
  Doubles lanes = (sums[0] + sums[1]) + (sums[2] + sums[3]);
  for (; i + kDoubles <= n; i += kDoubles)
    lanes += product ? load(x + i) * load(y + i) : load(x + i);
  double total = 0;
  for (std::size_t k = 0; k < kDoubles; ++k) total += lanes[k];
  for (; i < n; ++i) total += product ? x[i] * y[i] : x[i];
  return total;
}

SAEKIT_TARGET inline double sum(const double* x, std::size_t n) { return reduce<false>(x, x, n); }

SAEKIT_TARGET inline void power_sums(const double* x, const double* weights, double centre,
                                     std::size_t n, double* out) {
  Doubles sums[4] = {};
  std::size_t i = 0;
  for (; i + kDoubles <= n; i += kDoubles) {
    const Doubles value = load(x + i) - centre;
    Doubles power = weights == nullptr ? value : value * load(weights + i);
#pragma GCC unroll 4
    for (Doubles& total : sums) {
      total += power;
      power *= value;
    }
  }
  double totals[4] = {};
#pragma GCC unroll 4
  for (std::size_t k = 0; k < 4; ++k) {
#pragma GCC unroll 4
    for (std::size_t lane = 0; lane < kDoubles; ++lane) totals[k] += sums[k][lane];
  }
  for (; i < n; ++i) {
    double power = weights == nullptr ? 1 : weights[i];
#pragma GCC unroll 4
    for (double& total : totals) total += power *= x[i] - centre;
  }
  std::memcpy(out, totals, sizeof totals);
}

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
                                     map_lanes<arcsine_root_lanes>,
                                     map_lanes<log_of_line_lanes, double, double>,
                                     map_lanes<scaled_exp_lanes, double, double, double, double>,
                                     affine,
                                     affine_within,
                                     shortfalls,
                                     multiply,
                                     combine,
                                     axpy,
                                     stretch,
                                     interpolate,
                                     scale_around,
                                     chances,
                                     keep_by_chance,
                                     sum,
                                     reduce<true>,
                                     power_sums,
                                     extend_range,
                                     random_words,
                                     normal_scores,
                                     linear,
                                     bin_moments,
                                     convolve,
                                     add_to_lanes,
                                     sum_lanes,
                                     sort_lanes};
