#include "core/selection/jcaic.h"

#include <cmath>
#include <numeric>
#include <utility>

#include "core/bootstrap/driver.h"
#include "core/numeric/error.h"
#include "core/numeric/kernels.h"
#include "core/numeric/normal.h"
#include "core/numeric/random.h"

namespace saekit {
namespace {

// One model of the search, fitted to the survey. Its log-likelihoods are conditional on the random
// effects, and on the original scale of the response.
class Candidate {
 public:
  Candidate(const SurveyDesign& design, Values y, Values weights, const FitSettings& fit,
            const JcaicSettings& settings)
      : design_(design),
        settings_(settings),
        fitter_(design, y, weights, fit),
        transformation_(make_transformation(fitter_.transform())),
        t_(fitter_.transformed()),
        fit_(fitter_.fit_mixed(t_)),
        precisions_(fitter_.precisions(fit_.model)),
        log_jacobian_(settings.jacobian ? transformation_->log_jacobian(y) : 0) {}

  double lambda() const { return fitter_.transform().lambda; }
  double log_likelihood() const { return log_density(t_, fit_.model) + log_jacobian_; }

  // Equation (3.2), from Vaida and Blanchard (2005), and 1 more for an estimated lambda and for
  // each effective coefficient of a variance function.
  double analytic_penalty() const {
    const auto n = static_cast<double>(t_.size());
    const auto p = static_cast<double>(design_.x.cols);
    if (n <= p + 2) throw FitError("The criterion needs 3 more units than coefficients.");
    const auto trace = [&](const NestedError& mixed) {
      return mixed.design().hat_trace(mixed.shrinkage(fit_.model));
    };
    const double rho = design_.z.cols == 0
                           ? trace(fitter_.likelihood_model())
                           : trace(NestedError(design_, precisions_, NestedError::Use::kOnce));
    return n * ((n - p - 1) * (rho + 1) + p + 1) / ((n - p) * (n - p - 2)) +
           (fitter_.interval() ? 1 : 0) + fit_.variance_degrees;
  }

  // One replicate's share of equation (3.12): how much better a fit to simulated data describes
  // those than it does the survey.
  double optimism(std::uint32_t replicate) const {
    std::vector<double> t = simulate(replicate);
    const double on_survey = log_density(t_, fit_to(t)) + log_jacobian_;
    std::vector<double> y(t.size());
    transformation_->inverse(t, y);
    double log_jacobian = 0;
    fitter_.transform_replicate(y, t, settings_.jacobian ? &log_jacobian : nullptr);
    const double gain = log_density(t, fit_to(t)) + log_jacobian - on_survey;
    if (!std::isfinite(gain)) throw FitError("A simulated response has no density.");
    return gain;
  }

 private:
  UnitModel fit_to(Values t) const {
    return design_.z.cols == 0 ? fitter_.likelihood_model().fit(t, fitter_.settings().likelihood)
                               : fitter_.fit_mixed(t).model;
  }

  std::vector<double> means(Values beta, Values areas, Values subareas) const {
    std::vector<double> result(design_.x.rows);
    for (std::size_t i = 0; i < result.size(); ++i) result[i] = areas[design_.area[i]];
    for (std::size_t i = 0; i < design_.subarea.size(); ++i)
      result[i] += subareas[design_.subarea[i]];
    for (std::size_t j = 0; j < beta.size(); ++j) {
      kernels().axpy(beta[j], design_.x.column(j).data(), result.data(), result.size());
    }
    return result;
  }

  double log_density(Values t, const UnitModel& model) const {
    std::vector<double> errors =
        means(model.beta, model.effects.location.means, model.effects.subareas.means);
    kernels().axpy(-1, t.data(), errors.data(), t.size());
    std::vector<double> precisions = fitter_.precisions(model);
    for (std::size_t i = 0; i < precisions.size(); ++i) errors[i] *= std::sqrt(precisions[i]);
    kernels().log(precisions.data(), precisions.data(), precisions.size());
    const double log_precision = kernels().sum(precisions.data(), precisions.size());
    const double squares = kernels().dot(errors.data(), errors.data(), errors.size());
    const double constant =
        static_cast<double>(t.size()) * std::log(2 * kPi * model.errors.variance);
    return (log_precision - constant - squares / model.errors.variance) / 2;
  }

