#pragma once

#include <limits>
#include <memory>
#include <string>
#include <vector>

#include "core/numeric/span.h"

namespace saekit {

// Everything that fixes a transformation, as plain data that can be saved and sent to a worker.
struct TransformSpec {
  std::string name = "no";
  double lambda = 0;
  // Added to the response first.
  double shift = 0;
  // Box-Cox acts on (y + shift) / scale, which keeps its precision in any currency unit.
  double scale = 1;
  // The largest y + shift returned by an inverse that has a pole (Box-Cox with lambda < 0).
  double ceiling = std::numeric_limits<double>::infinity();
  // Ascending knots of an empirical transformation, on the response's and on the model's scale.
  std::vector<double> knots_y;
  std::vector<double> knots_t;
};

// A non-decreasing map from the response y to the model's scale t. Input and output may be the
// same span. Objects are immutable, so threads can share them.
class Transformation {
 public:
  struct Range {
    double lower = -std::numeric_limits<double>::infinity();
    double upper = std::numeric_limits<double>::infinity();
  };

  virtual ~Transformation() = default;

  // A y outside the domain gives -Inf or Inf, never NaN.
  virtual void forward(Values y, Span<double> t) const = 0;

  // A t outside range() gives the value at the nearer end, so order is kept.
  virtual void inverse(Values t, Span<double> y) const = 0;

  // The sum of log |dt/dy|.
  virtual double log_jacobian(Values y) const = 0;

  // The part of the model's scale on which inverse() is strictly increasing.
  virtual Range range() const { return {}; }
};

std::unique_ptr<Transformation> make_transformation(const TransformSpec& spec);

}  // namespace saekit
