#include "core/unit/error_shape.h"

#include <algorithm>
#include <cmath>

#include "core/law/learned_errors.h"
#include "core/numeric/error.h"
#include "core/numeric/kernels.h"
#include "core/numeric/normal.h"
#include "core/numeric/pooling.h"
#include "core/numeric/ranking.h"

namespace saekit {
namespace {

using learned::kKnots;
using learned::kKnotsPerScore;

// The last few residuals are too noisy to place a tail, and under a logarithm one of them could
// decide every area's mean. Beyond this many from the end, a tail keeps the slope of the normal
// score before it, for kTailScores, and then the normal's. That trades bias for variance, so the
// bootstrap draws from tails that do reach the last residual.
constexpr double kTailUnits = 10;
constexpr double kTailScores = 1.5;
// Quantiles are averaged over this many knots on each side, which is a fifth of a score.
constexpr int kSmoothingKnots = 7;

struct Moments {
  Moments(Values x, Values weights) {
    const double total = kernels().sum(weights.data(), weights.size());
    size = total * total / kernels().dot(weights.data(), weights.data(), weights.size());
    mean = kernels().dot(weights.data(), x.data(), x.size()) / total;
    for (std::size_t i = 0; i < x.size(); ++i) {
      const double gap = x[i] - mean;
      const double term = weights[i] / total * gap * gap;
      variance += term;
      skewness += term * gap;
      kurtosis += term * gap * gap;
    }
    if (!std::isnormal(variance * variance)) throw FitError("The residuals have no usable spread.");
    skewness /= variance * std::sqrt(variance);
    kurtosis /= variance * variance;
  }

  double non_normality() const {
    return size * (skewness * skewness / 6 + (kurtosis - 3) * (kurtosis - 3) / 24);
  }

  double size;
  double mean;
  double variance = 0;
  double skewness = 0;
  double kurtosis = 0;
};

// The quantiles at the knots, by straight lines between the middles of the sorted values' weights.
std::vector<double> knot_quantiles(Values sorted, Values weights) {
  const double total = kernels().sum(weights.data(), weights.size());
  std::vector<double> quantiles(kKnots);
  std::size_t i = 0;
  double middle = weights[0] / 2;
  for (std::size_t k = 0; k < kKnots; ++k) {
    const double wanted = normal_cdf(learned::score_of(k)) * total;
    const auto gap = [&] { return (weights[i] + weights[i + 1]) / 2; };
    for (; i + 2 < sorted.size() && middle + gap() <= wanted; ++i) middle += gap();
    const double part = gap() > 0 ? std::clamp((wanted - middle) / gap(), 0.0, 1.0) : 0;
    quantiles[k] = sorted[i] + part * (sorted[i + 1] - sorted[i]);
  }
  return quantiles;
}

// Continues the departures from the normal's quantiles, upwards from `last`, for so many scores.
void extend_tail(std::vector<double>& departures, std::size_t last, double scores) {
  const double slope =
      departures[last] - departures[last - static_cast<std::size_t>(kKnotsPerScore)];
  for (std::size_t k = last + 1; k < kKnots; ++k) {
    const double beyond = static_cast<double>(k - last) / kKnotsPerScore;
    departures[k] = departures[last] + slope * std::min(beyond, scores);
  }
}

double smoothed(Values values, std::size_t at) {
  double sum = 0;
  for (int k = -kSmoothingKnots; k <= kSmoothingKnots; ++k) {
    const int place = std::clamp(static_cast<int>(at) + k, 0, static_cast<int>(kKnots) - 1);
    sum += (kSmoothingKnots + 1 - std::abs(k)) * values[place];
  }
  return sum / ((kSmoothingKnots + 1) * (kSmoothingKnots + 1));
}

}  // namespace

double non_normality(Values residuals, Values weights) {
  return Moments(residuals, weights).non_normality();
}

ErrorSpec normal_shape(double mean, double variance) {
  ErrorSpec spec{"learned", variance, std::vector<double>(kKnots), {}};
  for (std::size_t k = 0; k < kKnots; ++k) {
    spec.shape[k] = mean + std::sqrt(variance) * learned::score_of(k);
  }
  return spec;
}

ErrorSpec learn_shape(std::vector<double> residuals, std::vector<double> weights) {
  const Moments moments(residuals, weights);
  ErrorSpec spec = normal_shape(moments.mean, moments.variance);
  // A trace of the normal always stays, so that the quantiles rise strictly.
  const double trust = std::min(weight_of_evidence(moments.non_normality(), 2), 1 - 1e-4);
  if (trust == 0) return spec;

  Ranker().sort(residuals, weights);
  std::vector<double> departures = knot_quantiles(residuals, weights);
  kernels().axpy(-1, spec.shape.data(), departures.data(), kKnots);
  const auto with_tails = [&](double units, double scores) {
    const double score =
        std::clamp(-normal_quantile(std::min(units / moments.size, 0.5)), 1.0, 4.0);
    std::vector<double> extended = departures;
    for (int side = 0; side < 2; ++side) {
      extend_tail(extended, kKnots / 2 + static_cast<std::size_t>(score * kKnotsPerScore), scores);
      std::reverse(extended.begin(), extended.end());
    }
    std::vector<double> shape = spec.shape;
    for (std::size_t k = 0; k < kKnots; ++k) shape[k] += trust * smoothed(extended, k);
    return shape;
  };
  spec.drawn_shape = with_tails(0.5, 0);
  spec.shape = with_tails(kTailUnits, kTailScores);
  return spec;
}

}  // namespace saekit
