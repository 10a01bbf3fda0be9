#include "core/unit/two_part_fitter.h"

#include <cstddef>
#include <utility>

#include "core/unit/linked_effects.h"

namespace saekit {

TwoPartFitter::TwoPartFitter(const SurveyDesign& design, Values y, Values weights,
                             FitSettings settings)
    : x_(design.x),
      z_(design.z),
      area_(design.area.begin(), design.area.end()),
      subarea_(design.subarea.begin(), design.subarea.end()),
      design_{{x_.values().data(), x_.rows(), x_.cols()},
              area_,
              design.areas,
              subarea_,
              design.subareas,
              {z_.values().data(), z_.rows(), z_.cols()}},
      weights_(weights.begin(), weights.end()),
      subarea_areas_(design.subareas),
      positive_(design_, y, weights),
      amount_(positive_.design(), positive_.y(), positive_.weights(), std::move(settings)),
      presence_(design, y, weights) {
  for (std::size_t i = 0; i < subarea_.size(); ++i) subarea_areas_[subarea_[i]] = area_[i];
}

template <typename FitPresence>
UnitModel TwoPartFitter::link(UnitModel amount, const FitPresence& fit_presence) const {
  LinkedEffects linked;
  amount.presence = fit_presence([&](const AreaTerm& logit) {
    linked = LinkedEffects(logit, amount.effects.location);
    return linked.logit_priors();
  });
  linked.update(*amount.presence, amount.effects, subarea_areas_);
  return amount;
}

UnitModel TwoPartFitter::fit() const {
  return link(positive_.expand(amount_.fit()),
              [&](const auto& informant) { return presence_.fit(informant); });
}

UnitModel TwoPartFitter::refit(Values y, std::uint32_t replicate) const {
  const PositivePart part(design_, y, weights_);
  const EbpFitter amount(part.design(), part.y(), part.weights(), amount_.settings(), &amount_);
  return link(part.expand(amount.refit(part.y(), replicate)),
              [&](const auto& informant) { return presence_.refit_presence(y, informant); });
}

}  // namespace saekit
