#include "bridge_fit.h"
#include "core/selection/jcaic.h"

namespace {

saekit::JcaicSettings as_jcaic_settings(saekit::Fields penalty, saekit::Fields survey) {
  return {penalty.get<std::uint32_t>("replicates"),
          static_cast<std::uint32_t>(penalty.integer("seed")), saekit::label_keys(survey["areas"]),
          penalty.flag("jacobian")};
}

Rcpp::List wrap_score(const saekit::Score& score) {
  using Rcpp::Named;
  return Rcpp::List::create(
      Named("value") = score.value, Named("columns") = static_cast<int>(score.columns),
      Named("lambda") = score.lambda, Named("penalty") = score.penalty,
      Named("failed_replicates") = static_cast<double>(score.failed_replicates),
      Named("failure") = score.failure);
}

}  // namespace

// The JcAIC of each of `models`, which say for each term whether it is in. `survey$x` has the
// columns of every term, and `assign` their terms' numbers.
// [[Rcpp::export(rng = false)]]
Rcpp::List core_score_models(SEXP survey, SEXP settings, const std::vector<int>& assign,
                             const Rcpp::List& models, SEXP penalty, const Rcpp::List& runner) {
  const saekit::Fields fields(survey);
  const saekit::SurveyView design(survey);
  const saekit::Values weights = fields.values("weights");
  const saekit::Jcaic criterion(design.design(), assign, fields.values("y"), weights,
                                saekit::as_fit_settings(settings, !weights.empty()),
                                as_jcaic_settings(penalty, fields));
  std::vector<saekit::TermSet> terms;
  for (SEXP model : models) terms.push_back(Rcpp::as<saekit::TermSet>(model));
  saekit::RExecutor executor(runner);
  const std::vector<saekit::Score> scores = criterion.score(terms, executor);
  Rcpp::List wrapped(models.size());
  for (R_xlen_t k = 0; k < wrapped.size(); ++k) wrapped[k] = wrap_score(scores[k]);
  return wrapped;
}
