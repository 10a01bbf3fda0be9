#pragma once

#include <cstddef>
#include <memory>
#include <string>
#include <vector>

#include "core/law/area_effects.h"
#include "core/numeric/convolution.h"
#include "core/numeric/quadrature.h"
#include "core/numeric/span.h"

namespace saekit {

// Everything that fixes the law of the unit errors, as plain data that can be saved.
struct ErrorSpec {
  std::string name = "normal";
  double variance = 0;  // sigma^2_e
  // What else the law needs, in its own terms.
  std::vector<double> shape;
  // The shape that the bootstrap draws from, if that is not the one to predict with.
  std::vector<double> drawn_shape;

  ErrorSpec as_drawn() const {
    return {name, variance, drawn_shape.empty() ? shape : drawn_shape, {}};
  }
};

// How finely a density is tabulated: `steps` nodes to an SD, out to the normal score `reach`.
struct Resolution {
  Resolution(double steps_per_sd, double last_score, int spread_nodes, bool as_bars);

  double steps;
  double reach;
  Quadrature spread;  // over an area's uncertain spread
  // Whether masses will be read as a histogram, which adds step^2 / 12 to their variance (Sheppard
  // 1898). A law then leaves that much out.
  bool bars;
  std::vector<double> normal_masses;
};

// What is not known of a unit beside its own error.
struct Blur {
  double variance = 0;  // of a normal term that is added to the error
  Gaussian log_spread;
};

// A distribution as masses at multiples of `step`, from the lowest to the highest. Their scale is
// free.
struct Stencil {
  double step = 0;
  Values masses;
  std::size_t below = 0;  // how many lie below 0
};

struct StencilBuffers {
  std::vector<double> own;
  std::vector<double> blur;
  std::vector<double> masses;
  Convolver convolver;
};

// The law of the unit errors, on the model's scale. Each call serves a whole area. Objects are
// immutable, so threads share them. A law is one file, and one line in error_law.cpp.
class ErrorLaw {
 public:
  virtual ~ErrorLaw() = default;

  // Turns standard normal scores into the area's location plus the errors of the same rank.
  virtual void from_scores(Span<double> scores, AreaState area) const = 0;

  // The result may refer to `resolution` or to `buffers`.
  virtual Stencil tabulate(const Blur& blur, const Resolution& resolution,
                           StencilBuffers& buffers) const = 0;
};

std::unique_ptr<ErrorLaw> make_error_law(const ErrorSpec& spec);

std::unique_ptr<ErrorLaw> make_normal_errors(const ErrorSpec& spec);
std::unique_ptr<ErrorLaw> make_learned_errors(const ErrorSpec& spec);

}  // namespace saekit
