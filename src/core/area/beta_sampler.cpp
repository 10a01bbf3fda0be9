// Each area's log-likelihood is split into a quadratic in the logit and a small remainder. Under
// the quadratics alone the model is Fay-Herriot's, in which the standardised logits are independent
// of beta and sigma^2. Every move draws from that normal model and is then corrected by the
// remainders, so the chain is exact, and mixes equally well for small and for large sigma^2.

#include "core/area/beta_sampler.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/numeric/normal.h"
#include "core/numeric/random.h"

namespace saekit {
namespace {

using dense::Matrix;
using dense::Vector;

// A bracket that has shrunk this often holds nothing but the current point.
constexpr int kMaxShrinks = 100;

// Slice sampling by shrinkage (Neal 2003, figure 5), from a bracket of this width placed at random
// around 0. Returns an offset that is `inside` the slice, or else 0.
template <typename Test>
double slice_offset(Stream& stream, double width, const Test& inside) {
  double low = -width * stream.uniform();
  double high = low + width;
  for (int i = 0; i < kMaxShrinks; ++i) {
    const double offset = low + (high - low) * stream.uniform();
    if (inside(offset)) return offset;
    (offset < 0 ? low : high) = offset;
  }
  return 0;
}

// slope * (logit - centre) - curvature * (logit - centre)^2 / 2
struct Quadratic {
  // Agrees with the likelihood at the three Gauss-Hermite nodes of N(mean, sd^2).
  Quadratic(const BetaLikelihood& likelihood, double mean, double sd) : centre(mean) {
    const double step = std::sqrt(3.0) * sd;
    const double below = likelihood(mean - step);
    const double above = likelihood(mean + step);
    slope = (above - below) / (2 * step);
    curvature = std::max(0.0, (2 * likelihood(mean) - above - below) / (step * step));
  }

  double operator()(double logit) const {
    return (logit - centre) * (slope - 0.5 * curvature * (logit - centre));
  }
  double gradient(double logit) const { return slope - curvature * (logit - centre); }

  double centre;
  double slope;
  double curvature;
};

class Chain {
 public:
  // Chains start far apart, or R-hat could not tell that they had failed to meet.
  Chain(const BetaModel& model, Stream stream) : model_(model), stream_(stream) {
    const double shift = stream_.normal();
    for (const BetaLikelihood& area : model_.areas) {
      quadratics_.emplace_back(area, area.rough_centre(), area.rough_width());
      state_.logits.push_back(area.rough_centre() + area.rough_width() * shift);
    }
    state_.beta = dense::cross(model_.x, state_.logits);
    state_.synthetic = dense::times(model_.x, state_.beta);
    state_.variance = 0.1 * std::exp(1.5 * stream_.normal());
    standardise();
  }

  void step() {
    move_areas();
    move_coefficients();
    move_variance();
  }

  // Refits the quadratics to where the chain has been, in windows of doubling length.
  void adapt() {
    sums_.resize(size());
    squares_.resize(size());
    for (std::size_t d = 0; d < size(); ++d) {
      const double distance = state_.logits[d] - quadratics_[d].centre;
      sums_[d] += distance;
      squares_[d] += distance * distance;
    }
    if (++seen_ < window_) return;
    for (std::size_t d = 0; d < size(); ++d) {
      const double mean = sums_[d] / seen_;
      const double variance = squares_[d] / seen_ - mean * mean;
      if (variance <= 0) continue;
      quadratics_[d] = {model_.areas[d], quadratics_[d].centre + mean, std::sqrt(variance)};
    }
    standardise();
    sums_.clear();
    squares_.clear();
    seen_ = 0;
    window_ *= 2;
  }

  void record(std::size_t row, BetaDraws& draws) const {
    for (std::size_t j = 0; j < state_.beta.size(); ++j) draws.beta(row, j) = state_.beta[j];
    for (std::size_t d = 0; d < size(); ++d) draws.logits(row, d) = state_.logits[d];
    draws.area_variance[row] = state_.variance;
  }

 private:
  struct State {
    Vector beta;
    Vector synthetic;  // x' beta
    double variance = 0;
    Vector logits;
    Vector remainders;
  };

  struct Normal {
    double mean;
    double sd;
  };

  std::size_t size() const { return model_.areas.size(); }

  // Of an area's logit, given beta and sigma^2, in the normal model.
  Normal conditional(const State& state, std::size_t d) const {
    const double variance = state.variance / (1 + quadratics_[d].curvature * state.variance);
    const double synthetic = state.synthetic[d];
    return {synthetic + variance * quadratics_[d].gradient(synthetic), std::sqrt(variance)};
  }

  double remainder(std::size_t d, double logit) const {
    return model_.areas[d](logit) - quadratics_[d](logit);
  }

  void standardise() {
    scores_.resize(size());
    state_.remainders.resize(size());
    for (std::size_t d = 0; d < size(); ++d) {
      const Normal normal = conditional(state_, d);
      scores_[d] = (state_.logits[d] - normal.mean) / normal.sd;
      state_.remainders[d] = remainder(d, state_.logits[d]);
    }
  }

  // Gives a proposal the logits that have the current scores. Returns the rise in the remainders.
  double complete(State& proposal) const {
    double rise = 0;
    for (std::size_t d = 0; d < size(); ++d) {
      const Normal normal = conditional(proposal, d);
      proposal.logits[d] = normal.mean + normal.sd * scores_[d];
      proposal.remainders[d] = remainder(d, proposal.logits[d]);
      rise += proposal.remainders[d] - state_.remainders[d];
    }
    return rise;
  }

