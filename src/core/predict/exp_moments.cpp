#include "core/predict/exp_moments.h"

#include <algorithm>
#include <cmath>
#include <cstddef>

#include "core/numeric/linear.h"

namespace saekit {
namespace {

constexpr std::size_t kBins = 1024;
// By Chebyshev's inequality, at most a ninth of an area lies beyond this score. A sample that lies
// mostly there shows a survey that disagrees with the census, and no shape.
constexpr double kWidestScore = 3;

// One area's sampled units. It is empty if they show no shape.
struct Scores {
  std::vector<double> z;
  std::vector<double> weights;
};

// The census's moments standardise even one unit, and keep the skewness of a small sample.
Scores standard_scores(const AreaSamples& survey, int d, Values eta, double mean, double sd) {
  Scores scores;
  if (d < 0 || sd <= 1e-11 * std::abs(mean)) return scores;
  double squares = 0;
  for (const std::size_t i : survey.rows[d]) {
    if (survey.weights[i] == 0) continue;
    scores.z.push_back((eta[i] - mean) / sd);
    scores.weights.push_back(survey.weights[i]);
    squares += survey.weights[i] * scores.z.back() * scores.z.back();
  }
  const auto far = static_cast<std::size_t>(std::count_if(
      scores.z.begin(), scores.z.end(), [](double z) { return std::abs(z) > kWidestScore; }));
  if (far > 1 && 2 * far > scores.z.size()) return {};
  // Nor may a stray unit or two stretch the pool without limit.
  const double width = std::sqrt(squares / static_cast<double>(scores.z.size()));
  for (double& z : scores.z) z /= std::max(width / kWidestScore, 1.0);
  return scores;
}

// All areas' scores in narrow bins, moved to the mean 0 and the variance 1.
class PooledShape {
 public:
  // exp(s z) less its best quadratic under this shape.
  struct Remainder {
    double s, mean, linear, quadratic, skewness;
    double variance = 0;
    double mean_square = 0;  // of exp(s z)

    double at(double z) const {
      return std::exp(s * z) - mean - linear * z - quadratic * (z * z - 1 - skewness * z);
    }
  };

  explicit PooledShape(const std::vector<Scores>& areas) {
    fill_bins(areas);
    centre_ = expect([](double z) { return z; });
    sd_ = std::sqrt(expect([&](double z) { return (z - centre_) * (z - centre_); }));
    if (!varies()) return;
    for (double& z : z_) z = standardise(z);
    skewness_ = expect([](double z) { return z * z * z; });
    bend_variance_ = expect([&](double z) { return bend(z) * bend(z); });
  }

  bool varies() const { return sd_ > 1e-8; }
  double standardise(double z) const { return (z - centre_) / sd_; }

  Remainder remainder(double s) const {
    Remainder fit{s, 0, 0, 0, skewness_};
    for (std::size_t k = 0; k < z_.size(); ++k) {
      const double value = std::exp(s * z_[k]);
      fit.mean += mass_[k] * value;
      fit.mean_square += mass_[k] * value * value;
      fit.linear += mass_[k] * value * z_[k];
      // On two points, a line is exact.
      if (bend_variance_ > 1e-9) fit.quadratic += mass_[k] * value * bend(z_[k]) / bend_variance_;
    }
    fit.variance = expect([&](double z) { return fit.at(z) * fit.at(z); });
    return fit;
  }

 private:
  // The part of z^2 that no line explains.
  double bend(double z) const { return z * z - 1 - skewness_ * z; }

  template <typename Function>
  double expect(const Function& f) const {
    double sum = 0;
    for (std::size_t k = 0; k < z_.size(); ++k) sum += mass_[k] * f(z_[k]);
    return sum;
  }

  // Each bin lies at the mean of its scores, so a lone one in the tail stays where it is.
  void fill_bins(const std::vector<Scores>& areas) {
    double reach = 1;
    for (const Scores& area : areas) {
      for (const double z : area.z) reach = std::max(reach, std::abs(z));
    }
    std::vector<double> mass(kBins + 1);
    std::vector<double> sum(kBins + 1);
    double total = 0;
    for (const Scores& area : areas) {
      for (std::size_t j = 0; j < area.z.size(); ++j) {
        const auto bin = static_cast<std::size_t>((area.z[j] / reach + 1) / 2 * kBins);
        mass[bin] += area.weights[j];
        sum[bin] += area.weights[j] * area.z[j];
        total += area.weights[j];
      }
    }
    for (std::size_t bin = 0; bin < mass.size(); ++bin) {
      if (mass[bin] == 0) continue;
      z_.push_back(sum[bin] / mass[bin]);
      mass_.push_back(mass[bin] / total);
    }
  }

