#include "bridge_area.h"
#include "core/bootstrap/packed_errors.h"
#include "core/compare/ranks.h"

namespace saekit {
namespace {

// From spatial_field().
struct SpatialEffects {
  SpatialEffects(Fields spatial, Executor& executor)
      : neighbours(spatial.values("psi").size(), as_links(spatial["links"]), executor),
        covariance(neighbours, spatial.values("psi")),
        area_variance(spatial.number("variance")),
        correlation(spatial.number("correlation")) {
    covariance.set(area_variance, correlation);
  }

  Neighbourhood neighbours;
  SarCovariance covariance;
  double area_variance;
  double correlation;
};

// From joint_errors().
struct JointProblem {
  JointProblem(Fields joint, const Rcpp::List& runner)
      : executor(runner),
        errors{joint.matrix("loadings"), nullptr, joint.values("field"), joint.values("own")} {
    if (!joint.is_null("groups")) {
      errors.field = make_group_field(joint.matrix("group_loadings"), zero_based(joint["groups"]));
    } else if (!joint.is_null("spatial")) {
      spatial = std::make_unique<SpatialEffects>(joint["spatial"], executor);
      errors.field = make_spatial_field(spatial->neighbours, spatial->covariance,
                                        spatial->area_variance, spatial->correlation);
    }
  }

  RExecutor executor;
  std::unique_ptr<SpatialEffects> spatial;
  JointErrors errors;
};

Margins as_margins(Fields margins) {
  return {margins.values("centre"), margins.values("down"), margins.values("up")};
}

TrueValues as_true_values(Fields margins, const JointErrors& errors) {
  return {as_margins(margins), errors, zero_based(margins["row"])};
}

}  // namespace
}  // namespace saekit

// Each matrix has a row for each domain.
// [[Rcpp::export(rng = false)]]
Rcpp::NumericMatrix core_pack_errors(const Rcpp::NumericMatrix& estimates,
                                     const Rcpp::NumericMatrix& truths) {
  Rcpp::NumericMatrix packed(truths.nrow(), static_cast<int>(saekit::error_words(truths.ncol())));
  std::vector<double> row_estimates(truths.ncol());
  std::vector<double> row_truths(truths.ncol());
  for (int d = 0; d < truths.nrow(); ++d) {
    for (int b = 0; b < truths.ncol(); ++b) {
      row_estimates[b] = estimates(d, b);
      row_truths[b] = truths(d, b);
    }
    std::vector<double> words;
    saekit::pack_errors(row_estimates, row_truths, words);
    for (int w = 0; w < packed.ncol(); ++w) packed(d, w) = words[w];
  }
  return packed;
}

// [[Rcpp::export(rng = false)]]
Rcpp::NumericMatrix core_unpack_errors(SEXP packed) {
  const saekit::MatrixView words = saekit::view_matrix(packed);
  Rcpp::NumericMatrix errors(static_cast<int>(words.rows),
                             static_cast<int>(words.cols * saekit::kErrorsInWord));
  double* next = errors.begin();
  for (std::size_t b = 0; b < words.cols * saekit::kErrorsInWord; ++b) {
    for (const double word : words.column(b / saekit::kErrorsInWord)) {
      *next++ = saekit::unpack_error(word, b % saekit::kErrorsInWord);
    }
  }
  return errors;
}

// What the direct estimates leave of each column of `x`, and the effects' variances given them.
// [[Rcpp::export(rng = false)]]
Rcpp::List core_spatial_leftover(SEXP spatial, SEXP x, const Rcpp::List& runner) {
  saekit::RExecutor executor(runner);
  const saekit::SpatialEffects effects(spatial, executor);
  const saekit::dense::Matrix leftover = saekit::dense::map_columns(
      saekit::dense::Matrix(saekit::view_matrix(x)),
      [&](saekit::Values column) { return effects.covariance.leftover(column); });
  return Rcpp::List::create(Rcpp::Named("x") = saekit::wrap_matrix(leftover),
                            Rcpp::Named("variance") = saekit::dense::scaled(
                                effects.covariance.posterior_diagonal(), effects.area_variance));
}

// [[Rcpp::export(rng = false)]]
std::vector<double> core_pair_correlations(SEXP joint, const std::vector<int>& first,
                                           const std::vector<int>& second,
                                           const Rcpp::List& runner) {
  std::vector<saekit::DomainPair> pairs(first.size());
  for (std::size_t i = 0; i < pairs.size(); ++i) {
    pairs[i] = {static_cast<std::size_t>(first[i] - 1), static_cast<std::size_t>(second[i] - 1)};
  }
  return saekit::JointProblem(joint, runner).errors.correlations(pairs);
}

// `method` is "predicted", "step_down" or "bonferroni".
// [[Rcpp::export(rng = false)]]
Rcpp::List core_rank_intervals(SEXP margins, SEXP joint, const std::string& method, double level,
                               bool simultaneous, const Rcpp::List& runner) {
  saekit::JointProblem problem(joint, runner);
  const saekit::TrueValues values = saekit::as_true_values(margins, problem.errors);
  const auto find = method == "predicted" ? saekit::predict_ranks : saekit::step_down_ranks;
  const saekit::RankIntervals intervals =
      method == "bonferroni"
          ? saekit::bonferroni_ranks(values.margins, level, simultaneous, problem.executor)
          : find(values, level, simultaneous, problem.executor);
  return Rcpp::List::create(Rcpp::Named("lower") = intervals.lower,
                            Rcpp::Named("upper") = intervals.upper);
}

// [[Rcpp::export(rng = false)]]
std::vector<double> core_top_chances(SEXP margins, SEXP joint, int top, const Rcpp::List& runner) {
  saekit::JointProblem problem(joint, runner);
  return saekit::top_chances(saekit::as_true_values(margins, problem.errors), top,
                             problem.executor);
}
