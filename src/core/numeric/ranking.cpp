#include "core/numeric/ranking.h"

#include <algorithm>
#include <cmath>

#include "core/numeric/kernels.h"

namespace saekit {
namespace {

// Insertion is quadratic within a bucket, so fuller ones are sorted first.
constexpr std::uint32_t kCrowded = 32;

template <typename Item>
void insertion_sort(std::vector<Item>& items) {
  for (std::size_t i = 1; i < items.size(); ++i) {
    const Item item = items[i];
    if (!(item < items[i - 1])) continue;
    std::size_t to = i;
    for (; to > 0 && item < items[to - 1]; --to) items[to] = items[to - 1];
    items[to] = item;
  }
}

// Two bubble passes at once. They order every bucket of up to three values without a branch, and
// so spare the insertion sort most of its mispredictions.
void bubble_twice(std::vector<double>& values) {
  const std::size_t n = values.size();
  if (n < 3) return;
  double first = std::max(values[0], values[1]);
  double second = std::min(values[0], values[1]);
  for (std::size_t i = 2; i < n; ++i) {
    const double next = values[i];
    const double passed = next < first ? next : first;
    first = next > first ? next : first;
    values[i - 2] = passed < second ? passed : second;
    second = passed > second ? passed : second;
  }
  values[n - 2] = second;
  values[n - 1] = first;
}

}  // namespace

template <typename Item, typename Read>
void Ranker::distribute(Values values, Read read, std::vector<Item>& items) {
  const std::size_t n = values.size();
  double low = values[0];
  double high = low;
  kernels().extend_range(values.data(), n, &low, &high);
  const std::size_t count = n + n / 2;
  double scale = (static_cast<double>(count) - 0.5) / (high - low);
  if (!std::isfinite(scale)) scale = 0;

  buckets_.resize(n);
  starts_.assign(count, 0);
  for (std::size_t i = 0; i < n; ++i) {
    buckets_[i] = static_cast<std::uint32_t>((values[i] - low) * scale);
    ++starts_[buckets_[i]];
  }
  std::uint32_t through = 0;
  std::uint32_t sizes = 0;
  for (std::uint32_t& start : starts_) {
    sizes |= start;
    through += start;
    start = through;
  }
  items.resize(n);
  for (std::size_t i = 0; i < n; ++i) items[--starts_[buckets_[i]]] = read(i);

  if (sizes < kCrowded) return;
  starts_.push_back(through);
  for (std::size_t b = 0; b < count; ++b) {
    if (starts_[b + 1] - starts_[b] < kCrowded) continue;
    std::sort(items.begin() + starts_[b], items.begin() + starts_[b + 1]);
  }
}

void Ranker::sort(Span<double> values, Span<double> carried) {
  if (values.size() < 2) return;
  if (carried.empty()) {
    const auto read = [&](std::size_t i) { return values[i]; };
    distribute(values, read, singles_);
    bubble_twice(singles_);
    insertion_sort(singles_);
    std::copy(singles_.begin(), singles_.end(), values.begin());
    return;
  }
  const auto read = [&](std::size_t i) { return std::make_pair(values[i], carried[i]); };
  distribute(values, read, pairs_);
  insertion_sort(pairs_);
  for (std::size_t i = 0; i < values.size(); ++i) {
    values[i] = pairs_[i].first;
    carried[i] = pairs_[i].second;
  }
}

}  // namespace saekit
