#include "core/numeric/sparse_sandwich.h"

#include <cstddef>
#include <type_traits>
#include <utility>

#include "core/numeric/error.h"
#include "core/numeric/selected_inverse.h"

namespace saekit {
namespace {

// One entry of each block: outer, first, corner; 0, inner, second; 0, 0, outer.
struct Triangle {
  double outer = 0;
  double inner = 0;
  double first = 0;
  double second = 0;
  double corner = 0;
};

inline Triangle operator*(const Triangle& a, const Triangle& b) {
  return {a.outer * b.outer, a.inner * b.inner, a.outer * b.first + a.first * b.inner,
          a.inner * b.second + a.second * b.outer,
          a.outer * b.corner + a.first * b.second + a.corner * b.outer};
}

inline void operator-=(Triangle& a, const Triangle& b) {
  a.outer -= b.outer;
  a.inner -= b.inner;
  a.first -= b.first;
  a.second -= b.second;
  a.corner -= b.corner;
}

// The reflection that reverses products, and under which the whole matrix is symmetric.
inline Triangle transposed(const Triangle& a) {
  return {a.outer, a.inner, a.second, a.first, a.corner};
}

// A Triangle whose outer and inner parts are the same, and so its first and second. It is then the
// power series outer + t first + t^2 corner, and takes a third less work.
struct Series {
  double outer = 0;
  double first = 0;
  double corner = 0;
};

inline Series operator*(const Series& a, const Series& b) {
  return {a.outer * b.outer, a.outer * b.first + a.first * b.outer,
          a.outer * b.corner + a.first * b.first + a.corner * b.outer};
}

inline void operator-=(Series& a, const Series& b) {
  a.outer -= b.outer;
  a.first -= b.first;
  a.corner -= b.corner;
}

inline Series transposed(const Series& a) { return a; }

Triangle inverted(const Triangle& a) {
  if (!(a.outer > 0 && a.inner > 0)) {
    throw FitError("The covariance matrix of the areas is singular.");
  }
  const double first = -a.first / a.outer / a.inner;
  const double second = -a.second / a.outer / a.inner;
  return {1 / a.outer, 1 / a.inner, first, second,
          -(first * a.second + a.corner / a.outer) / a.outer};
}

Series inverted(const Series& a) {
  const Triangle inverse = inverted(Triangle{a.outer, a.outer, a.first, a.first, a.corner});
  return {inverse.outer, inverse.first, inverse.corner};
}

// L, and the inverse of D, for the matrix whose k-th entry in the pattern is entry(k).
template <typename Function, typename Entry = std::invoke_result_t<Function, int>>
LowerEntries<Entry> factor(const FactorShape& shape, const Function& entry, Executor& executor) {
  LowerEntries<Entry> entries;
  shape.load(entry, entries);
  const int* starts = shape.starts.data();
  const int* rows = shape.rows.data();
  auto& [below, diagonal] = entries;
  for (std::size_t j = 0; j < shape.size(); ++j) {
    shape.poll(j, executor);
    diagonal[j] = inverted(diagonal[j]);
    for (int a = starts[j]; a < starts[j + 1]; ++a) {
      const Entry multiplier = below[a] * diagonal[j];
      const Entry turned = transposed(multiplier);
      diagonal[rows[a]] -= below[a] * turned;
      int shared = starts[rows[a]];
      for (int b = a + 1; b < starts[j + 1]; ++b) {
        while (rows[shared] < rows[b]) ++shared;
        below[shared++] -= below[b] * turned;
      }
      below[a] = multiplier;
    }
  }
  return entries;
}

template <typename Entry>
SandwichDiagonals read_diagonals(const FactorShape& shape, LowerEntries<Entry> factors, Values link,
                                 Executor& executor) {
  const LowerEntries<Entry> inverse =
      selected_inverse(shape, factors.below, std::move(factors.diagonal), executor);
  SandwichDiagonals result;
  for (const int j : shape.positions) {
    result.whole.push_back(inverse.diagonal[j].corner);
    result.half.push_back(-inverse.diagonal[j].first);
    result.trace -= inverse.diagonal[j].first * link[shape.diagonal_sources[j]];
  }
  for (const auto& [place, k] : shape.sources) {
    const Entry& entry = inverse.below[place];
    result.trace -= (entry.first + transposed(entry).first) * link[k];
  }
  return result;
}

}  // namespace

SandwichDiagonals sandwich_diagonals(const FactorShape& shape, const SandwichParts& parts,
                                     Executor& executor) {
  if (parts.inner.data() == parts.outer.data()) {
    const auto entry = [&](int k) {
      return Series{parts.outer[k], parts.link[k], parts.offset[k]};
    };
    return read_diagonals(shape, factor(shape, entry, executor), parts.link, executor);
  }
  const auto entry = [&](int k) {
    return Triangle{parts.outer[k], parts.inner[k], parts.link[k], parts.link[k], parts.offset[k]};
  };
  return read_diagonals(shape, factor(shape, entry, executor), parts.link, executor);
}

// The trace is minus the second derivative of log |outer + t A|, which is a sum over the pivots.
double sandwich_trace(const FactorShape& shape, Values outer, Values link, Executor& executor) {
  const auto entry = [=](int k) { return Series{outer[k], link[k], 0}; };
  const LowerEntries<Series> factors = factor(shape, entry, executor);
  double trace = 0;
  for (const Series& inverse : factors.diagonal) {
    const double slope = inverse.first / inverse.outer;
    trace += 2 * inverse.corner / inverse.outer - slope * slope;
  }
  return trace;
}

}  // namespace saekit
