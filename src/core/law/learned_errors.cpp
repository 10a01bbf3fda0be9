#include "core/law/learned_errors.h"

#include <array>
#include <cmath>
#include <stdexcept>

#include "core/law/error_law.h"
#include "core/numeric/kernels.h"
#include "core/numeric/normal.h"

namespace saekit {
namespace {

using learned::kKnots;

// A stencil spans at most this many of its SDs. Beyond that an outlier makes the steps longer.
constexpr double kWidestSpan = 200;

const std::array<double, kKnots>& knot_shares() {
  static const auto shares = [] {
    std::array<double, kKnots> all{};
    for (std::size_t k = 1; k + 1 < kKnots; ++k) all[k] = normal_cdf(learned::score_of(k));
    all.back() = 1;
    return all;
  }();
  return shares;
}

// Masses at whole numbers, with mean 0 and this variance. A variance that is slightly negative
// sharpens what it is convolved with.
void tabulate_normal(double variance, double reach, std::vector<double>& masses) {
  if (variance < 0.6) {
    masses = {variance / 2, 1 - variance, variance / 2};
    return;
  }
  const auto half = static_cast<std::size_t>(std::ceil(reach * std::sqrt(variance)));
  masses.resize(2 * half + 1);
  for (std::size_t k = 0; k < masses.size(); ++k) {
    const double offset = static_cast<double>(k) - static_cast<double>(half);
    masses[k] = -offset * offset / (2 * variance);
  }
  kernels().exp(masses.data(), masses.data(), masses.size());
}

class LearnedErrors final : public ErrorLaw {
 public:
  explicit LearnedErrors(const ErrorSpec& spec) : quantiles_(spec.shape) {
    if (quantiles_.size() != kKnots) throw std::invalid_argument("The errors lack their shape.");
    sd_ = learned::body_sd(quantiles_);
    limit_ = learned::kBodyReach * sd_;
  }

  void from_scores(Span<double> scores, AreaState area) const override {
    kernels().interpolate(quantiles_.data(), kKnots, learned::kKnotsPerScore,
                          learned::kLastScore * learned::kKnotsPerScore, scores.data(),
                          scores.size());
    kernels().stretch(area.spread - 1, limit_, area.location, scores.data(), scores.size());
  }

  Stencil tabulate(const Blur& blur, const Resolution& resolution,
                   StencilBuffers& buffers) const override {
    const double doubt = std::sqrt(blur.log_spread.variance);
    const auto spread_at = [&](double node) {
      return std::exp(blur.log_spread.mean + doubt * node);
    };
    const double widest = spread_at(resolution.spread.nodes.back());
    const auto skipped = static_cast<std::size_t>(
        std::max(learned::kLastScore - resolution.reach, 0.0) * learned::kKnotsPerScore);
    const double low = std::min(learned::stretch(quantiles_[skipped], widest, limit_), 0.0);
    const double high =
        std::max(learned::stretch(quantiles_[kKnots - 1 - skipped], widest, limit_), 0.0);
    const double sd = std::hypot(sd_ * spread_at(0), std::sqrt(blur.variance));
    const double step = std::max(sd, (high - low) / kWidestSpan) / resolution.steps;

    const double below = std::ceil(-low / step);
    buffers.own.assign(static_cast<std::size_t>(below + std::ceil(high / step)) + 1, 0);
    const Quadrature& rule = resolution.spread;
    for (std::size_t k = 0; k < (doubt > 0 ? rule.nodes.size() : 1); ++k) {
      add_bars(spread_at(rule.nodes[k]), rule.weights[k], -below * step, step, buffers.own);
    }
    // Moving each bar's mass to its centre has already added 1 / 12 of a squared step.
    tabulate_normal(blur.variance / (step * step) - (resolution.bars ? 2.0 : 1.0) / 12,
                    resolution.reach, buffers.blur);
    buffers.masses.clear();
    buffers.convolver.append(buffers.own, buffers.blur, buffers.masses);
    return {step, buffers.masses, static_cast<std::size_t>(below) + buffers.blur.size() / 2};
  }

 private:
  // Adds the law's mass around each of the points first, first + step and so on.
  void add_bars(double spread, double weight, double first, double step, Span<double> bars) const {
    const auto& shares = knot_shares();
    std::size_t knot = 0;
    double before = 0;
    for (std::size_t k = 0; k + 1 < bars.size(); ++k) {
      const double edge =
          learned::unstretch(first + (static_cast<double>(k) + 0.5) * step, spread, limit_);
      while (knot + 2 < kKnots && quantiles_[knot + 1] <= edge) ++knot;
      const double part = (edge - quantiles_[knot]) / (quantiles_[knot + 1] - quantiles_[knot]);
      const double through =
          shares[knot] + std::clamp(part, 0.0, 1.0) * (shares[knot + 1] - shares[knot]);
      bars[k] += weight * (through - before);
      before = through;
    }
    bars[bars.size() - 1] += weight * (1 - before);
  }

  std::vector<double> quantiles_;  // strictly ascending
  double sd_;
  double limit_;
};

}  // namespace

std::unique_ptr<ErrorLaw> make_learned_errors(const ErrorSpec& spec) {
  return std::make_unique<LearnedErrors>(spec);
}

}  // namespace saekit
