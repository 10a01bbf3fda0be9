#include "core/unit/sem.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>
#include <optional>
#include <utility>

#include "core/numeric/kernels.h"
#include "core/unit/banded_spreads.h"

namespace saekit {
namespace {

constexpr double kInfinity = std::numeric_limits<double>::infinity();
// Box-Cox with lambda < 0 needs a ceiling. As in the EBP it is ten times the largest value, which
// only the finished chain knows. Until then, and at most, it is a hundred times the top midpoint.
constexpr double kCeilingFactor = 10;
constexpr double kChainCeilingFactor = 100;
// Lambda moves little between iterations, so a parabola through points this far apart finds it.
constexpr double kLambdaStep = 0.04;
// Iterations whose order statistics are averaged for the completed response.
constexpr std::size_t kCompletions = 20;

double domain_floor(const FitSettings& settings) {
  return find_family(settings.transformation).needs_positive ? -settings.shift.value_or(0)
                                                             : -kInfinity;
}

// Open ends, and bounds outside the transformation's domain, become the ends of `range`.
Bands transform_bands(const Bands& bands, const Transformation& transformation,
                      Transformation::Range range) {
  const auto transform = [&](const std::vector<double>& y) {
    std::vector<double> t(y.size());
    for (std::size_t i = 0; i < y.size(); ++i) t[i] = std::isinf(y[i]) ? 1 : y[i];
    transformation.forward(t, t);
    for (std::size_t i = 0; i < y.size(); ++i) {
      t[i] = std::clamp(std::isinf(y[i]) ? y[i] : t[i], range.lower, range.upper);
    }
    return t;
  };
  return {transform(bands.lower), transform(bands.upper)};
}

// The mean of the fits to the completed samples, and the variance of their predicted effects.
class FitAverage {
 public:
  void add(const UnitModel& fit) {
    if (++count_ == 1) {
      mean_ = fit;
      squares_.assign(fit.effects.location.means.size(), 0);
      return;
    }
    const auto update = [&](double& mean, double value) { mean += (value - mean) / count_; };
    for (std::size_t j = 0; j < fit.beta.size(); ++j) update(mean_.beta[j], fit.beta[j]);
    update(mean_.effects.location.variance, fit.effects.location.variance);
    update(mean_.errors.variance, fit.errors.variance);
    for (std::size_t d = 0; d < squares_.size(); ++d) {
      const double deviation = fit.effects.location.means[d] - mean_.effects.location.means[d];
      squares_[d] += deviation * deviation * (1 - 1 / count_);
      update(mean_.effects.location.means[d], fit.effects.location.means[d]);
      update(mean_.effects.location.variances[d], fit.effects.location.variances[d]);
    }
  }

  // By the law of total variance, the bands add the variance of the predicted effects.
  UnitModel result(bool total_variance) const {
    UnitModel model = mean_;
    if (!total_variance) return model;
    for (std::size_t d = 0; d < squares_.size(); ++d) {
      model.effects.location.variances[d] += squares_[d] / count_;
    }
    return model;
  }

 private:
  double count_ = 0;
  UnitModel mean_;
  std::vector<double> squares_;
};

// Averages the order statistics of several completed samples, and deals them out by the ranks of
// the last. Medians and means of the result carry less noise than those of any one sample.
class Completion {
 public:
  void add(Values t, const Transformation& transformation) {
    last_.resize(t.size());
    sums_.resize(t.size());
    transformation.inverse(t, last_);
    std::vector<double> sorted = last_;
    std::sort(sorted.begin(), sorted.end());
    kernels().axpy(1, sorted.data(), sums_.data(), sums_.size());
    ++count_;
  }

  std::vector<double> result(const Bands& bands) const {
    std::vector<std::size_t> order(last_.size());
    std::iota(order.begin(), order.end(), 0);
    std::sort(order.begin(), order.end(),
              [&](std::size_t a, std::size_t b) { return last_[a] < last_[b]; });
    std::vector<double> y(order.size());
    for (std::size_t k = 0; k < order.size(); ++k) {
      const std::size_t i = order[k];
      y[i] = std::clamp(sums_[k] / count_, bands.lower[i], bands.upper[i]);
    }
    return y;
  }

