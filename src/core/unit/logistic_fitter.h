#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <vector>

#include "core/unit/logistic_search.h"
#include "core/unit/unit_model.h"

namespace saekit {

// What only the survey's own fit reports.
struct LogisticSummary {
  double log_likelihood = 0;
  dense::Matrix covariance;     // of beta
  std::vector<double> weights;  // each row's, as scaled
  // Empty, or the direction of beta in which the plain likelihood rises without end. It is all 0 if
  // it does so only in an SD, which is then at its limit.
  std::vector<double> separation;
};

// The logistic mixed model of whether a response is other than 0, by maximum likelihood. Under
// survey weights it is a pseudo-likelihood. If it has no maximum, the counts are steadied. It keeps
// no view of its arguments.
class LogisticFitter final : public UnitFitter {
 public:
  // From the posterior of the area effects, the priors of their standardised values that other data
  // give; or none.
  using Informant = std::function<std::vector<Gaussian>(const AreaTerm&)>;

  // Fits the survey. Throws FitError.
  LogisticFitter(const SurveyDesign& design, Values y, Values weights);

  Presence fit(const Informant& informant = {}) const;
  LogisticSummary summary() const;

  Presence refit_presence(Values y, const Informant& informant = {}) const;
  UnitModel refit(Values y, std::uint32_t replicate) const override;

 private:
  struct Estimate {
    Counts counts;
    LogisticSummit summit;
    std::vector<double> separation;
    std::size_t rule = 0;
  };

  Estimate estimate(Counts counts, const dense::Vector& start, std::size_t rule,
                    double tolerance) const;
  Presence describe(const Estimate& estimate, const Informant& informant, std::size_t nodes) const;

  LogisticDesign design_;
  std::size_t survey_rows_;
  std::vector<LogisticRule> rules_;  // from coarse to fine
  Counts counts_;
  double rate_;
  Estimate survey_;
  std::size_t refit_rule_ = 0;
};

}  // namespace saekit
