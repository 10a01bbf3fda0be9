#pragma once

#include <cstdint>
#include <vector>

#include "core/unit/ebp_fitter.h"
#include "core/unit/logistic_fitter.h"
#include "core/unit/positive_part.h"

namespace saekit {

// A logistic model of being positive, and the nested-error model of the positive amounts. Each is
// fitted on its own, and then their area effects are linked. It keeps no view of its arguments.
class TwoPartFitter final : public UnitFitter {
 public:
  TwoPartFitter(const SurveyDesign& design, Values y, Values weights, FitSettings settings);

  const LogisticFitter& presence() const { return presence_; }

  UnitModel fit() const;
  UnitModel refit(Values y, std::uint32_t replicate) const override;

 private:
  template <typename FitPresence>
  UnitModel link(UnitModel amount, const FitPresence& fit_presence) const;

  DesignCopy design_;
  std::vector<double> weights_;
  std::vector<std::size_t> parents_;
  std::vector<double> y_;
  EbpFitter amount_;
  LogisticFitter presence_;
};

}  // namespace saekit
