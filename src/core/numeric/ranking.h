#pragma once

#include <cstdint>
#include <utility>
#include <vector>

#include "core/numeric/span.h"

namespace saekit {

// Sorts finite values, in linear time when they are spread smoothly and never worse than
// n log n. It keeps its buffers, so use one for many calls, on one thread.
class Ranker {
 public:
  // Unless empty, `carried` is permuted with the values, and breaks their ties.
  void sort(Span<double> values, Span<double> carried = {});

 private:
  template <typename Item, typename Read>
  void distribute(Values values, Read read, std::vector<Item>& items);

  std::vector<std::uint32_t> buckets_;
  std::vector<std::uint32_t> starts_;
  std::vector<double> singles_;
  std::vector<std::pair<double, double>> pairs_;
};

}  // namespace saekit
