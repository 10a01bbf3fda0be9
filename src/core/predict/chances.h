#pragma once

#include <vector>

#include "core/numeric/binning.h"
#include "core/numeric/quadrature.h"
#include "core/predict/conditional.h"

namespace saekit {

// The units' chances of being above 0. It keeps its buffers between uses, on one thread.
class Chances {
 public:
  // A rule for the logit effect of a group's units, given the survey: the fit's own nodes if it has
  // them, and else `normal`'s. It lasts until the next call.
  const Quadrature& effect_rule(const Conditional& given, const Cell::Piece& group,
                                const Quadrature& normal);

  // The units' expected weight above 0, with the logits binned at this `step`. It is the empirical
  // best predictor of Hobza and Morales (2016).
  double expected_weight(Values logits, Values weights, const Quadrature& effect, double step);

  // Units to weigh, from the logits of one or more groups. A further normal term of each unit's
  // own, with this `variance`, flattens the logistic curve (Zeger, Liang and Albert 1988).
  void clear() { odds_.clear(); }
  void add(Values logits, double effect, double variance);
  // Each unit's weight times `share` times its chance, with `deviation` added to every logit.
  Values weigh(Values weights, double share, double deviation);

 private:
  Quadrature rule_;
  CubicBins bins_;
  double flattening_ = 1;
  std::vector<double> logits_;
  std::vector<double> odds_;
  std::vector<double> weighed_;
};

}  // namespace saekit
