#pragma once

#include "core/law/scaled_mixture.h"
#include "core/predict/chances.h"
#include "core/predict/conditional.h"

namespace saekit {

// Adds the amounts of some of a group's units to the mixture. Under a presence, it integrates the
// logit effect by the rule `joint`, and returns the units' expected weight above 0. Otherwise it
// returns the group's weight.
double add_amounts(const Conditional& given, const Cell::Piece& group, const Units& units,
                   Values weights, const Resolution& resolution, const Quadrature& joint,
                   Chances& chances, ScaledMixture& mixture);

}  // namespace saekit
