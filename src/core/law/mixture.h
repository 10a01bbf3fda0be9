#pragma once

#include <vector>

#include "core/law/error_law.h"
#include "core/numeric/binning.h"
#include "core/numeric/ranking.h"
#include "core/numeric/span.h"

namespace saekit {

// A mixture of shifted copies of one distribution, as masses at evenly spaced nodes. The means are
// binned by cubic interpolation and convolved with its stencil, so the cost is linear in
// their number and the error is of order (step / SD)^4. It keeps its buffers between uses.
class Mixture {
 public:
  void clear();

  // Appends ascending nodes whose masses sum to the weights (1 each if empty), and returns their
  // spacing. Stretches that hold no mass are skipped. A sum over the nodes integrates a smooth
  // function.
  double add(Values means, Values weights, const Stencil& stencil);

  // Makes a rule for a function that is smooth except at the ascending `cuts`, at a cost that does
  // not depend on the number of means. `rule` begins with a copy of the masses. Those beside a cut
  // change, and the masses of further nodes are appended to it, and those nodes to `further`.
  void split_at(Values cuts, std::vector<double>& rule, std::vector<double>& further) const;

  std::vector<double> nodes;
  std::vector<double> masses;

 private:
  void add_cluster(Values means, Values weights, double low, double high, double step,
                   const Stencil& stencil);

  // Nodes that are evenly spaced.
  struct Run {
    std::size_t first;
    std::size_t count;
    double step;
  };

  std::vector<Run> runs_;
  CubicBins bins_;
  std::vector<double> sorted_means_;
  std::vector<double> sorted_weights_;
  Ranker ranker_;
  Convolver convolver_;
};

}  // namespace saekit
