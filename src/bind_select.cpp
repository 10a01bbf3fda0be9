#include "bridge_fit.h"
#include "core/selection/jcaic.h"

namespace {

using Rcpp::as;
using Rcpp::Named;
using saekit::field;
using saekit::view;

Rcpp::List wrap_path(const saekit::SearchPath& path) {
  std::vector<int> change;
  std::vector<int> columns;
  std::vector<double> lambda;
  std::vector<double> penalty;
  std::vector<double> value;
  for (const saekit::Step& step : path.steps) {
    change.push_back(step.change);
    columns.push_back(static_cast<int>(step.score.columns));
    lambda.push_back(step.score.lambda);
    penalty.push_back(step.score.penalty);
    value.push_back(step.score.value);
  }
  std::vector<std::string> failures;
  double failed_replicates = 0;
  for (const saekit::Score& score : path.tried) {
    if (!score.failure.empty()) failures.push_back(score.failure);
    failed_replicates += static_cast<double>(score.failed_replicates);
  }
  return Rcpp::List::create(
      Named("change") = change, Named("columns") = columns, Named("lambda") = lambda,
      Named("penalty") = penalty, Named("value") = value, Named("terms") = path.terms,
      Named("tried") = static_cast<double>(path.tried.size()), Named("failures") = failures,
      Named("failed_replicates") = failed_replicates);
}

}  // namespace

// `survey$x` has the columns of every term in `scope`. With no steps, it scores the starting model.
// [[Rcpp::export(rng = false)]]
Rcpp::List core_search_terms(SEXP survey, SEXP settings, SEXP scope, SEXP penalty,
                             const Rcpp::List& runner) {
  const saekit::SurveyView design(survey);
  const saekit::Values weights = view(field(survey, "weights"));
  const saekit::Jcaic criterion(
      design.design(), as<std::vector<int>>(field(scope, "assign")), view(field(survey, "y")),
      weights, saekit::as_fit_settings(settings, !weights.empty()),
      {as<std::uint32_t>(field(penalty, "replicates")),
       static_cast<std::uint32_t>(as<int>(field(penalty, "seed"))),
       saekit::label_keys(field(survey, "areas")), as<bool>(field(penalty, "jacobian"))});
  const saekit::SearchScope search{
      as<saekit::TermSet>(field(scope, "start")),   as<saekit::TermSet>(field(scope, "required")),
      saekit::view_matrix(field(scope, "margins")), as<bool>(field(scope, "forward")),
      as<bool>(field(scope, "backward")),           as<std::size_t>(field(scope, "steps"))};
  saekit::RExecutor executor(runner);
  return wrap_path(saekit::search_terms(
      search, [&](const auto& models) { return criterion.score(models, executor); }));
}
