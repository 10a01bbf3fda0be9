#include "core/unit/two_part_fitter.h"

#include <cstddef>
#include <utility>

#include "core/unit/linked_effects.h"

namespace saekit {

namespace {

EbpFitter fitter_of(const PositivePart& part, FitSettings settings, const EbpFitter* parent) {
  return {part.design(), part.y(), part.weights(), std::move(settings), parent};
}

}  // namespace

TwoPartFitter::TwoPartFitter(const SurveyDesign& design, Values y, Values weights,
                             FitSettings settings)
    : design_(design),
      weights_(weights.begin(), weights.end()),
      parents_(design.parents()),
      y_(y.begin(), y.end()),
      amount_(fitter_of({design, y, weights}, std::move(settings), nullptr)),
      presence_(design, y, weights) {}

template <typename FitPresence>
UnitModel TwoPartFitter::link(UnitModel amount, const FitPresence& fit_presence) const {
  LinkedEffects linked;
  amount.presence = fit_presence([&](const AreaTerm& logit) {
    linked = LinkedEffects(logit, amount.effects.location);
    return linked.logit_priors();
  });
  linked.update(*amount.presence, amount.effects, parents_);
  return amount;
}

UnitModel TwoPartFitter::fit() const {
  return link(PositivePart(design_.view(), y_, weights_).expand(amount_.fit()),
              [&](const auto& informant) { return presence_.fit(informant); });
}

UnitModel TwoPartFitter::refit(Values y, std::uint32_t replicate) const {
  const PositivePart part(design_.view(), y, weights_);
  const EbpFitter amount = fitter_of(part, amount_.settings(), &amount_);
  return link(part.expand(amount.refit(part.y(), replicate)),
              [&](const auto& informant) { return presence_.refit_presence(y, informant); });
}

}  // namespace saekit
