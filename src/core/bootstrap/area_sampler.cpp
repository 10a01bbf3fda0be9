#include "core/bootstrap/area_sampler.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/numeric/error.h"
#include "core/numeric/inverse_root.h"
#include "core/numeric/random.h"

namespace saekit {

using dense::Vector, dense::add_scaled, dense::difference, dense::dot, dense::scaled;

namespace {

// M P y, times the inverse root of its covariance M P M', in the sampled areas. Sorting the pool
// frees the draws from the order of the areas.
Vector whitened(const SpatialRegression& regression, const AreaSample& sample, const LinearMap& map,
                const LinearMap& transposed_map, Executor& executor) {
  const auto covariance = [&](Values v) { return map(regression.project(transposed_map(v))); };
  const Vector values =
      inverse_root_times(covariance, map(regression.project(sample.direct)), executor);

  Vector pool;
  for (std::size_t d = 0; d < values.size(); ++d) {
    if (sample.sampled(d)) pool.push_back(values[d]);
  }
  std::sort(pool.begin(), pool.end());
  const Vector ones(pool.size(), 1.0);
  const auto count = static_cast<double>(pool.size());
  add_scaled(pool, -dot(pool, ones) / count, ones);
  const double sd = std::sqrt(dot(pool, pool) / count);
  if (!std::isnormal(sd)) throw FitError("The residuals do not vary, so they cannot be resampled.");
  return scaled(pool, 1 / sd);
}

double standard_draw(Stream& stream, const Vector& pool) {
  return pool.empty() ? stream.normal() : pool[stream.below(pool.size())];
}

}  // namespace

ResidualPools spatial_residuals(const SpatialModel& model, const AreaSample& sample,
                                const AreaFit& fit) {
  SarCovariance covariance(model.neighbours(), sample.variance);
  covariance.set(fit.area_variance, fit.correlation);
  const SpatialRegression regression(model.design().x, covariance);
  const auto to_innovations = [&](Values v) {
    Vector effects = covariance.structure(v);
    add_scaled(effects, -fit.correlation, model.neighbours().lag(effects));
    return effects;
  };
  const auto from_innovations = [&](Values v) {
    const Vector lagged = scaled(model.neighbours().transposed_lag(v), fit.correlation);
    return covariance.structure(difference(v, lagged));
  };
  const auto to_errors = [&](Values v) {
    Vector errors(v.size());
    for (std::size_t d = 0; d < errors.size(); ++d) {
      if (sample.sampled(d)) errors[d] = sample.variance[d] * v[d];
    }
    return errors;
  };
  Executor& executor = model.neighbours().executor();
  return {whitened(regression, sample, to_innovations, from_innovations, executor),
          whitened(regression, sample, to_errors, to_errors, executor)};
}

AreaReplicate AreaSampler::draw(std::uint32_t replicate) const {
  AreaReplicate drawn{fit.synthetic, {Vector(sample.size()), sample.variance}};
  const double sd = std::sqrt(fit.area_variance);
  Vector innovations(sample.size());
  for (std::size_t d = 0; d < sample.size(); ++d) {
    Stream stream(seed, "area-level", keys[d], replicate);
    innovations[d] = sd * standard_draw(stream, pools.innovations);
    if (sample.sampled(d)) drawn.sample.direct[d] = standard_draw(stream, pools.errors);
  }
  drawn.sample.direct = model.sampling_errors(sample, std::move(drawn.sample.direct));
  add_scaled(drawn.truth, 1, model.effects(fit, std::move(innovations)));
  add_scaled(drawn.sample.direct, 1, drawn.truth);
  return drawn;
}

}  // namespace saekit
