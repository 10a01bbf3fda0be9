#include "core/predict/aggregate_mean.h"

#include <algorithm>
#include <cmath>

#include "core/numeric/kernel_density.h"
#include "core/numeric/kernels.h"
#include "core/numeric/linear.h"

namespace saekit {
namespace {

// Divides by the standard deviation with n - 1, as the authors' software does. Values that differ
// only by rounding become 0, and the result is then false.
bool standardise(Span<double> values) {
  const auto n = static_cast<double>(values.size());
  const double mean = kernels().sum(values.data(), values.size()) / n;
  for (double& value : values) value -= mean;
  const double squares = kernels().dot(values.data(), values.data(), values.size());
  const bool varies = n > 1 && squares > 1e-22 * n * mean * mean;
  const double factor = varies ? std::sqrt((n - 1) / squares) : 0;
  for (double& value : values) value *= factor;
  return varies;
}

bool is_linear(const UnitModel& model) { return model.transform.name == "no"; }

}  // namespace

AggregateMean::AggregateMean(const SurveyDesign& survey, const CensusMoments& census,
                             Synthetic synthetic, bool corrected, std::size_t min_sample)
    : survey_(survey),
      census_(census),
      synthetic_(synthetic),
      corrected_(corrected),
      min_sample_(min_sample),
      members_(survey.areas) {
  for (std::size_t i = 0; i < survey.area.size(); ++i) members_[survey.area[i]].push_back(i);
}

double AggregateMean::mean_of(const UnitModel& model, std::size_t area) const {
  return kernels().dot(census_.means.column(area).data(), model.beta.data(), model.beta.size());
}

double AggregateMean::variance_of(const UnitModel& model, std::size_t area) const {
  const std::size_t p = model.beta.size();
  const double* covariance = census_.covariances.column(area).data();
  double sum = 0;
  for (std::size_t j = 0; j < p; ++j) {
    sum += model.beta[j] * kernels().dot(covariance + j * p, model.beta.data(), p);
  }
  return std::max(sum, 0.0);
}

// log(T_i / N_i) of section 3.3.
std::vector<double> AggregateMean::density_logs(const UnitModel& model, Values fitted) const {
  std::vector<double> pool;
  std::vector<Values> own(members_.size());
  pool.reserve(fitted.size());
  bool any_varies = false;
  for (std::size_t d = 0; d < members_.size(); ++d) {
    const std::size_t first = pool.size();
    for (const std::size_t i : members_[d]) pool.push_back(fitted[i]);
    const Span<double> scores(pool.data() + first, members_[d].size());
    const bool varies = standardise(scores);
    if (varies && scores.size() >= min_sample_) own[d] = scores;
    any_varies = any_varies || varies;
  }
  const KernelDensity pooled(pool);
  std::vector<double> logs(census_.sizes.size());
  for (std::size_t area = 0; area < logs.size(); ++area) {
    const int d = census_.survey_area[area];
    const double sd = std::sqrt(variance_of(model, area));
    logs[area] = mean_of(model, area);
    if (d >= 0 && !own[d].empty()) {
      logs[area] += KernelDensity(own[d]).log_mean_exp(sd);
    } else {
      // A survey that varies within no area shows no shape, so the normal one stands in.
      logs[area] += any_varies ? pooled.log_mean_exp(sd) : 0.5 * sd * sd;
    }
  }
  return logs;
}

void AggregateMean::estimate(const UnitModel& model, Values y, Values census_logs,
                             Span<double> means) const {
  const auto effect = [&](int d) { return d < 0 ? 0 : model.effects.location.means[d]; };
  if (is_linear(model)) {
    // The second line of equation (3).
    for (std::size_t area = 0; area < means.size(); ++area) {
      means[area] = mean_of(model, area) + effect(census_.survey_area[area]);
    }
    make_transformation(model.transform)->inverse(means, means);
    return;
  }
  const std::vector<double> fitted = linear_predictor(survey_.x, model.beta);
  std::vector<double> logs(census_logs.begin(), census_logs.end());
  if (synthetic_ == Synthetic::kDensity) logs = density_logs(model, fitted);
  // The predicted mean of each area's unobserved units, on the model's scale.
  for (std::size_t area = 0; area < means.size(); ++area) {
    const int d = census_.survey_area[area];
    double centre = synthetic_ == Synthetic::kMean ? mean_of(model, area) : logs[area];
    if (synthetic_ == Synthetic::kCensus && d >= 0) {
      double rest = census_.sizes[area];
      const double count = rest - static_cast<double>(members_[d].size());
      for (const std::size_t i : members_[d]) rest -= std::exp(fitted[i] - centre);
      // Nothing is left only if the sampled units are the whole area, or are not in the census.
      if (rest > 0 && count > 0) centre += std::log(rest / count);
    }
    const double variance =
        d < 0 ? model.effects.location.variance : model.effects.location.variances[d];
    means[area] = centre + effect(d) + (corrected_ ? 0.5 * (variance + model.errors.variance) : 0);
  }
  make_transformation(model.transform)->inverse(means, means);
  if (synthetic_ == Synthetic::kDensity) return;
  for (std::size_t area = 0; area < means.size(); ++area) {
    const int d = census_.survey_area[area];
    if (d < 0) continue;
    double excess = 0;
    for (const std::size_t i : members_[d]) excess += y[i] - means[area];
    means[area] += excess / std::max(census_.sizes[area], static_cast<double>(members_[d].size()));
  }
}

std::vector<double> AggregateMean::true_centres(const UnitModel& model, Values census_logs) const {
  std::vector<double> centres(census_.sizes.size());
  for (std::size_t area = 0; area < centres.size(); ++area) {
    if (is_linear(model)) {
      centres[area] = mean_of(model, area);
    } else if (synthetic_ == Synthetic::kCensus) {
      centres[area] = census_logs[area] + 0.5 * model.errors.variance;
    } else {
      centres[area] =
          mean_of(model, area) + 0.5 * (variance_of(model, area) + model.errors.variance);
    }
  }
  return centres;
}

double log_mean_exp(MatrixView x, std::size_t first, std::size_t count, Values beta) {
  std::vector<double> terms = linear_predictor(x, beta, first, count);
  const double largest = *std::max_element(terms.begin(), terms.end());
  kernels().affine(terms.data(), 1, -largest, terms.data(), count);
  kernels().exp(terms.data(), terms.data(), count);
  return largest + std::log(kernels().sum(terms.data(), count) / static_cast<double>(count));
}

}  // namespace saekit
