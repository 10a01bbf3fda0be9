#include "core/numeric/convolution.h"

#include <algorithm>
#include <utility>

#include "core/numeric/kernels.h"

namespace saekit {

void Convolver::append(Values a, Values b, std::vector<double>& out) {
  // The kernel's cost is the result's length times the taps'.
  if (a.size() < b.size()) std::swap(a, b);
  const std::size_t count = a.size() + b.size() - 1;
  const std::size_t blocks = (count + kConvolveBlock - 1) / kConvolveBlock;
  taps_.resize(b.size());
  std::reverse_copy(b.begin(), b.end(), taps_.begin());
  padded_.assign(blocks * kConvolveBlock + b.size() - 1, 0);
  std::copy(a.begin(), a.end(), &padded_[b.size() - 1]);
  const std::size_t start = out.size();
  out.resize(start + blocks * kConvolveBlock, 0);
  kernels().convolve(padded_.data(), taps_.data(), taps_.size(), &out[start], blocks);
  out.resize(start + count);
}

}  // namespace saekit
