#pragma once

// What a model says of single units before their effects are known, and the steps that draw them.

#include <cstddef>
#include <limits>

#include "core/numeric/span.h"

namespace saekit {

// A draw, on the model's scale, that stands for a response of 0.
constexpr double kAbsent = -std::numeric_limits<double>::infinity();

// Only `means` is never empty.
struct Units {
  Values means;       // x'beta
  Values logits;      // of being above 0
  Values log_scales;  // of the error

  std::size_t size() const { return means.size(); }
  Units slice(std::size_t first, std::size_t count) const {
    return {means.slice(first, count), slice_any(logits, first, count),
            slice_any(log_scales, first, count)};
  }
  static Values slice_any(Values values, std::size_t first, std::size_t count) {
    return values.empty() ? values : values.slice(first, count);
  }
};

// Turns `location` plus errors into the units' means plus `location` plus their scaled errors.
// `scratch` is as long as `draws`.
void place_errors(const Units& units, double location, Span<double> scratch, Span<double> draws);

// Sets each draw to kAbsent unless its uniform lies below its chance. `effects` holds what is added
// to each unit's logit, and is overwritten.
void mark_absent(Values logits, Values uniforms, Span<double> effects, Span<double> draws);

}  // namespace saekit
