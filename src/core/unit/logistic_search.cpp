#include "core/unit/logistic_search.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace saekit {
namespace {

using Outcome = LogisticSummit::Outcome;

double largest_size(Values values) {
  double largest = 0;
  for (const double value : values) largest = std::max(largest, std::abs(value));
  return largest;
}

// Of a unit's logit, in Newton's step.
double largest_move(const LogisticSummit& at, const LogisticDesign& design) {
  return largest_size(dense::times(design.x, Values(at.step).slice(0, design.x.cols())));
}

// The derivatives and the value are each right only to the quadrature's error. So near the top, a
// point also counts as better if it is nearer by the derivatives.
bool advance(LogisticLikelihood& likelihood, std::size_t columns, LogisticSummit& at) {
  double share = std::min(1.0, (2 + largest_size(at.theta) / 2) / largest_size(at.step));
  for (int halving = 0; halving < 12; ++halving, share /= 2) {
    dense::Vector theta = at.theta;
    dense::add_scaled(theta, share, at.step);
    for (std::size_t j = columns; j < theta.size(); ++j) {
      theta[j] = std::min(std::abs(theta[j]), kLargestLogitSd);
    }
    LogisticSummit next = look_from(likelihood, columns, std::move(theta));
    const double gain = next.slopes.log_likelihood - at.slopes.log_likelihood;
    if (gain > 0 || (gain > -0.1 && next.distance < at.distance)) {
      at = std::move(next);
      return true;
    }
  }
  return false;
}

// The likelihood is even in each SD, so 0 is level whether it is a top or a trough.
bool in_trough(const LogisticSummit& at, std::size_t columns) {
  for (std::size_t j = columns; j < at.theta.size(); ++j) {
    if (at.slopes.information(j, j) < -1e-3 && at.theta[j] > 0) return true;
  }
  return false;
}

// An SD that cannot be told from 0 at this tolerance is 0.
void settle_at_zero(LogisticSummit& at, std::size_t columns, double tolerance) {
  for (std::size_t j = columns; j < at.theta.size(); ++j) {
    const double sd = at.theta[j];
    if (sd < 0.05 && sd * sd * at.slopes.information(j, j) < 10 * tolerance) at.theta[j] = 0;
  }
}

// Whether the likelihood is as good as quadratic over Newton's step, which then needs no check.
bool is_short(const LogisticSummit& at, const LogisticDesign& design) {
  for (std::size_t j = design.x.cols(); j < at.theta.size(); ++j) {
    if (!(std::abs(at.step[j]) < 0.05 * at.theta[j]) || at.theta[j] > kLargestLogitSd / 2)
      return false;
  }
  return largest_move(at, design) < 0.1;
}

struct Ordinate {
  double sd;
  double density;
};

// From the top at the last parameter, until the density is negligible. Steps grow while it is flat.
void walk(LogisticLikelihood& likelihood, dense::Vector theta, double step,
          std::vector<Ordinate>& curve) {
  const double top = likelihood.value(theta);
  double& sd = theta.back();
  for (double fall = 0; fall < 7 && (step > 0 ? sd < kLargestLogitSd : sd > 0);) {
    sd = std::max(sd + step, 0.0);
    const double next = top - likelihood.value(theta);
    curve.push_back({sd, std::exp(-next)});
    if (next - fall < 0.2) step *= 1.5;
    fall = next;
  }
}

}  // namespace

// Where the likelihood curves upwards, the step goes uphill by the size of that curvature.
LogisticSummit look_from(LogisticLikelihood& likelihood, std::size_t columns, dense::Vector theta) {
  LogisticSummit at;
  at.slopes = likelihood.slopes(theta);
  at.theta = std::move(theta);
  for (std::size_t j = columns; j < at.theta.size(); ++j) {
    if (at.theta[j] < kLargestLogitSd || at.slopes.gradient[j] < 0) continue;
    // It is held at its limit.
    at.slopes.gradient[j] = 0;
    for (std::size_t k = 0; k < at.theta.size(); ++k) {
      at.slopes.information(j, k) = at.slopes.information(k, j) = j == k ? 1 : 0;
    }
  }
  const dense::Spectrum spectrum = dense::symmetric_spectrum(at.slopes.information);
  const double least = 1e-14 * std::max(largest_size(spectrum.values), 1.0);
  dense::Vector along = dense::cross(spectrum.vectors, at.slopes.gradient);
  for (std::size_t j = 0; j < along.size(); ++j) {
    along[j] /= std::max(std::abs(spectrum.values[j]), least);
  }
  at.step = dense::times(spectrum.vectors, along);
  at.distance = dense::dot(at.step, at.slopes.gradient);
  return at;
}

LogisticSummit climb_logistic(LogisticLikelihood& likelihood, const LogisticDesign& design,
                              dense::Vector start, double tolerance) {
  const std::size_t columns = design.x.cols();
  LogisticSummit at = look_from(likelihood, columns, std::move(start));
  for (int iteration = 0; iteration < 100; ++iteration) {
    // Under separation, each step moves some logits by about 1 and gains next to nothing.
    if (at.distance < std::max(tolerance, 1e-6) && largest_move(at, design) > 0.3) {
      at.outcome = Outcome::kUnbounded;
      return at;
    }
    if (at.distance < tolerance && !in_trough(at, columns)) break;
    if (at.distance < 200 * tolerance && is_short(at, design)) {
      dense::add_scaled(at.theta, 1, at.step);
      at.outcome = Outcome::kFound;
      return at;
    }
    if (!advance(likelihood, columns, at)) break;
  }
  // A search that stalls a tenth of a standard error from the top has met the quadrature's error.
  if (at.distance < 0.01) {
    at.outcome = Outcome::kFound;
    settle_at_zero(at, columns, tolerance);
  }
  return at;
}

std::vector<double> plausible_variances(LogisticLikelihood& likelihood, dense::Vector theta,
                                        std::size_t count) {
  std::vector<Ordinate> curve = {{theta.back(), 1}};
  walk(likelihood, theta, -0.005, curve);
  std::reverse(curve.begin(), curve.end());
  walk(likelihood, std::move(theta), 0.005, curve);
  std::vector<double> below = {0};
  for (std::size_t i = 1; i < curve.size(); ++i) {
    const double width = curve[i].sd - curve[i - 1].sd;
    below.push_back(below.back() + width * (curve[i].density + curve[i - 1].density) / 2);
  }
  std::vector<double> variances;
  for (std::size_t k = 0, i = 1; k < count; ++k) {
    const double wanted =
        (static_cast<double>(k) + 0.5) / static_cast<double>(count) * below.back();
    while (below[i] < wanted) ++i;
    const double share = (wanted - below[i - 1]) / (below[i] - below[i - 1]);
    variances.push_back(std::pow(curve[i - 1].sd + share * (curve[i].sd - curve[i - 1].sd), 2));
  }
  return variances;
}

}  // namespace saekit
