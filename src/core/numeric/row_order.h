#pragma once

// An order of a table's rows that depends only on their values.

#include <cstddef>
#include <functional>

#include "core/numeric/span.h"

namespace saekit {

// Writes the values of column `key` in these `rows` to `out`.
using ReadKey = std::function<void(std::size_t key, Span<const int> rows, Span<double> out)>;

// `rows` come in consecutive runs of `sizes`. Sorts each run by the first of `keys` columns, its
// ties by the second, and so on. A column is read only for rows that are still tied. NaN comes
// last.
void sort_rows(Span<int> rows, Span<const int> sizes, std::size_t keys, const ReadKey& read);

}  // namespace saekit
