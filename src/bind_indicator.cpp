#include <stdexcept>

#include "bridge_unit.h"

// The range of each built-in indicator, as as_range() names it; NA for any other name.
// [[Rcpp::export(rng = false)]]
Rcpp::CharacterVector core_indicator_ranges(const std::vector<std::string>& names) {
  Rcpp::CharacterVector ranges(names.size(), NA_STRING);
  for (R_xlen_t i = 0; i < ranges.size(); ++i) {
    try {
      ranges[i] = saekit::range_name(saekit::make_indicator(names[i])->range());
    } catch (const std::invalid_argument&) {
      continue;
    }
  }
  return ranges;
}

// Built-in indicators of ascending values `y`, with `weights` or NULL. `threshold` is one poverty
// line, or one for each value.
// [[Rcpp::export(rng = false)]]
Rcpp::NumericVector core_indicators(const std::vector<std::string>& names,
                                    const Rcpp::NumericVector& y, SEXP weights,
                                    const std::vector<double>& threshold) {
  const saekit::Population ranked =
      saekit::Population(saekit::view(y), saekit::view(weights))
          .with_lines(threshold.size() > 1 ? saekit::Values(threshold) : saekit::Values());
  Rcpp::NumericVector values(names.size());
  for (R_xlen_t i = 0; i < values.size(); ++i) {
    values[i] = saekit::make_indicator(names[i])->evaluate(ranked, threshold.at(0));
  }
  return values;
}

// Quantiles by the step rule of ascending values `y`, with positive `weights`.
// [[Rcpp::export(rng = false)]]
std::vector<double> core_step_quantiles(SEXP y, SEXP weights, std::vector<double> shares) {
  const saekit::Population ranked(saekit::view(y), saekit::view(weights));
  for (double& share : shares) share = ranked.step_quantile(share);
  return shares;
}
