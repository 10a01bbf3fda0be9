#pragma once

#include <vector>

#include "core/numeric/ranking.h"
#include "core/numeric/span.h"

namespace saekit {

// How finely a normal density is tabulated: `steps` nodes to an SD, out to `reach` SDs.
struct Resolution {
  Resolution(double steps_per_sd, double reach);

  double steps;
  std::vector<double> taps;  // they sum to 1
};

// A mixture of normal distributions with one SD, as masses at evenly spaced nodes. The means are
// binned by cubic interpolation and convolved with the normal density, so the cost is linear in
// their number and the error is of order (step / SD)^4. It keeps its buffers between uses.
class Mixture {
 public:
  void clear();

  // Appends ascending nodes whose masses sum to the weights (1 each if empty), and returns their
  // spacing. Stretches that hold no mass are skipped. A sum over the nodes integrates a function
  // that is smooth except at `cut`, which may be infinite.
  double add(Values means, Values weights, double sd, double cut, const Resolution& resolution);

  std::vector<double> nodes;
  std::vector<double> masses;

 private:
  void add_cluster(Values means, Values weights, double low, double high, double step, double cut,
                   const Resolution& resolution);

  std::vector<double> moments_;
  std::vector<double> binned_;
  std::vector<double> sorted_means_;
  std::vector<double> sorted_weights_;
  Ranker ranker_;
};

}  // namespace saekit
