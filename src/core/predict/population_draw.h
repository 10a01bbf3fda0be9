#pragma once

#include <cstdint>
#include <vector>

#include "core/predict/conditional.h"

namespace saekit {

// Turns random words into one of a cell's populations, given the survey. It keeps its buffers
// between uses, on one thread.
class PopulationDraw {
 public:
  // How many words a population takes.
  static std::size_t terms(const Conditional& given);

  // The free units on the model's scale. They last until the next call.
  Span<double> draw(const Conditional& given, Span<const std::uint32_t> words);

 private:
  std::vector<double> scores_;
  std::vector<double> scratch_;
  std::vector<double> uniforms_;
};

}  // namespace saekit
