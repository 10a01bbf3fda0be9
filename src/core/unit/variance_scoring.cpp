#include "core/unit/variance_scoring.h"

#include <algorithm>
#include <cmath>
#include <vector>

#include "core/numeric/kernels.h"
#include "core/numeric/search.h"

namespace saekit {
namespace {

using dense::Matrix;
using dense::Vector;

// A squared residual counts up to this multiple of its expectation: Huber's (1964) limit at 3 SDs.
constexpr double kLimit = 9;
constexpr int kLevelSteps = 4;
constexpr int kPilotSteps = 4;
// On the scale of log variances.
constexpr double kLongestStep = 3;
// Keeps the information invertible where the residuals say nothing of a coefficient.
constexpr double kLeastInformation = 1e-6;
constexpr double kLeastDegrees = 1e-8;
// Errors of almost one size must not make every difference look certain.
constexpr double kLeastDispersion = 0.25;
constexpr double kWidestPrior = 100;

double sum(Values values) { return kernels().sum(values.data(), values.size()); }

// How far each squared residual exceeds its expectation, in units of the common variance.
struct Excess {
  Excess(Values squares, Values degrees, bool robust) : values(squares.begin(), squares.end()) {
    const double total = sum(degrees);
    double level = sum(squares) / total;
    for (int step = 0; robust && step < kLevelSteps; ++step) {
      const double limit = kLimit * level;
      for (std::size_t i = 0; i < values.size(); ++i) {
        values[i] = std::min(values[i], limit * degrees[i]);
      }
      level = sum(values) / total;
    }
    for (std::size_t i = 0; i < values.size(); ++i) {
      // A residual gives way to its variance until it reaches the limit. A smooth fall stands for
      // that break, since the ridge must be smooth in the data.
      const double reach = values[i] / (kLimit * level * degrees[i]);
      response += values[i] * std::max(1 - reach * reach * reach * reach, 0.0);
      values[i] = values[i] / level - degrees[i];
    }
    response = std::max(response / (level * total), 0.1);
  }

