#pragma once

#include <cstddef>
#include <vector>

#include "core/law/area_effects.h"
#include "core/law/presence.h"
#include "core/numeric/quadrature.h"
#include "core/unit/logistic_design.h"

namespace saekit {

// `leaf` has a multiple of kTileRows nodes. `area` has one in a model without subareas.
struct LogisticRule {
  Quadrature leaf;
  Quadrature area;
};

struct LogisticSlopes {
  double log_likelihood = 0;
  dense::Vector gradient;
  dense::Matrix information;  // minus the Hessian
};

// The likelihood of logit P(y = 1) = x'beta + tau b + sigma a, with a standard normal b for each
// leaf and, if leaves are subareas, an a for each area. The parameters `theta` are the coordinates
// of beta, tau, and then sigma if there is one. In that form a variance of 0 is an ordinary point.
//
// Gauss-Hermite nodes are laid along the normal approximation to each area's joint posterior (Liu
// and Pierce 1994). The modes are kept from call to call, so an object serves one thread.
class LogisticLikelihood {
 public:
  // It keeps a view of all three.
  LogisticLikelihood(const LogisticDesign& design, const Counts& counts, const LogisticRule& rule);

  double value(Values theta);
  LogisticSlopes slopes(Values theta);
  // Fills the effects of `part`, and its tables if `nodes` is not 0. `priors` are those of the
  // areas' standardised effects, or none for the standard normal.
  void posterior(Values theta, Span<const Gaussian> priors, std::size_t nodes, Presence& part);

 private:
  // Given its area's a, a leaf's b is about normal around mode + slope (a - the area's mode).
  struct Leaf {
    double mode = 0;
    double slope = 0;
    double sd = 1;
    double step = 0;
    double cases = 0;
  };
  struct Area {
    double mode = 0;
    double sd = 1;
    double offset = 0;  // of the nodes' centre from the mode, in SDs
  };
  struct Priors {
    Gaussian leaf{0, 1};
    Gaussian area{0, 1};
  };

  void prepare(Values theta, bool with_slopes);
  void find_mode(std::size_t d, const Priors& priors);
  double integrate_leaf(std::size_t d, std::size_t s, std::size_t k, const Gaussian& prior);
  double integrate_area(std::size_t d, const Priors& priors);
  void sum_over_units(std::size_t s, Values factors, Span<double> logs);
  void keep_leaf_slopes(std::size_t d, std::size_t s, std::size_t k);
  void add_area_slopes(std::size_t d, LogisticSlopes& out);
  void subtract_deviations(LogisticSlopes& out);
  void describe_area(std::size_t d, Presence& part) const;

  // Where the nodes of area d's leaf s start, at the area's node k.
  std::size_t node_at(std::size_t d, std::size_t s, std::size_t k) const {
    return ((s - design_.first_leaf[d]) * area_nodes_ + k) * leaf_nodes_;
  }

  const LogisticDesign& design_;
  const Counts& counts_;
  const LogisticRule& rule_;
  std::size_t leaf_nodes_;
  std::size_t area_nodes_;
  std::size_t parameters_;
  std::vector<double> leaf_logs_;  // log(weight) + node^2 / 2
  std::vector<Leaf> leaves_;
  std::vector<Area> areas_;

  double tau_ = 0;
  double sigma_ = 0;
  bool with_slopes_ = false;
  std::vector<double> odds_;  // exp(x'beta)
  double case_sum_ = 0;       // of x'beta

  // The area in hand: its nodes and their posterior masses, the leaves' given the area's.
  std::vector<double> a_;
  std::vector<double> a_masses_;
  std::vector<double> b_;
  std::vector<double> b_masses_;
  // The leaf in hand, in tiles of nodes: 1 + odds, and the mean and variance of the cases.
  std::vector<double> factors_;
  std::vector<double> denominators_;
  std::vector<double> expected_;
  std::vector<double> spreads_;
  std::vector<double> scores_;
  // Given each node of the area: its scores' means, and the means of a unit's variance times 1, b
  // and b^2. The last is summed over the units.
  dense::Matrix mean_scores_;
  dense::Matrix given_area_;
  std::vector<double> squared_b_;
  // The same over the whole posterior, for all units: times 1, b and a.
  dense::Matrix curvatures_;
  // Rows whose cross-product is the scores' posterior covariance.
  dense::Matrix deviations_;
  std::size_t deviation_count_ = 0;
};

}  // namespace saekit
