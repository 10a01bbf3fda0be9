#pragma once

#include <cstddef>
#include <vector>

#include "core/indicator/population.h"
#include "core/law/units.h"
#include "core/unit/unit_model.h"

namespace saekit {

// Fixed responses, at which populations are held as masses so that they can be added up. A value is
// shared between its two neighbours so as to keep its mean. One beyond the ends counts as the end.
class Grid {
 public:
  // At least two nodes, strictly ascending. With `zeros`, a node at 0 holds only zeros.
  Grid(std::vector<double> nodes, bool zeros);

  // The same with each interval cut into equal parts.
  Grid refined(std::size_t parts) const;

  Values nodes() const { return nodes_; }
  std::size_t size() const { return nodes_.size(); }

  // Values in any order, though ascending ones are quicker. Empty `weights` mean 1 each.
  void add(Values values, Values weights, Span<double> masses) const;
  // Weights that are spread evenly between ascending edges, of which there is one more.
  void add_bars(Values edges, Values weights, Span<double> masses) const;

  // The mean response within each successive share of the masses.
  void slice(Values masses, Values shares, Span<double> out) const;

 private:
  double held(double value) const;
  void share_out(std::size_t interval, double value, double weight, Span<double> masses) const;

  std::vector<double> nodes_;
  bool zeros_;
  std::vector<double> inverse_gaps_;
  // The stretch over which each node's mass is taken to lie.
  std::vector<double> lows_;
  std::vector<double> highs_;
};

// Nodes for a model whose survey has these units: a tenth of the errors' SD apart on the model's
// scale where most responses lie, and ever further beyond.
std::vector<double> choose_nodes(const UnitModel& model, const Units& survey);

}  // namespace saekit
