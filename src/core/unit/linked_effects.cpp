#include "core/unit/linked_effects.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>

#include "core/numeric/kernels.h"

namespace saekit {

std::vector<LinkedEffects::Evidence> LinkedEffects::evidence_of(const AreaTerm& term) {
  std::vector<Evidence> evidence;
  for (std::size_t d = 0; d < term.means.size(); ++d) {
    const double left = std::clamp(term.variances[d] / term.variance, 1e-12, 1.0);
    evidence.push_back({term.means[d] / std::sqrt(term.variance) / left, 1 / left - 1});
  }
  return evidence;
}

double LinkedEffects::log_likelihood(double correlation) const {
  const double own = 1 - correlation * correlation;
  std::vector<double> determinants(logit_.size());
  double sum = 0;
  for (std::size_t d = 0; d < logit_.size(); ++d) {
    const auto [g, k] = logit_[d];
    const auto [h, l] = amount_[d];
    determinants[d] = 1 + k + l + own * k * l;
    sum +=
        (g * g * (1 + own * l) + 2 * correlation * g * h + h * h * (1 + own * k)) / determinants[d];
  }
  kernels().log(determinants.data(), determinants.data(), determinants.size());
  return (sum - kernels().sum(determinants.data(), determinants.size())) / 2;
}

LinkedEffects::LinkedEffects(const AreaTerm& logit, const AreaTerm& amount) {
  if (!(logit.variance > 0 && amount.variance > 0)) return;
  logit_ = evidence_of(logit);
  amount_ = evidence_of(amount);

  // The midpoint rule in the arcsine, which is finest near -1 and 1, where the posterior can be.
  constexpr std::size_t kPoints = 64;
  const double step = std::acos(-1.0) / kPoints;
  const auto angle = [&](std::size_t i) { return (static_cast<double>(i) + 0.5) * step; };
  std::array<double, kPoints> logs{};
  for (std::size_t i = 0; i < kPoints; ++i) logs[i] = log_likelihood(std::cos(angle(i)));
  const double top = *std::max_element(logs.begin(), logs.end());
  double total = 0;
  for (std::size_t i = 0; i < kPoints; ++i) {
    const double mass = std::exp(logs[i] - top) * std::sin(angle(i));
    total += mass;
    correlation_ += mass * std::cos(angle(i));
  }
  correlation_ /= total;
}

std::vector<Gaussian> LinkedEffects::logit_priors() const {
  const double own = 1 - correlation_ * correlation_;
  std::vector<Gaussian> priors;
  for (const auto& [h, l] : amount_) {
    priors.push_back({correlation_ * h / (1 + l), (1 + own * l) / (1 + l)});
  }
  return priors;
}

void LinkedEffects::update(Presence& presence, AreaEffects& amounts,
                           Span<const std::size_t> parents) const {
  const AreaTerm& logit = presence.effects.location;
  AreaTerm& amount = amounts.location;
  presence.correlation = correlation_;
  presence.slopes.assign(logit.means.size(), 0);
  if (amount_.empty()) return;

  const double own = 1 - correlation_ * correlation_;
  const double sd = std::sqrt(amount.variance);
  const std::vector<double> before = amount.means;
  for (std::size_t d = 0; d < amount_.size(); ++d) {
    const auto [h, l] = amount_[d];
    const double slope = sd / std::sqrt(logit.variance) * correlation_ / (1 + own * l);
    const double left = own / (1 + own * l);
    presence.slopes[d] = slope;
    amount.means[d] = slope * logit.means[d] + sd * left * h;
    amount.variances[d] = slope * slope * logit.variances[d] + amount.variance * left;
  }
  SubareaTerm& subareas = amounts.subareas;
  for (std::size_t s = 0; s < subareas.means.size(); ++s) {
    const std::size_t d = parents[s];
    subareas.means[s] += (subareas.loadings[s] - 1) * (amount.means[d] - before[d]);
  }
}

}  // namespace saekit
