#include "bridge.h"
#include "core/predict/lognormal.h"
#include "core/predict/model_calibration.h"

namespace {

using saekit::view;
using saekit::view_matrix;

// Views of what lognormal_rules() in R returns.
std::vector<saekit::LogRule> as_rules(saekit::Fields list) {
  const Rcpp::List each(list["each"]);
  std::vector<saekit::LogRule> rules;
  rules.reserve(each.size());
  for (SEXP one : each) {
    const saekit::Fields rule(one);
    rules.push_back({rule.values("beta"), rule.matrix("root"), rule.values("constant"),
                     rule.values("shrinkage"), list.matrix("means")});
  }
  return rules;
}

}  // namespace

// The rows of `z` form consecutive groups of these sizes, each in one of the rules' areas. Returns
// each group's weighted sum of predictions, with a column for each rule.
// [[Rcpp::export(rng = false)]]
Rcpp::NumericMatrix core_lognormal_sums(SEXP rules, SEXP z, SEXP weights,
                                        const Rcpp::IntegerVector& sizes,
                                        const Rcpp::IntegerVector& areas,
                                        const Rcpp::List& runner) {
  std::vector<saekit::RowGroup> groups;
  std::size_t first = 0;
  for (const std::size_t area : saekit::zero_based(areas)) {
    groups.push_back({first, static_cast<std::size_t>(sizes[groups.size()]), area});
    first += groups.back().count;
  }
  const std::vector<saekit::LogRule> each = as_rules(rules);
  Rcpp::NumericMatrix sums(static_cast<int>(groups.size()), static_cast<int>(each.size()));
  saekit::RExecutor executor(runner);
  saekit::sum_lognormal(each, view_matrix(z), view(weights), groups, executor,
                        saekit::writable(sums));
  return sums;
}

// The weights of the sampled units `z` under each synthetic rule, a column for each. `rest` has the
// unobserved units' sums of predictions in each of the rules' areas, and `variances` the area's and
// the unit's variance, also by column.
// [[Rcpp::export(rng = false)]]
Rcpp::NumericMatrix core_mbd_weights(SEXP rules, SEXP z, const Rcpp::IntegerVector& areas,
                                     SEXP rest, double rest_units, SEXP variances,
                                     const Rcpp::List& runner) {
  const std::vector<saekit::LogRule> each = as_rules(rules);
  const std::vector<std::size_t> area = saekit::zero_based(areas);
  const saekit::MatrixView rows = view_matrix(z);
  const saekit::MatrixView rest_sums = view_matrix(rest);
  const saekit::MatrixView variance = view_matrix(variances);
  Rcpp::NumericMatrix weights(static_cast<int>(rows.rows), static_cast<int>(each.size()));
  const saekit::Span<double> out = saekit::writable(weights);
  saekit::RExecutor(runner).run(each.size(), [&](std::size_t r) {
    const saekit::Span<double> column = out.slice(r * rows.rows, rows.rows);
    saekit::predict_lognormal(each[r], rows, {0, rows.rows, 0}, column);
    const std::vector<double> found = saekit::model_calibration_weights(
        column, area, rest_units, rest_sums.column(r), variance(0, r), variance(1, r));
    std::copy(found.begin(), found.end(), column.begin());
  });
  return weights;
}
