#pragma once

#include <array>

#include "core/area/panel_regression.h"
#include "core/numeric/executor.h"

namespace saekit {

// Rao and Yu (1994): a row's true value is x'beta, plus its area's lasting effect, plus a passing
// one that follows a stationary first-order autoregression. Time and memory are linear in the
// areas. In its fit, `area_variance` is that of both effects together.
class RaoYu : public AreaModel {
 public:
  // Equal ends of `correlations` fix the autocorrelation. The fit polls `executor`.
  RaoYu(const AreaBasis& design, Panel panel, bool restricted, std::array<double, 2> correlations,
        Convergence convergence, Executor& executor);

  AreaFit fit(const AreaSample& sample) const override;
  dense::Vector effects(const AreaFit& fit, dense::Vector innovations) const override;
  dense::Vector sampling_errors(const AreaSample& sample, dense::Vector draws) const override;

  // At the fit's variances and autocorrelation.
  PanelRegression regression(const AreaSample& sample, const AreaFit& fit) const;

  const Panel& panel() const { return panel_; }
  bool restricted() const { return restricted_; }
  bool estimates_correlation() const { return correlations_[0] < correlations_[1]; }
  Executor& executor() const { return executor_; }

 private:
  Panel panel_;
  bool restricted_;
  std::array<double, 2> correlations_;
  Convergence convergence_;
  Executor& executor_;
};

}  // namespace saekit
