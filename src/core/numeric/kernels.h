#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

namespace saekit {

// Words that one call of the generator's rounds yields: 8 Threefry blocks of 4.
constexpr std::size_t kGroupWords = 32;
// Rows of a tile, the layout in which `linear` reads a model matrix: for each 8 rows, column 1's
// values, then column 2's, and so on.
constexpr std::size_t kTileRows = 8;
// Coefficient vectors that `linear` applies in one pass.
constexpr std::size_t kLinearWidth = 4;
// `sort_lanes` takes a whole number of blocks of this many columns.
constexpr std::size_t kSortBlock = 8;
// `convolve` writes a whole number of these blocks.
constexpr std::size_t kConvolveBlock = 16;

// The inner loops. Each is written once, in kernels_lanes.h or kernels_body.h, and compiled for
// each instruction set.
struct Kernels {
  const char* name;

  // Elementwise, to about 2 units in the last place; `out` may be `in`. exp() gives 0 below -707.
  void (*exp)(const double* in, double* out, std::size_t n);
  void (*log)(const double* in, double* out, std::size_t n);
  // asin(sqrt(in)), for 0 to 1, to about 1e-12.
  void (*arcsine_root)(const double* in, double* out, std::size_t n);
  // out = log(max(scale * in + shift, 0))
  void (*log_of_line)(const double* in, double* out, std::size_t n, double scale, double shift);
  // out = scale * exp(min(factor * in, ceiling)) + shift
  void (*scaled_exp)(const double* in, double* out, std::size_t n, double factor, double ceiling,
                     double scale, double shift);
  // out = scale * in + shift
  void (*affine)(const double* in, double scale, double shift, double* out, std::size_t n);
  // The same, held between `low` and `high`.
  void (*affine_within)(const double* in, double scale, double shift, double low, double high,
                        double* out, std::size_t n);
  // out = (1 - x / line)^power where x lies below the line, and else 0
  void (*shortfalls)(const double* x, double line, int power, double* out, std::size_t n);
  // out = x * y
  void (*multiply)(const double* x, const double* y, double* out, std::size_t n);
  // out = the sum of `count` columns of length n, each times its factor
  void (*combine)(const double* columns, std::size_t n, const double* factors, std::size_t count,
                  double* out);
  // y += a * x
  void (*axpy)(double a, const double* x, double* y, std::size_t n);
  // x += gain * (x, cut off at -limit and limit) + shift
  void (*stretch)(double gain, double limit, double shift, double* x, std::size_t n);
  // x = the broken line through table[0], ..., table[size - 1] at scale * x + shift, held at its
  // ends
  void (*interpolate)(const double* table, std::size_t size, double scale, double shift, double* x,
                      std::size_t n);
  // x = centre + scales * (x - centre)
  void (*scale_around)(const double* scales, double centre, double* x, std::size_t n);
  // out = share * weights / (1 + factor * odds). `weights` may be null.
  void (*chances)(const double* odds, double factor, const double* weights, double share,
                  double* out, std::size_t n);
  // x = `other`, unless its uniform lies below 1 / (1 + odds)
  void (*keep_by_chance)(const double* odds, const double* uniforms, double other, double* x,
                         std::size_t n);
  double (*sum)(const double* x, std::size_t n);
  double (*dot)(const double* x, const double* y, std::size_t n);
  // out[k] = the sum of w (x - centre)^(k + 1), for k < 4. `weights` may be null.
  void (*power_sums)(const double* x, const double* weights, double centre, std::size_t n,
                     double* out);
  // Widens [*low, *high] to hold x.
  void (*extend_range)(const double* x, std::size_t n, double* low, double* high);

  // Threefry-4x32-12 (Salmon et al. 2011) at counters (8 * group + lane, address), for `groups`
  // groups from `first`. Word w of a lane lands at out[32 * group + 8 * w + lane].
  void (*random_words)(const std::uint32_t* key, const std::uint32_t* address, std::uint64_t first,
                       std::size_t groups, std::uint32_t* out);
  // The normal quantile of (word + 1/2) / 2^32, to within 1e-5.
  void (*normal_scores)(const std::uint32_t* words, double* out, std::size_t n);

  // out[k * stride + i] = row i times coefficients[k * cols ...], for each k < kLinearWidth.
  void (*linear)(const double* tiles, std::size_t tile_count, std::size_t cols,
                 const double* coefficients, double* out, std::size_t stride);
  // With (x - origin) * scale = bin + f, adds w * (1, f, f^2, f^3) to moments[4 * bin ...].
  // `weights` may be null. No x may lie below `origin`.
  void (*bin_moments)(const double* x, const double* weights, std::size_t n, double origin,
                      double scale, double* moments);
  // out[i] += sum over k of taps[k] * in[i + k]
  void (*convolve)(const double* in, const double* taps, std::size_t tap_count, double* out,
                   std::size_t blocks);

  // These take one tile, whose kTileRows rows are called lanes.
  // tile[lane, j] += columns[j] + lanes[lane]
  void (*add_to_lanes)(const double* columns, const double* lanes, double* tile, std::size_t n);
  // out[lane] = the sum of its n values, the j-th times factor + j * step
  void (*sum_lanes)(const double* tile, std::size_t n, double factor, double step, double* out);
  // In each lane, sorts each block and then merges each pair of blocks: the first gets the lower
  // half. `carried` moves with the values, and may be null.
  void (*sort_lanes)(const std::uint16_t* pairs, std::size_t count, std::size_t blocks,
                     double* tile, double* carried);
};

// The sets that this processor can run, the fastest first.
std::vector<const Kernels*> kernel_sets();

// The fastest set, unless SAEKIT_KERNELS named another in the environment at the first call.
const Kernels& kernels();

}  // namespace saekit
