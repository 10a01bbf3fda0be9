#pragma once

#include <cstddef>
#include <vector>

#include "core/numeric/dense.h"
#include "core/unit/area_design.h"
#include "core/unit/unit_model.h"

namespace saekit {

// The rows of a survey whose response is not 0, as a survey of their own: without the areas,
// subareas and columns on which they have nothing to say. It keeps a view of `whole`.
class PositivePart {
 public:
  // Throws FitError if they are too few for a model.
  PositivePart(const SurveyDesign& whole, Values y, Values weights);

  SurveyDesign design() const;
  Values y() const { return y_; }
  Values weights() const { return weights_; }

  // Positions in the whole survey.
  const std::vector<std::size_t>& rows() const { return rows_; }
  const std::vector<std::size_t>& x_columns() const { return x_columns_; }
  const std::vector<std::size_t>& z_columns() const { return z_columns_; }

  // A model of this part, as one of the whole survey. What was left out gets its prior.
  UnitModel expand(UnitModel model) const;

 private:
  // Each row's group among those that occur, and the groups' positions in the whole survey.
  struct Groups {
    Groups() = default;
    Groups(Span<const int> whole, std::size_t count, const std::vector<std::size_t>& rows);

    std::vector<int> index;
    std::vector<std::size_t> kept;
  };

  std::vector<double> expand_beta(Values beta) const;

  SurveyDesign whole_;
  std::vector<std::size_t> rows_;
  std::vector<double> y_;
  std::vector<double> weights_;
  Groups areas_;
  Groups subareas_;
  std::vector<std::size_t> x_columns_;
  std::vector<std::size_t> z_columns_;
  dense::Matrix x_;
  dense::Matrix z_;
};

}  // namespace saekit
