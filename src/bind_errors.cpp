#include "bridge.h"
#include "core/bootstrap/errors.h"

// `estimates` and `truths` have a row for each estimate, and a column for each replicate.
// [[Rcpp::export(rng = false)]]
Rcpp::List core_summarise_errors(const Rcpp::NumericVector& estimate,
                                 const Rcpp::NumericMatrix& estimates,
                                 const Rcpp::NumericMatrix& truths, const std::string& range,
                                 double level) {
  const int count = estimates.nrow();
  Rcpp::NumericVector mse(count);
  Rcpp::NumericVector lower(count);
  Rcpp::NumericVector upper(count);
  std::vector<double> row_estimates(estimates.ncol());
  std::vector<double> row_truths(estimates.ncol());
  for (int i = 0; i < count; ++i) {
    for (int b = 0; b < estimates.ncol(); ++b) {
      row_estimates[b] = estimates(i, b);
      row_truths[b] = truths(i, b);
    }
    const saekit::ErrorSummary summary = saekit::summarise_errors(
        estimate[i], row_estimates, row_truths, saekit::as_range(range), level);
    mse[i] = summary.mse;
    lower[i] = summary.lower;
    upper[i] = summary.upper;
  }
  return Rcpp::List::create(Rcpp::Named("mse") = mse, Rcpp::Named("lower") = lower,
                            Rcpp::Named("upper") = upper);
}
