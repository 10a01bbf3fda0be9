#pragma once

#include <cstddef>
#include <vector>

#include "core/numeric/executor.h"
#include "core/numeric/span.h"

namespace saekit {

// The places of a sparse square matrix's entries, by column. Rows ascend within a column.
struct SparsePattern {
  std::vector<int> starts;  // of each column in `rows`, and the end of the last
  std::vector<int> rows;

  std::size_t size() const { return starts.size() - 1; }

  // The product with the transpose of the matrix that has these values.
  std::vector<double> cross(Values values, Values v) const;
};

// The entries of a symmetric matrix, or of its factors, on a FactorShape.
template <typename Entry>
struct LowerEntries {
  std::vector<Entry> below;
  std::vector<Entry> diagonal;
};

// The places of L in L D L', below its unit diagonal, for symmetric matrices of one pattern, which
// must hold both triangles and the diagonal. Rows and columns are in a fill-reducing order.
struct FactorShape : SparsePattern {
  explicit FactorShape(const SparsePattern& pattern);

  int count(std::size_t column) const { return starts[column + 1] - starts[column]; }

  // Polls before the work on a column, unless that is too quick to be worth it.
  void poll(std::size_t column, Executor& executor) const {
    if (count(column) > 32) executor.poll();
  }

  // Lays out the matrix whose k-th entry in the pattern is entry(k).
  template <typename Entry, typename Function>
  void load(const Function& entry, LowerEntries<Entry>& entries) const {
    entries.below.assign(rows.size(), Entry{});
    entries.diagonal.resize(size());
    for (const Source& source : sources) entries.below[source.place] = entry(source.entry);
    for (std::size_t j = 0; j < size(); ++j) entries.diagonal[j] = entry(diagonal_sources[j]);
  }

  struct Source {
    int place;  // in the shape
    int entry;  // in the pattern
  };

  std::vector<int> positions;  // of each original row
  std::vector<Source> sources;
  std::vector<int> diagonal_sources;
};

}  // namespace saekit
