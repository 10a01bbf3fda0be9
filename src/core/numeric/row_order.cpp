#include "core/numeric/row_order.h"

#include <algorithm>
#include <limits>
#include <vector>

#include "core/numeric/ranking.h"

namespace saekit {
namespace {

// Half the range, so that the difference of two values is finite too.
constexpr double kLargest = std::numeric_limits<double>::max() / 2;

// Keys are read for about this many rows at a time, so that they stay in the cache.
constexpr std::size_t kBlock = 8192;

class RowSorter {
 public:
  RowSorter(std::size_t keys, const ReadKey& read) : keys_(keys), read_(read) {}

  void add(Span<int> run) {
    if (run.size() > 1) tied_.push_back(run);
  }

  // Sorts the runs that were added.
  void finish() {
    gather_tied();
    for (std::size_t key = 0; key < keys_ && !runs_.empty(); ++key) {
      read_(key, rows_, values_);
      // Rows that share the first key mostly share the next ones too.
      if (!varies()) continue;
      std::size_t first = 0;
      for (const Span<int> run : runs_) {
        split(run, {values_.data() + first, run.size()});
        first += run.size();
      }
      gather_tied();
    }
  }

 private:
  void gather_tied() {
    runs_.swap(tied_);
    tied_.clear();
    rows_.clear();
    for (const Span<int> run : runs_) rows_.insert(rows_.end(), run.begin(), run.end());
    values_.resize(rows_.size());
    continues_.assign(rows_.size(), 1);
    std::size_t first = 0;
    for (const Span<int> run : runs_) {
      continues_[first] = 0;
      first += run.size();
    }
  }

  bool varies() const {
    int found = 0;
    for (std::size_t i = 1; i < values_.size(); ++i) {
      found |= continues_[i] & static_cast<int>(values_[i] != values_[i - 1]);
    }
    return found != 0;
  }

  void split(Span<int> run, Span<double> values) {
    if (std::all_of(values.begin(), values.end(), [&](double x) { return x == values[0]; })) {
      add(run);
      return;
    }
    for (double& x : values) x = x < kLargest ? std::max(x, -kLargest) : kLargest;
    carried_.assign(run.begin(), run.end());
    ranker_.sort(values, carried_);
    std::size_t first = 0;
    for (std::size_t i = 0; i < run.size(); ++i) {
      run[i] = static_cast<int>(carried_[i]);
      if (i + 1 == run.size() || values[i + 1] != values[i]) {
        add(run.slice(first, i + 1 - first));
        first = i + 1;
      }
    }
  }

  std::size_t keys_;
  const ReadKey& read_;
  std::vector<Span<int>> runs_;
  std::vector<Span<int>> tied_;
  std::vector<int> rows_;
  std::vector<int> continues_;  // 0 where a run starts
  std::vector<double> values_;
  std::vector<double> carried_;
  Ranker ranker_;
};

}  // namespace

void sort_rows(Span<int> rows, Span<const int> sizes, std::size_t keys, const ReadKey& read) {
  RowSorter sorter(keys, read);
  std::size_t first = 0;
  std::size_t finished = 0;
  for (const int size : sizes) {
    sorter.add(rows.slice(first, static_cast<std::size_t>(size)));
    first += static_cast<std::size_t>(size);
    if (first - finished >= kBlock) {
      sorter.finish();
      finished = first;
    }
  }
  sorter.finish();
}

}  // namespace saekit