  // Every candidate gets the same draws, which takes most of the noise out of their differences.
  std::vector<double> simulate(std::uint32_t replicate) const {
    const UnitModel& model = fit_.model;
    std::vector<double> effects(design_.areas);
    for (std::size_t d = 0; d < effects.size(); ++d) {
      Stream stream(settings_.seed, "jcaic effect", settings_.area_keys[d], replicate);
      effects[d] = std::sqrt(model.effects.location.variance) * stream.normal();
    }
    std::vector<double> subareas(design_.subareas);
    Stream(settings_.seed, "jcaic subareas", 0, replicate).fill_normal(subareas);
    for (double& effect : subareas) effect *= std::sqrt(model.effects.subareas.variance);
    std::vector<double> scores(t_.size());
    Stream(settings_.seed, "jcaic errors", 0, replicate).fill_normal(scores);
    std::vector<double> t = means(model.beta, effects, subareas);
    const double sd = std::sqrt(model.errors.variance);
    for (std::size_t i = 0; i < precisions_.size(); ++i) scores[i] /= std::sqrt(precisions_[i]);
    for (std::size_t i = 0; i < t.size(); ++i) t[i] += sd * scores[i];
    return t;
  }

  SurveyDesign design_;
  const JcaicSettings& settings_;
  EbpFitter fitter_;
  std::unique_ptr<Transformation> transformation_;
  std::vector<double> t_;
  MixedFit fit_;
  std::vector<double> precisions_;  // empty if they are all 1
  double log_jacobian_;
};

void add_bootstrap_penalty(const Candidate& candidate, std::uint32_t replicates, Executor& executor,
                           Score& score) {
  std::vector<double> gains(replicates);
  const auto fitted = run_replicates(
      executor, replicates, [&](std::uint32_t b) { gains[b - 1] = candidate.optimism(b); });
  if (2 * fitted.size() < replicates) {
    throw FitError("Most replicates of the bootstrap penalty have no fit. Use the analytic one.");
  }
  score.failed_replicates = replicates - fitted.size();
  score.penalty =
      std::accumulate(gains.begin(), gains.end(), 0.0) / static_cast<double>(fitted.size());
}

}  // namespace

Jcaic::Jcaic(const SurveyDesign& survey, std::vector<int> term, Values y, Values weights,
             FitSettings fit, JcaicSettings settings)
    : survey_(survey),
      columns_(survey.x, std::move(term)),
      y_(y),
      weights_(weights),
      fit_(std::move(fit)),
      settings_(std::move(settings)) {}

std::vector<Score> Jcaic::score(const std::vector<TermSet>& models, Executor& executor) const {
  std::vector<Score> scores(models.size());
  const auto task = [&](std::size_t k) { scores[k] = score_one(models[k], executor); };
  if (settings_.replicates == 0) {
    executor.run(models.size(), task);
  } else {
    // The threads go to each model's replicates.
    for (std::size_t k = 0; k < models.size(); ++k) task(k);
  }
  return scores;
}

Score Jcaic::score_one(const TermSet& terms, Executor& executor) const {
  const std::vector<double> x = columns_.matrix(terms);
  Score score;
  score.columns = x.size() / columns_.rows();
  try {
    if (x.empty()) throw FitError("The model has no coefficients.");
    SurveyDesign design = survey_;
    design.x = {x.data(), columns_.rows(), score.columns};
    const Candidate candidate(design, y_, weights_, fit_, settings_);
    if (settings_.replicates == 0) {
      score.penalty = candidate.analytic_penalty();
    } else {
      add_bootstrap_penalty(candidate, settings_.replicates, executor, score);
    }
    score.lambda = candidate.lambda();
    const double value = 2 * (score.penalty - candidate.log_likelihood());
    if (!std::isfinite(value)) throw FitError("The model's likelihood is not finite.");
    score.value = value;
  } catch (const FitError& error) {
    score.failure = error.what();
  }
  return score;
}

}  // namespace saekit
