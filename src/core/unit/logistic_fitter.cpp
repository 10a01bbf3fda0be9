#include "core/unit/logistic_fitter.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "core/numeric/error.h"
#include "core/unit/nested_error.h"

namespace saekit {
namespace {

using Outcome = LogisticSummit::Outcome;

// Squared distances from the top, in standard errors.
constexpr double kSurveyTolerance = 1e-13;
constexpr double kRefitTolerance = 1e-3;

constexpr std::size_t kPosteriorNodes = 12;
constexpr std::size_t kPlausibleValues = 41;

std::vector<LogisticRule> make_rules(bool nested) {
  std::vector<LogisticRule> rules;
  for (const auto& [leaf, area] : {std::pair(8, 4), std::pair(16, 7), std::pair(32, 13)}) {
    rules.push_back({gauss_hermite(leaf), nested ? gauss_hermite(area) : Quadrature{{0}, {1}}});
  }
  return rules;
}

double share_of_cases(const Counts& counts) {
  return std::reduce(counts.cases.begin(), counts.cases.end(), 0.0) /
         std::reduce(counts.trials.begin(), counts.trials.end(), 0.0);
}

}  // namespace

LogisticFitter::LogisticFitter(const SurveyDesign& design, Values y, Values weights)
    : design_(identifiable(design), weights),
      survey_rows_(y.size()),
      rules_(make_rules(design_.nested)),
      counts_(design_.count(y)),
      rate_(share_of_cases(counts_)) {
  if (!(rate_ > 0 && rate_ < 1)) {
    throw FitError("Among the rows that have weight, the response is always 0 or never.");
  }
  dense::Vector start = dense::scaled(design_.constant, std::log(rate_ / (1 - rate_)));
  start.resize(start.size() + (design_.nested ? 2 : 1), 0.5);
  survey_ = estimate(counts_, start, rules_.size() - 1, kSurveyTolerance);

  // Refits take the coarsest rule that finds the survey's top.
  for (; refit_rule_ + 1 < rules_.size(); ++refit_rule_) {
    LogisticLikelihood likelihood(design_, survey_.counts, rules_[refit_rule_]);
    const LogisticSummit top = look_from(likelihood, design_.x.cols(), survey_.summit.theta);
    if (top.distance < kRefitTolerance) break;
  }
}

LogisticFitter::Estimate LogisticFitter::estimate(Counts counts, const dense::Vector& start,
                                                  std::size_t rule, double tolerance) const {
  Estimate result{std::move(counts), {}, {}, rule};
  const auto climb = [&] {
    for (result.rule = rule;; ++result.rule) {
      LogisticLikelihood likelihood(design_, result.counts, rules_[result.rule]);
      result.summit = climb_logistic(likelihood, design_, start, tolerance);
      if (result.summit.outcome != Outcome::kLost || result.rule + 1 == rules_.size()) break;
    }
    return result.summit.outcome == Outcome::kFound;
  };
  if (climb()) return result;

  result.separation =
      dense::times(design_.to_beta, Values(result.summit.step).slice(0, design_.x.cols()));
  result.counts = design_.steadied(std::move(result.counts), rate_);
  if (climb()) return result;
  throw FitError("The logistic model did not converge. Use fewer covariates, or larger areas.");
}

Presence LogisticFitter::describe(const Estimate& estimate, const Informant& informant,
                                  std::size_t nodes) const {
  const dense::Vector& theta = estimate.summit.theta;
  Presence part;
  part.beta = dense::times(design_.to_beta, Values(theta).slice(0, design_.x.cols()));
  LogisticLikelihood likelihood(design_, estimate.counts, rules_[estimate.rule]);
  likelihood.posterior(theta, {}, nodes, part);
  if (informant) {
    const std::vector<Gaussian> priors = informant(part.effects.location);
    if (!priors.empty()) likelihood.posterior(theta, priors, nodes, part);
  }
  return part;
}

Presence LogisticFitter::fit(const Informant& informant) const {
  Presence part = describe(survey_, informant, kPosteriorNodes);
  LogisticLikelihood likelihood(design_, survey_.counts, rules_[refit_rule_]);
  part.effects.location.plausible =
      plausible_variances(likelihood, survey_.summit.theta, kPlausibleValues);
  return part;
}

LogisticSummary LogisticFitter::summary() const {
  const LogisticSummit& top = survey_.summit;
  const std::size_t columns = design_.x.cols();
  // The SDs' uncertainty counts as far as the data bear on them.
  dense::Matrix information = top.slopes.information;
  for (std::size_t j = columns; j < top.theta.size(); ++j) {
    information(j, j) = std::abs(information(j, j)) + 1e-8;
  }
  dense::Matrix to_beta(columns, top.theta.size());
  std::copy_n(design_.to_beta.values().begin(), columns * columns, to_beta.values().begin());
  const dense::Matrix half = dense::times(to_beta, dense::invert(information).matrix);
  std::vector<double> separation = survey_.separation;
  for (std::size_t j = columns; j < top.theta.size(); ++j) {
    if (top.theta[j] == kLargestLogitSd) separation.resize(columns);
  }
  std::vector<double> weights(survey_rows_);
  for (std::size_t i = 0; i < design_.rows.size(); ++i)
    weights[design_.rows[i]] = design_.weights[i];
  return {LogisticLikelihood(design_, counts_, rules_.back()).value(top.theta),
          dense::times(half, dense::transposed(to_beta)), weights, separation};
}

Presence LogisticFitter::refit_presence(Values y, const Informant& informant) const {
  dense::Vector start = survey_.summit.theta;
  // The search cannot leave an SD of 0.
  for (std::size_t j = design_.x.cols(); j < start.size(); ++j) start[j] = std::max(start[j], 0.2);
  return describe(estimate(design_.count(y), start, refit_rule_, kRefitTolerance), informant, 0);
}

UnitModel LogisticFitter::refit(Values y, std::uint32_t /*replicate*/) const {
  UnitModel model;
  model.presence = refit_presence(y);
  return model;
}

}  // namespace saekit
