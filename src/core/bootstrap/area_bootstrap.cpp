#include "core/bootstrap/area_bootstrap.h"

#include <cmath>

#include "core/area/fay_herriot.h"
#include "core/bootstrap/area_sums.h"
#include "core/numeric/error.h"

namespace saekit {

using dense::Matrix, dense::Vector, dense::add_scaled, dense::difference, dense::product,
    dense::scaled;

namespace {

AreaFit refit(const AreaModel& model, const AreaSample& sample) {
  AreaFit fit = model.fit(sample);
  if (!fit.converged) throw FitError("The fit did not converge.");
  return fit;
}

Vector column_mean(const ReplicateSum& sum, std::size_t column) {
  return scaled(sum.total.column(column), 1 / static_cast<double>(sum.successes));
}

double square(double value) { return value * value; }

// The expected value of minus twice the log-likelihood of `scored`, for data drawn from `source`.
double expected_deviance(const AreaSample& sample, const AreaFit& source, const AreaFit& scored) {
  double sum = 0;
  for (std::size_t d = 0; d < sample.size(); ++d) {
    if (!sample.sampled(d)) continue;
    const double variance = scored.area_variance + sample.variance[d];
    const double spread = source.area_variance + sample.variance[d] +
                          square(source.synthetic[d] - scored.synthetic[d]);
    sum += kLogTwoPi + std::log(variance) + spread / variance;
  }
  return sum;
}

}  // namespace

BootstrapMse bootstrap_mse(const AreaSampler& sampler, AreaScale scale,
                           const BackVariance& variance, std::uint32_t count, Executor& executor) {
  const auto errors = [&](std::uint32_t replicate, Matrix& term) {
    const AreaReplicate drawn = sampler.draw(replicate);
    const AreaFit fit = refit(sampler.model, drawn.sample);
    const Vector allowance = variance(drawn.sample, fit);
    for (std::size_t d = 0; d < term.rows(); ++d) {
      term(d, 0) = square(fit.prediction[d] - drawn.truth[d]);
      term(d, 1) = square(back_transform(scale, fit.prediction[d], allowance[d]) -
                          back_transform(scale, drawn.truth[d], 0));
    }
  };
  const ReplicateSum sum = sum_replicates(executor, count, sampler.sample.size(), 2, errors);
  return {column_mean(sum, 0), column_mean(sum, 1), sum.successes};
}

BootstrapMse corrected_bootstrap_mse(const BlupModel& model, const AreaSampler& sampler,
                                     std::uint32_t count, Executor& executor) {
  const auto terms = [&](std::uint32_t replicate, Matrix& term) {
    const AreaSample sample = sampler.draw(replicate).sample;
    const AreaFit fit = refit(model, sample);
    const AreaFit known = model.blup(sample, sampler.fit.area_variance, sampler.fit.correlation);
    const Vector gap = difference(fit.prediction, known.prediction);
    add_scaled(term.column(0), 1, model.blup_mse(sample, fit));
    add_scaled(term.column(1), 1, product(gap, gap));
  };
  const ReplicateSum sum = sum_replicates(executor, count, sampler.sample.size(), 2, terms);
  Vector mse = model.blup_mse(sampler.sample, sampler.fit);
  const Vector bias = difference(column_mean(sum, 0), mse);
  const Vector g3 = column_mean(sum, 1);
  for (std::size_t d = 0; d < mse.size(); ++d) mse[d] = corrected_mse(mse[d] + g3[d], bias[d]);
  return {mse, mse, sum.successes};
}

BootstrapPenalties bootstrap_penalties(const AreaSampler& sampler, std::uint32_t count,
                                       Executor& executor) {
  const double observed = -2 * independent_log_likelihood(sampler.sample, sampler.fit);
  const auto penalties = [&](std::uint32_t replicate, Matrix& term) {
    const AreaSample sample = sampler.draw(replicate).sample;
    const AreaFit fit = refit(sampler.model, sample);
    const double on_own_data = -2 * independent_log_likelihood(sample, fit);
    const double on_real_data = -2 * independent_log_likelihood(sampler.sample, fit);
    term(0, 0) = expected_deviance(sample, sampler.fit, fit) - on_own_data;
    term(1, 0) = on_real_data - on_own_data;
    term(2, 0) = 2 * (on_real_data - observed);
    term(3, 0) = expected_deviance(sample, fit, sampler.fit) - on_own_data;
  };
  const ReplicateSum sum = sum_replicates(executor, count, 4, 1, penalties);
  const Vector mean = column_mean(sum, 0);
  return {mean[0], mean[1], mean[2], mean[3], sum.successes};
}

}  // namespace saekit
