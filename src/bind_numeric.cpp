// The numeric layer's entry points for the tests.

#include <algorithm>

#include "bridge.h"
#include "core/numeric/kernels.h"
#include "core/numeric/quadrature.h"
#include "core/numeric/random.h"
#include "core/numeric/ranking.h"
#include "core/numeric/search.h"

using Rcpp::Named;

namespace {

const saekit::Kernels& kernels_named(const std::string& name) {
  for (const auto* set : saekit::kernel_sets()) {
    if (name == set->name) return *set;
  }
  Rcpp::stop("There is no such set of kernels.");
}

}  // namespace

// The names of the kernel sets that this machine can run, the one in use first.
// [[Rcpp::export(rng = false)]]
std::vector<std::string> core_kernel_sets() {
  std::vector<std::string> names{saekit::kernels().name};
  for (const auto* set : saekit::kernel_sets()) {
    if (set != &saekit::kernels()) names.emplace_back(set->name);
  }
  return names;
}

// The kernels for tiles and short series, applied to `x` in [0, 1] and as many `weights`.
// [[Rcpp::export(rng = false)]]
Rcpp::List core_run_tile_kernels(const std::string& name, const std::vector<double>& x,
                                 const std::vector<double>& weights) {
  const saekit::Kernels& set = kernels_named(name);
  const std::size_t n = x.size();
  std::vector<double> angles(n);
  std::vector<double> terms(n);
  std::vector<double> combined(n / 3);
  std::vector<double> powers(4);
  set.arcsine_root(x.data(), angles.data(), n);
  std::vector<double> powered(n);
  set.log_of_line(x.data(), powered.data(), n, 2, -0.5);
  set.scaled_exp(powered.data(), powered.data(), n, 3, 0.2, 5, 7);
  set.affine_within(x.data(), 2, -0.5, 0, 1, terms.data(), n);
  set.shortfalls(terms.data(), 0.7, 2, terms.data(), n);
  set.multiply(terms.data(), weights.data(), terms.data(), n);
  set.combine(x.data(), combined.size(), weights.data(), 3, combined.data());
  set.power_sums(x.data(), weights.data(), 0.5, n, powers.data());
  std::vector<double> tile = x;
  std::vector<double> carried = weights;
  std::vector<double> sums(saekit::kTileRows);
  set.add_to_lanes(weights.data(), x.data(), tile.data(), n / saekit::kTileRows);
  set.sum_lanes(tile.data(), n / saekit::kTileRows, 1, 2, sums.data());
  const std::uint16_t pair[] = {0, 2};
  set.sort_lanes(pair, 1, 3, tile.data(), carried.data());
  return Rcpp::List::create(Named("angles") = angles, Named("terms") = terms,
                            Named("powered") = powered, Named("combined") = combined,
                            Named("powers") = powers, Named("sums") = sums, Named("tile") = tile,
                            Named("carried") = carried);
}

// The other kernels of the set `name`, applied to 64 or more `weights` and `x` in [0, 10), or to
// `any`.
// [[Rcpp::export(rng = false)]]
Rcpp::List core_run_kernels(const std::string& name, const std::vector<double>& x,
                            const std::vector<double>& weights, const std::vector<double>& any) {
  const saekit::Kernels& set = kernels_named(name);
  const std::size_t n = x.size();
  std::vector<double> exps(any.size());
  std::vector<double> logs(any.size());
  set.exp(any.data(), exps.data(), any.size());
  set.log(any.data(), logs.data(), any.size());
  std::vector<double> moved(n);
  set.affine(x.data(), 2, 3, moved.data(), n);
  set.axpy(5, weights.data(), moved.data(), n);
  std::vector<double> range{x[0], x[0]};
  set.extend_range(x.data(), n, range.data(), &range[1]);
  std::vector<double> linear(2 * saekit::kTileRows * saekit::kLinearWidth);
  set.linear(x.data(), 2, 3, weights.data(), linear.data(), 2 * saekit::kTileRows);
  std::vector<double> moments(40);
  set.bin_moments(x.data(), weights.data(), n, 0, 1, moments.data());
  std::vector<double> convolved(2 * saekit::kConvolveBlock);
  set.convolve(x.data(), weights.data(), 5, convolved.data(), 2);

  const std::uint32_t key[] = {1, 2, 3, 4};
  std::vector<std::uint32_t> words(1000 * saekit::kGroupWords);
  set.random_words(key, key, 0, 1000, words.data());
  words.insert(words.end(), {0, 0x7fffffff, 0xffffffff});
  std::vector<double> scores(words.size());
  set.normal_scores(words.data(), scores.data(), words.size());
  return Rcpp::List::create(
      Named("exp") = exps, Named("log") = logs, Named("moved") = moved, Named("range") = range,
      Named("sum") = set.sum(x.data(), n), Named("dot") = set.dot(x.data(), weights.data(), n),
      Named("linear") = linear, Named("moments") = moments, Named("convolved") = convolved,
      Named("words") = std::vector<double>(words.begin(), words.end()), Named("scores") = scores);
}

// [[Rcpp::export(rng = false)]]
std::vector<double> core_normal_stream(int seed, const std::string& purpose,
                                       const std::string& label, int replicate, int count) {
  std::vector<double> draws(count);
  saekit::Stream(seed, purpose, saekit::label_key(label), replicate).fill_normal(draws);
  return draws;
}

// [[Rcpp::export(rng = false)]]
Rcpp::List core_rank(std::vector<double> values, std::vector<double> carried) {
  saekit::Ranker().sort(values, carried);
  return Rcpp::List::create(values, carried);
}

// [[Rcpp::export(rng = false)]]
Rcpp::List core_search(const Rcpp::Function& f, double lower, double upper) {
  const auto call = [&](double x) { return Rcpp::as<double>(f(x)); };
  return Rcpp::List::create(Named("minimum") = saekit::minimise(call, lower, upper, 1e-8).at,
                            Named("root") = saekit::find_root(call, lower, upper, 1e-10));
}

// [[Rcpp::export(rng = false)]]
Rcpp::List core_gauss_hermite(int n) {
  const saekit::Quadrature rule = saekit::gauss_hermite(n);
  return Rcpp::List::create(Named("nodes") = rule.nodes, Named("weights") = rule.weights);
}