  Vector values;
  double response = 0;  // the slope of their mean in the log variance
};

Vector half_cross(const Matrix& z, Values values) {
  return dense::scaled(dense::cross(z, values), 0.5);
}

Matrix centred(Matrix z, Values weights) {
  const double total = sum(weights);
  for (std::size_t j = 0; j < z.cols(); ++j) {
    const Span<double> column = z.column(j);
    const double mean = dense::dot(column, weights) / total;
    kernels().affine(column.data(), 1, -mean, column.data(), column.size());
  }
  return z;
}

Matrix scaled(const Matrix& a, double factor) {
  return dense::scaled_rows(a, Vector(a.rows(), factor));
}

// The prior variance of each coefficient, given estimates with this covariance. One that stands out
// from what the largest of so many idle ones would reach keeps its excess, and all share the
// variance that maximises the estimates' marginal likelihood.
Vector prior_variances(Values estimates, Matrix covariance) {
  const double threshold = 2 + 2 * std::log(static_cast<double>(estimates.size()));
  Vector variances(estimates.size());
  for (std::size_t j = 0; j < estimates.size(); ++j) {
    variances[j] = std::max(estimates[j] * estimates[j] - threshold * covariance(j, j), 0.0);
    covariance(j, j) += variances[j];
  }
  const dense::Spectrum spectrum = dense::symmetric_spectrum(covariance);
  const Vector rotated = dense::cross(spectrum.vectors, estimates);
  const auto slope = [&](double shared) {
    double total = 0;
    for (std::size_t k = 0; k < rotated.size(); ++k) {
      const double variance = std::max(spectrum.values[k], 1e-12) + shared;
      total += (rotated[k] * rotated[k] / variance - 1) / variance;
    }
    return total;
  };
  const double shared = slope(0) > 0 ? find_root(slope, 0, kWidestPrior, 1e-13) : 0;
  for (double& variance : variances) variance += shared;
  return variances;
}

// The score's variance follows the residuals' own kurtosis. Where a column's own units vary more
// (White 1980), that counts, so that a single residual is never more than one standard error.
Ridge choose_ridge(const Matrix& z, const Matrix& normal_information, Values degrees,
                   const Excess& excess, Values coefficients) {
  Vector noise(degrees.size());
  for (std::size_t i = 0; i < noise.size(); ++i) {
    noise[i] = excess.values[i] * excess.values[i] / degrees[i];
  }
  const double dispersion = std::max(sum(noise) / (2 * sum(degrees)), kLeastDispersion);
  Matrix variance = scaled(normal_information, dispersion);
  for (std::size_t j = 0; j < z.cols(); ++j) {
    const double own = dense::dot(dense::product(z.column(j), noise), z.column(j)) / 4;
    variance(j, j) = std::max(variance(j, j), own);
  }
  const Matrix information = scaled(normal_information, excess.response);
  const Matrix inverse = dense::invert(information).matrix;
  Vector estimates = dense::times(inverse, half_cross(z, excess.values));
  dense::add_scaled(estimates, 1, coefficients);
  Vector strengths =
      prior_variances(estimates, dense::times(inverse, dense::times(variance, inverse)));
  for (std::size_t j = 0; j < z.cols(); ++j) {
    strengths[j] = strengths[j] > 0 ? variance(j, j) / information(j, j) / strengths[j] : HUGE_VAL;
  }
  return {strengths};
}

// The penalised information, in which a coefficient that is held stands alone.
Matrix stiffened(Matrix information, const Ridge& ridge) {
  for (std::size_t j = 0; j < information.cols(); ++j) {
    information(j, j) += ridge.strengths[j];
    if (!ridge.holds(j)) continue;
    for (std::size_t k = 0; k < information.cols(); ++k) {
      information(j, k) = information(k, j) = j == k ? 1 : 0;
    }
  }
  return information;
}

}  // namespace

Deviations::Deviations(const NestedError& model, const MixedFit& fit, Likelihood likelihood)
    : squares(dense::product(fit.residuals, fit.residuals)),
      degrees(
          model.design().leverages(model.shrinkage(fit.model), likelihood == Likelihood::kReml)) {
  for (double& value : degrees) value = std::max(1 - value, kLeastDegrees);
}

Vector Deviations::score(const Matrix& z, bool robust) const {
  return half_cross(z, Excess(squares, degrees, robust).values);
}

bool Ridge::holds(std::size_t j) const { return std::isinf(strengths[j]); }

Vector Ridge::slope(Values score, Values coefficients) const {
  Vector result(score.size());
  for (std::size_t j = 0; j < result.size(); ++j) {
    if (!holds(j)) result[j] = score[j] - strengths[j] * coefficients[j];
  }
  return result;
}

Vector Ridge::step(const Matrix& information, Values slope) const {
  return dense::times(dense::invert(stiffened(information, *this)).matrix, slope);
}

double Ridge::penalty(const Matrix& information, Values coefficients) const {
  if (sum(strengths) == 0) return 0;
  double twice = dense::invert(stiffened(information, *this)).log_determinant;
  for (std::size_t j = 0; j < strengths.size(); ++j) {
    if (holds(j)) continue;
    twice += strengths[j] * coefficients[j] * coefficients[j] - std::log(strengths[j]);
  }
  return twice / 2;
}

double Ridge::degrees(const Matrix& information) const {
  const Matrix inverse = dense::invert(stiffened(information, *this)).matrix;
  double total = 0;
  for (std::size_t j = 0; j < strengths.size(); ++j) {
    if (!holds(j)) total += 1 - strengths[j] * inverse(j, j);
  }
  return total;
}

// The ridge is chosen twice, since at first the strong terms pass for heavy tails and hide others.
Pilot::Pilot(const Matrix& z, const Deviations& equal, bool shrink)
    : coefficients(z.cols()), ridge{Vector(z.cols())} {
  const Matrix columns = centred(z, equal.degrees);
  Matrix normal = dense::cross(columns, dense::scaled_rows(columns, equal.degrees));
  normal = scaled(normal, 0.5);
  for (std::size_t j = 0; j < z.cols(); ++j) normal(j, j) += kLeastInformation;

  Excess excess(equal.squares, equal.degrees, true);
  const auto choose = [&] {
    if (shrink) ridge = choose_ridge(columns, normal, equal.degrees, excess, coefficients);
    for (std::size_t j = 0; j < z.cols(); ++j) {
      if (ridge.holds(j)) coefficients[j] = 0;
    }
  };
  choose();
  for (int steps = 0; steps < kPilotSteps; ++steps) {
    const Vector step = ridge.step(normal, ridge.slope(half_cross(z, excess.values), coefficients));
    dense::add_scaled(coefficients, safe_share(z, step), step);
    excess = Excess(dense::product(equal.squares, relative_precisions(z, coefficients)),
                    equal.degrees, true);
  }
  choose();
  information = scaled(normal, shrink ? excess.response : 1);
}

Vector relative_precisions(const Matrix& z, Values coefficients) {
  Vector precisions = dense::times(z, dense::scaled(coefficients, -1));
  kernels().exp(precisions.data(), precisions.data(), precisions.size());
  return precisions;
}

double safe_share(const Matrix& z, Values step) {
  const Vector changes = dense::times(z, step);
  double low = -kLongestStep;
  double high = kLongestStep;
  kernels().extend_range(changes.data(), changes.size(), &low, &high);
  return kLongestStep / std::max(-low, high);
}

}  // namespace saekit
