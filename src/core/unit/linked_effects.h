#pragma once

#include <cstddef>
#include <vector>

#include "core/law/presence.h"

namespace saekit {

// Joins the two area effects of a two-part model, from the posteriors of the separate fits.
class LinkedEffects {
 public:
  LinkedEffects() = default;
  // Estimates their correlation by its posterior mean under a flat prior, given all else. Each
  // posterior counts as a normal measurement of its effect. It is 0 if either variance is.
  LinkedEffects(const AreaTerm& logit, const AreaTerm& amount);

  // The laws of the standardised logit effects given the amounts. None without a correlation.
  std::vector<Gaussian> logit_priors() const;

  // Makes the amount's posterior the joint one. That of `presence` must already be that.
  void update(Presence& presence, AreaEffects& amounts, Span<const std::size_t> parents) const;

 private:
  // The likelihood of a standardised effect e is exp(pull e - precision e^2 / 2).
  struct Evidence {
    double pull;
    double precision;
  };

  static std::vector<Evidence> evidence_of(const AreaTerm& term);
  double log_likelihood(double correlation) const;

  std::vector<Evidence> logit_;
  std::vector<Evidence> amount_;
  double correlation_ = 0;
};

}  // namespace saekit
