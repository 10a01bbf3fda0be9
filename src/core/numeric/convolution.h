#pragma once

#include <vector>

#include "core/numeric/span.h"

namespace saekit {

// Discrete convolution. It keeps its buffers between uses, on one thread.
class Convolver {
 public:
  // Appends the a.size() + b.size() - 1 sums of a[i] * b[k - i] to `out`, which may hold `a` or
  // `b`.
  void append(Values a, Values b, std::vector<double>& out);

 private:
  std::vector<double> taps_;
  std::vector<double> padded_;
};

}  // namespace saekit
