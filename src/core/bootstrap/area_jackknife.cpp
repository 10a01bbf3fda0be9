#include "core/bootstrap/area_jackknife.h"

#include <cmath>
#include <functional>
#include <vector>

#include "core/bootstrap/area_sums.h"
#include "core/numeric/error.h"

namespace saekit {

using dense::Matrix, dense::Vector, dense::add_scaled, dense::difference, dense::product;

namespace {

// `leading` is the part of the MSE whose bias is removed. `complete` turns a fit without one area
// into a fit for all, and returns that part for it.
Vector jackknife(const AreaModel& model, const AreaSample& sample, const AreaFit& fit,
                 const Vector& weight, Vector leading,
                 const std::function<Vector(AreaFit&)>& complete, Executor& executor) {
  std::vector<std::size_t> deleted;
  for (std::size_t d = 0; d < sample.size(); ++d) {
    if (sample.sampled(d) && weight[d] > 1e-8) deleted.push_back(d);
  }
  const auto terms = [&](std::uint32_t replicate, Matrix& term) {
    const std::size_t area = deleted[replicate - 1];
    AreaSample rest = sample;
    rest.variance[area] = INFINITY;
    AreaFit refit = model.fit(rest);
    add_scaled(term.column(0), weight[area], difference(complete(refit), leading));
    const Vector gap = difference(refit.prediction, fit.prediction);
    add_scaled(term.column(1), weight[area], product(gap, gap));
  };
  const auto count = static_cast<std::uint32_t>(deleted.size());
  const ReplicateSum sum = sum_replicates(executor, count, sample.size(), 2, terms);
  if (sum.successes < count) {
    throw FitError("The jackknife needs more sampled areas: with one left out, there is no fit.");
  }
  for (std::size_t d = 0; d < leading.size(); ++d) {
    leading[d] = corrected_mse(leading[d] + sum.total(d, 1), sum.total(d, 0));
  }
  return leading;
}

}  // namespace

Vector jackknife_mse(const AreaModel& model, const AreaSample& sample, const AreaFit& fit,
                     Executor& executor) {
  const Vector weight(sample.size(), 1 - 1 / static_cast<double>(sample.sampled_count()));
  const auto complete = [&](AreaFit& refit) {
    refit.shrink(sample);
    return refit.conditional_variance;
  };
  return jackknife(model, sample, fit, weight, fit.conditional_variance, complete, executor);
}

Vector weighted_jackknife_mse(const BlupModel& model, const AreaSample& sample, const AreaFit& fit,
                              Executor& executor) {
  const Vector weight = difference(Vector(sample.size(), 1.0), model.design().leverage);
  const auto complete = [&](AreaFit& refit) {
    refit = model.blup(sample, refit.area_variance, 0);
    return model.blup_mse(sample, refit);
  };
  return jackknife(model, sample, fit, weight, model.blup_mse(sample, fit), complete, executor);
}

}  // namespace saekit