  std::vector<double> z_;
  std::vector<double> mass_;
  double centre_ = 0;
  double sd_ = 0;
  double skewness_ = 0;
  double bend_variance_ = 0;
};

// An area's sampled remainders.
struct Evidence {
  double mean = 0;
  double size = 0;  // Kish's
  // The mean product of two different units' remainders, over their variance.
  double correlation = 0;
};

Evidence weigh(const Scores& scores, const PooledShape& shape, const PooledShape::Remainder& fit) {
  // What is left of a constant or a quadratic is rounding.
  if (scores.z.empty() || !(fit.variance > 1e-20 * fit.mean_square)) return {};
  double sum = 0;
  double squares = 0;
  double weight_squares = 0;
  for (std::size_t j = 0; j < scores.z.size(); ++j) {
    const double term = scores.weights[j] * fit.at(shape.standardise(scores.z[j]));
    sum += term;
    squares += term * term;
    weight_squares += scores.weights[j] * scores.weights[j];
  }
  const auto n = static_cast<double>(scores.z.size());
  const double pairs = n * n - weight_squares;
  return {sum / n, n * n / weight_squares,
          pairs > 1e-8 ? (sum * sum - squares) / pairs / fit.variance : 0};
}

double pooled_correlation(const std::vector<Evidence>& areas) {
  double sum = 0;
  double degrees = 0;
  for (const Evidence& area : areas) {
    sum += std::max(area.size - 1, 0.0) * area.correlation;
    degrees += std::max(area.size - 1, 0.0);
  }
  return degrees > 0 ? std::clamp(sum / degrees, 0.0, 1.0) : 0;
}

// The variance of the pooled survey's mean remainder, over that of one unit's.
double pooled_variance(const std::vector<Evidence>& areas, double correlation) {
  double total = 0;
  double sum = 0;
  for (const Evidence& area : areas) {
    total += area.size;
    sum += area.size * (1 + (area.size - 1) * correlation);
  }
  return total > 0 ? sum / (total * total) : 0;
}

}  // namespace

std::vector<ExpMoments> infer_exp_moments(const AreaSamples& survey, const CensusMoments& census,
                                          Values beta) {
  const std::vector<double> eta = linear_predictor(survey.x, beta);
  std::vector<ExpMoments> moments;
  std::vector<double> sds;
  std::vector<Scores> scores;
  for (std::size_t area = 0; area < census.sizes.size(); ++area) {
    const double mean = census.mean(beta, area);
    const double variance = census.variance(beta, area);
    moments.push_back({mean + 0.5 * variance, 0, std::exp(variance)});
    sds.push_back(std::sqrt(variance));
    // Aggregates that overflow have no scores.
    const int d = std::isfinite(mean + variance) ? census.survey_area[area] : -1;
    scores.push_back(standard_scores(survey, d, eta, mean, sds.back()));
  }
  const PooledShape shape(scores);
  // Where the survey shows no shape, the normal one stands in.
  if (!shape.varies()) return moments;

  std::vector<PooledShape::Remainder> fits;
  std::vector<Evidence> evidence;
  for (std::size_t area = 0; area < moments.size(); ++area) {
    fits.push_back(shape.remainder(sds[area]));
    evidence.push_back(weigh(scores[area], shape, fits.back()));
  }
  const double rho = pooled_correlation(evidence);
  const double pooled = pooled_variance(evidence, rho);
  for (std::size_t area = 0; area < moments.size(); ++area) {
    const PooledShape::Remainder& fit = fits[area];
    const double n = evidence[area].size;
    const double unseen = std::max(1 - n / census.sizes[area], 0.0);
    const double unlearned = n > 0 ? (1 - rho) / (n * rho + 1 - rho) : 1;
    const double borrowed = unseen * unlearned;
    // By Jensen's inequality, the mean of exp(s z) is at least 1.
    const double mean = std::max(fit.mean + (1 - borrowed) * evidence[area].mean, 1.0);
    const double variance = fit.variance * (unseen * borrowed * rho + borrowed * borrowed * pooled +
                                            unseen * (1 - rho) / census.sizes[area]);
    moments[area] = {census.mean(beta, area) + std::log(mean), std::log1p(variance / (mean * mean)),
                     fit.mean_square / (fit.mean * fit.mean)};
  }
  return moments;
}

}  // namespace saekit
