// Single passes over the areas' figures, which would cost R several copies of them.

#include <algorithm>
#include <cmath>
#include <stdexcept>
#include <utility>

#include "bridge.h"
#include "core/transform/area_scale.h"

namespace {

std::pair<saekit::Values, saekit::Values> view_alike(SEXP first, SEXP second) {
  if (Rf_xlength(first) != Rf_xlength(second)) {
    throw std::invalid_argument("The core needs a value for each area.");
  }
  return {saekit::view(first), saekit::view(second)};
}

// `changed` is R's `original` itself, until a value differs.
inline void change(saekit::Values original, std::size_t d, double value,
                   Rcpp::NumericVector& changed) {
  if (!std::islessgreater(value, original[d])) return;
  if (changed.begin() == original.data()) changed = saekit::copy_to_r(original);
  changed.begin()[d] = value;
}

}  // namespace

// The least and the greatest value that is not missing; Inf and -Inf if there is none.
// [[Rcpp::export(rng = false)]]
std::vector<double> core_range(SEXP x) {
  double least = INFINITY;
  double greatest = -INFINITY;
  for (const double value : saekit::view(x)) {
    least = std::min(least, value);
    greatest = std::max(greatest, value);
  }
  return {least, greatest};
}

// Whether `x` holds any of the ascending `codes`, which are whole numbers unless beyond 99.
// [[Rcpp::export(rng = false)]]
bool core_has_code(SEXP x, const std::vector<double>& codes) {
  const saekit::Values values = saekit::view(x);
  return std::any_of(values.begin(), values.end(), [&](double value) {
    const bool possible =
        std::abs(value) <= 99 ? value == static_cast<int>(value) : std::isfinite(value);
    return possible && std::binary_search(codes.begin(), codes.end(), value);
  });
}

// Over the areas that have both figures: their `count`, the `mean_psi`, the chi-squared `scatter`
// of `y` about its weighted mean, and the `squared_shrinkage` under an area `variance`.
// [[Rcpp::export(rng = false)]]
Rcpp::List core_sampled_sums(SEXP y, SEXP psi, double variance) {
  const auto [direct, sampling] = view_alike(y, psi);
  double count = 0;
  double total = 0;
  double weights = 0;
  double weighted = 0;
  double squared_shrinkage = 0;
  for (std::size_t d = 0; d < direct.size(); ++d) {
    if (std::isnan(direct[d] + sampling[d])) continue;
    const double weight = 1 / sampling[d];
    const double shrinkage = variance / (variance + sampling[d]);
    count += 1;
    total += sampling[d];
    weights += weight;
    weighted += weight * direct[d];
    squared_shrinkage += shrinkage * shrinkage;
  }
  const double mean = weighted / weights;
  double scatter = 0;
  for (std::size_t d = 0; d < direct.size(); ++d) {
    const double term = (direct[d] - mean) * (direct[d] - mean) / sampling[d];
    if (!std::isnan(term)) scatter += term;
  }
  using Rcpp::Named;
  return Rcpp::List::create(Named("count") = count, Named("mean_psi") = total / count,
                            Named("scatter") = scatter,
                            Named("squared_shrinkage") = squared_shrinkage);
}

// So many root MSEs on each side of the predictions, on the data's scale.
// [[Rcpp::export(rng = false)]]
Rcpp::List core_area_intervals(const std::string& transformation, SEXP prediction, SEXP mse,
                               double quantile) {
  const auto [centres, variances] = view_alike(prediction, mse);
  const saekit::AreaScale scale = saekit::area_scale(transformation);
  const Rcpp::NumericVector lower = Rcpp::no_init(static_cast<R_xlen_t>(centres.size()));
  const Rcpp::NumericVector upper = Rcpp::no_init(static_cast<R_xlen_t>(centres.size()));
  const saekit::Span<double> lows = saekit::writable(lower);
  const saekit::Span<double> highs = saekit::writable(upper);
  for (std::size_t d = 0; d < centres.size(); ++d) {
    const double margin = quantile * std::sqrt(variances[d]);
    lows[d] = centres[d] - margin;
    highs[d] = centres[d] + margin;
    if (scale == saekit::AreaScale::kIdentity) continue;
    lows[d] = saekit::back_transform(scale, lows[d], 0);
    highs[d] = saekit::back_transform(scale, highs[d], 0);
  }
  return Rcpp::List::create(Rcpp::Named("lower") = lower, Rcpp::Named("upper") = upper);
}

// Intervals cut at two `bounds`, and then stretched to hold their `estimate`, with the count of
// those `cut`. A missing end stays so.
// [[Rcpp::export(rng = false)]]
Rcpp::List core_bound_intervals(SEXP lower, SEXP upper, SEXP estimate,
                                const std::vector<double>& bounds) {
  const auto [lows, estimates] = view_alike(lower, estimate);
  const saekit::Values highs = view_alike(upper, estimate).first;
  const double least = bounds.at(0);
  const double greatest = bounds.at(1);
  const auto clamp = [=](double end) { return std::min(std::max(end, least), greatest); };
  Rcpp::NumericVector new_lower(lower);
  Rcpp::NumericVector new_upper(upper);
  int cut = 0;
  for (std::size_t d = 0; d < estimates.size(); ++d) {
    const double low = clamp(lows[d]);
    const double high = clamp(highs[d]);
    if (std::islessgreater(low, lows[d]) || std::islessgreater(high, highs[d])) ++cut;
    change(lows, d, std::min(low, estimates[d]), new_lower);
    change(highs, d, std::max(high, estimates[d]), new_upper);
  }
  return Rcpp::List::create(Rcpp::Named("lower") = new_lower, Rcpp::Named("upper") = new_upper,
                            Rcpp::Named("cut") = cut);
}