  // Metropolis-Hastings from a logistic distribution, whose tails are heavier than the target's.
  void move_areas() {
    constexpr double kScale = 0.6;
    const auto log_ratio = [](double score) {
      const double distance = std::abs(score) / kScale;
      return distance + 2 * std::log1p(std::exp(-distance)) - 0.5 * score * score;
    };
    for (std::size_t d = 0; d < size(); ++d) {
      const double share = stream_.uniform();
      const double score = kScale * std::log(share / (1 - share));
      const Normal normal = conditional(state_, d);
      const double logit = normal.mean + normal.sd * score;
      const double rest = remainder(d, logit);
      const double rise = rest - state_.remainders[d] + log_ratio(score) - log_ratio(scores_[d]);
      if (std::log(stream_.uniform()) < rise) {
        scores_[d] = score;
        state_.logits[d] = logit;
        state_.remainders[d] = rest;
      }
    }
  }

  // Elliptical slice sampling (Murray, Adams and MacKay 2010) around the normal model's posterior.
  // Its noise is drawn by area and then projected, which makes it the same in every basis.
  void move_coefficients() {
    const double prior = 1 / (model_.prior_variance * static_cast<double>(size()));
    Vector weights(size());
    Vector pulls(size());
    Vector noise(size());
    for (std::size_t d = 0; d < size(); ++d) {
      const double damping = 1 / (1 + quadratics_[d].curvature * state_.variance);
      weights[d] = damping * quadratics_[d].curvature + prior;
      pulls[d] = damping * quadratics_[d].gradient(0);
      noise[d] = std::sqrt(weights[d]) * stream_.normal();
    }
    const Matrix& x = model_.x;
    const Matrix covariance = dense::invert(dense::cross(x, dense::scaled_rows(x, weights))).matrix;
    const Vector mean = dense::times(covariance, dense::cross(x, pulls));
    const Vector across = dense::times(covariance, dense::cross(x, noise));
    const Vector along = dense::difference(state_.beta, mean);

    const double threshold = std::log(stream_.uniform());
    State proposal = state_;
    const double angle = slice_offset(stream_, 2 * kPi, [&](double offset) {
      proposal.beta = mean;
      dense::add_scaled(proposal.beta, std::cos(offset), along);
      dense::add_scaled(proposal.beta, std::sin(offset), across);
      proposal.synthetic = dense::times(x, proposal.beta);
      return complete(proposal) > threshold;
    });
    if (angle != 0) state_ = std::move(proposal);
  }

  // The log density of log(sigma^2), given beta, in the normal model.
  double variance_density(double variance) const {
    const double relative = variance / model_.prior_scale;
    double density = std::log(variance) - 2 * std::log1p(relative * relative / 3);
    for (std::size_t d = 0; d < size(); ++d) {
      const double gradient = quadratics_[d].gradient(state_.synthetic[d]);
      const double inflation = 1 + quadratics_[d].curvature * variance;
      density += 0.5 * (gradient * gradient * variance / inflation - std::log(inflation));
    }
    return density;
  }

  // The slice has two conditions, and the cheap one is tested first.
  void move_variance() {
    constexpr double kLogWidth = 6;
    const double normal_threshold = variance_density(state_.variance) + std::log(stream_.uniform());
    const double threshold = std::log(stream_.uniform());
    State proposal = state_;
    const double change = slice_offset(stream_, kLogWidth, [&](double offset) {
      proposal.variance = state_.variance * std::exp(offset);
      return variance_density(proposal.variance) > normal_threshold &&
             complete(proposal) > threshold;
    });
    if (change != 0) state_ = std::move(proposal);
  }

  const BetaModel& model_;
  Stream stream_;
  std::vector<Quadratic> quadratics_;
  State state_;
  Vector scores_;  // the logits, standardised by conditional()

  Vector sums_;
  Vector squares_;
  double seen_ = 0;
  double window_ = 15;
};

}  // namespace

BetaDraws sample_beta_model(const BetaModel& model, const ChainPlan& plan, Executor& executor) {
  const std::size_t rows = plan.chains * plan.samples;
  const std::size_t steps = plan.burnin + plan.samples;
  BetaDraws draws{Matrix(rows, model.x.cols()), Vector(rows), Matrix(rows, model.areas.size())};
  executor.run(plan.chains, [&](std::size_t c) {
    Chain chain(model, Stream(plan.seed, "beta chain", 0, static_cast<std::uint32_t>(c)));
    for (std::size_t step = 0; step < steps; ++step) {
      executor.poll();
      chain.step();
      if (step < plan.burnin) {
        chain.adapt();
      } else {
        chain.record(c * plan.samples + step - plan.burnin, draws);
      }
      executor.advance(1 / static_cast<double>(steps * plan.chains));
    }
  });
  return draws;
}

std::vector<PosteriorSummary> predict_beta_model(const BetaDraws& draws, const Matrix& x,
                                                 double level, std::uint32_t seed,
                                                 Executor& executor) {
  // All areas share the effects, so equal covariates give equal results. Each effect enters with
  // both signs, which cancels most of the simulation error in the mean.
  Stream stream(seed, "beta prediction", 0, 0);
  Vector effects = draws.area_variance;
  for (double& effect : effects) effect = std::sqrt(effect) * stream.normal();

  const Matrix by_area = dense::transposed(x);
  std::vector<PosteriorSummary> summaries(x.rows());
  executor.run(x.rows(), [&](std::size_t d) {
    const Vector synthetic = dense::times(draws.beta, by_area.column(d));
    Vector values(2 * effects.size());
    for (std::size_t i = 0; i < effects.size(); ++i) {
      values[2 * i] = inverse_logit(synthetic[i] + effects[i]);
      values[2 * i + 1] = inverse_logit(synthetic[i] - effects[i]);
    }
    summaries[d] = summarise_draws(values, level);
  });
  return summaries;
}

}  // namespace saekit