 private:
  double count_ = 0;
  std::vector<double> last_;
  std::vector<double> sums_;
};

}  // namespace

SemFitter::SemFitter(const SurveyDesign& design, const Bands& survey, Values weights,
                     const FitSettings& fit_settings, const SemSettings& settings,
                     Executor& executor)
    : design_(design),
      fit_settings_(fit_settings),
      settings_(settings),
      executor_(executor),
      floor_(domain_floor(fit_settings)),
      model_(design),
      fitter_(design, survey.midpoints(floor_), weights, fit_settings) {}

SemFit SemFitter::fit(const Bands& bands, std::uint32_t replicate, bool complete) const {
  SemFit result;
  std::vector<double> midpoints = bands.midpoints(floor_);
  if (settings_.method == SemMethod::kMidpoint || bands.all_exact()) {
    result.model = fitter_.refit(midpoints, replicate);
    result.completed = std::move(midpoints);
    return result;
  }
  std::vector<double> start(midpoints.size());
  TransformSpec spec = fitter_.transform_replicate(midpoints, start);
  if (std::isfinite(spec.ceiling)) {
    const double largest = *std::max_element(midpoints.begin(), midpoints.end());
    spec.ceiling = kChainCeilingFactor * (largest + spec.shift);
  }
  std::vector<SemChain> chains;
  chains.emplace_back(design_, model_, bands, start, settings_.method == SemMethod::kGibbs,
                      Stream(settings_.seed, "sem", 0, replicate));
  // The printed algorithm's own chain stays as printed.
  if (settings_.method == SemMethod::kGibbs || settings_.shortened) {
    chains.front().hasten_open_areas(bands, floor_);
  }
  if (settings_.shortened) chains.push_back(chains.front().mirror());
  if (fitter_.interval()) {
    spec.lambda = estimate_lambda(bands, spec, chains, result.lambda_trace);
  }
  estimate_model(bands, spec, chains, complete, result);
  return result;
}

double SemFitter::next_lambda(const TransformSpec& spec, Values y) const {
  const bool weighted = fit_settings_.weighting == Weighting::kPrecisionAndLambda;
  const auto path = find_family(spec.name).path(spec, y);
  const LambdaMethod method = fit_settings_.lambda_method;
  const LambdaInterval interval = fitter_.interval().value_or(LambdaInterval{});
  LambdaSearch search(weighted ? fitter_.likelihood_model() : model_, *path, method);
  if (method == LambdaMethod::kReml || method == LambdaMethod::kMl) {
    const double below = search.criterion(spec.lambda - kLambdaStep);
    const double above = search.criterion(spec.lambda + kLambdaStep);
    const double curvature = below + above - 2 * search.criterion(spec.lambda);
    const double steps = 0.5 * (below - above) / curvature;
    if (curvature > 0 && std::abs(steps) < 3) {
      return std::clamp(spec.lambda + steps * kLambdaStep, interval.lower, interval.upper);
    }
  }
  return search.minimise(interval);
}

// Part 1 of section 4.2. The chains are left on the scale of the mean lambda, so Part 2 starts from
// completed samples and not from the midpoints.
double SemFitter::estimate_lambda(const Bands& bands, TransformSpec spec,
                                  std::vector<SemChain>& chains, std::vector<double>& trace) const {
  const auto [burnin, samples] = settings_.for_lambda;
  std::vector<std::vector<double>> completed(chains.size(), std::vector<double>(design_.x.rows));
  // A draw at the very end of the range has no logarithm.
  const double least = floor_ + 1e-14 * spec.ceiling;
  const auto move_to = [&](std::size_t c, double lambda) {
    spec.lambda = lambda;
    make_transformation(spec)->forward(completed[c], chains[c].response());
    chains[c].refit();
  };
  const double start = spec.lambda;
  std::vector<double> kept;
  for (std::size_t c = 0; c < chains.size(); ++c) {
    spec.lambda = start;
    for (std::size_t iteration = 0; iteration < burnin + samples; ++iteration) {
      executor_.poll();
      const auto transformation = make_transformation(spec);
      // These draws must be transformed back, so they stay inside the transformation's range.
      chains[c].draw(transform_bands(bands, *transformation, transformation->range()));
      transformation->inverse(chains[c].response(), completed[c]);
      for (double& value : completed[c]) value = std::clamp(value, least, spec.ceiling + floor_);
      trace.push_back(next_lambda(spec, completed[c]));
      if (iteration >= burnin) kept.push_back(trace.back());
      move_to(c, trace.back());
    }
  }
  // Summing differences keeps a lambda that never left an end of its interval exactly there.
  double sum = 0;
  for (const double lambda : kept) sum += lambda - kept.back();
  const double mean = kept.back() + sum / static_cast<double>(kept.size());
  for (std::size_t c = 0; c < chains.size(); ++c) move_to(c, mean);
  return mean;
}

// Section 4.1, which is also Part 2.
void SemFitter::estimate_model(const Bands& bands, const TransformSpec& spec,
                               std::vector<SemChain>& chains, bool complete, SemFit& result) const {
  const auto transformation = make_transformation(spec);
  // Prediction gives a value beyond the range to the end band, so open bands reach beyond it too.
  const Bands bounds = transform_bands(bands, *transformation, {});
  const bool weighted = fit_settings_.weighting != Weighting::kNone;
  const std::size_t total = settings_.for_model.burnin + settings_.for_model.samples;
  const std::size_t kept = chains.size() * settings_.for_model.samples;
  const std::size_t spacing = std::max<std::size_t>(kept / kCompletions, 1);
  std::vector<double> change(design_.x.rows);
  FitAverage average;
  FitAverage mixed_average;
  Completion completion;
  std::optional<BandedSpreads> spreads;
  if (fit_settings_.flexible) spreads.emplace(design_, fitter_.weights());
  double squares = 0;
  double largest = 0;
  for (std::size_t step = 0; step < chains.size() * total; ++step) {
    executor_.poll();
    SemChain& chain = chains[step / total];
    const std::size_t iteration = step % total;
    const Span<double> t = chain.response();
    std::copy(t.begin(), t.end(), change.begin());
    chain.draw(bounds);
    chain.refit();
    const UnitModel fit = weighted ? fitter_.fit_normal(t, spec) : chain.fit();
    const UnitModel& mixed = fit_settings_.weighting == Weighting::kMoments ? chain.fit() : fit;
    result.trace.insert(result.trace.end(), mixed.beta.begin(), mixed.beta.end());
    result.trace.insert(result.trace.end(),
                        {mixed.effects.location.variance, mixed.errors.variance});
    if (iteration < settings_.for_model.burnin) continue;
    average.add(fit);
    if (spreads) spreads->add(t, fit);
    mixed_average.add(mixed);
    kernels().axpy(-1, t.data(), change.data(), t.size());
    squares += kernels().dot(change.data(), change.data(), t.size()) / chain.fit().errors.variance;
    largest += *std::max_element(t.begin(), t.end());
    if (complete && (total - 1 - iteration) % spacing == 0) completion.add(t, *transformation);
  }
  const auto samples = static_cast<double>(kept);
  // Two draws of one value differ by twice its variance.
  result.hidden_share = squares / (2 * samples * static_cast<double>(change.size()));
  result.model = average.result(settings_.method == SemMethod::kGibbs);
  if (spreads) spreads->learn(model_.between_coefficients(result.model), result.model);
  result.model.transform = spec;
  if (std::isfinite(spec.ceiling)) {
    largest /= samples;
    transformation->inverse({&largest, 1}, {&largest, 1});
    result.model.transform.ceiling =
        std::min(kCeilingFactor * (largest + spec.shift), spec.ceiling);
  }
  result.mixed = mixed_average.result(false);
  result.mixed.transform = result.model.transform;
  if (complete) result.completed = completion.result(bands);
}

}  // namespace saekit
