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

// One model of the search, fitted to the survey. Its log-likelihoods are conditional on the area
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
        model_(fit_to(t_)),
        log_jacobian_(settings.jacobian ? transformation_->log_jacobian(y) : 0),
        root_precisions_(y.size(), 1) {
    if (fit.weighting == Weighting::kNone || fit.weighting == Weighting::kMoments) return;
    for (std::size_t i = 0; i < y.size(); ++i) {
      root_precisions_[i] = std::sqrt(fitter_.weights()[i]);
      log_root_precision_ += std::log(root_precisions_[i]);
    }
  }

  double lambda() const { return fitter_.transform().lambda; }
  double log_likelihood() const { return log_density(t_, model_) + log_jacobian_; }

  // Equation (3.2), from Vaida and Blanchard (2005), and 1 more for an estimated lambda.
  double analytic_penalty() const {
    const auto n = static_cast<double>(t_.size());
    const auto p = static_cast<double>(design_.x.cols);
    if (n <= p + 2) throw FitError("The criterion needs 3 more units than coefficients.");
    const NestedError& mixed = fitter_.likelihood_model();
    const double rho = mixed.design().hat_trace(
        mixed.shrinkage(model_.effects.location.variance, model_.errors.variance));
    return n * ((n - p - 1) * (rho + 1) + p + 1) / ((n - p) * (n - p - 2)) +
           (fitter_.interval() ? 1 : 0);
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
    return fitter_.likelihood_model().fit(t, fitter_.settings().likelihood);
  }

  std::vector<double> means(Values beta, Values effects) const {
    std::vector<double> result(design_.x.rows);
    for (std::size_t i = 0; i < result.size(); ++i) result[i] = effects[design_.area[i]];
    for (std::size_t j = 0; j < beta.size(); ++j) {
      kernels().axpy(beta[j], design_.x.column(j).data(), result.data(), result.size());
    }
    return result;
  }

  double log_density(Values t, const UnitModel& model) const {
    std::vector<double> errors = means(model.beta, model.effects.location.means);
    for (std::size_t i = 0; i < t.size(); ++i) errors[i] = (t[i] - errors[i]) * root_precisions_[i];
    const double squares = kernels().dot(errors.data(), errors.data(), errors.size());
    const double constant =
        static_cast<double>(t.size()) * std::log(2 * kPi * model.errors.variance);
    return log_root_precision_ - (constant + squares / model.errors.variance) / 2;
  }

  // Every candidate gets the same draws, which takes most of the noise out of their differences.
  std::vector<double> simulate(std::uint32_t replicate) const {
    std::vector<double> effects(design_.areas);
    for (std::size_t d = 0; d < effects.size(); ++d) {
      Stream stream(settings_.seed, "jcaic effect", settings_.area_keys[d], replicate);
      effects[d] = std::sqrt(model_.effects.location.variance) * stream.normal();
    }
    std::vector<double> scores(t_.size());
    Stream(settings_.seed, "jcaic errors", 0, replicate).fill_normal(scores);
    std::vector<double> t = means(model_.beta, effects);
    const double sd = std::sqrt(model_.errors.variance);
    for (std::size_t i = 0; i < t.size(); ++i) t[i] += sd * scores[i] / root_precisions_[i];
    return t;
  }

  SurveyDesign design_;
  const JcaicSettings& settings_;
  EbpFitter fitter_;
  std::unique_ptr<Transformation> transformation_;
  std::vector<double> t_;
  UnitModel model_;
  double log_jacobian_;
  std::vector<double> root_precisions_;
  double log_root_precision_ = 0;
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
    const SurveyDesign design{
        {x.data(), columns_.rows(), score.columns}, survey_.area, survey_.areas};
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
