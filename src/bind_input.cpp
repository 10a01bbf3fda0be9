#include <algorithm>
#include <stdexcept>
#include <unordered_map>

#include "bridge.h"
#include "core/numeric/design_matrix.h"
#include "core/numeric/row_order.h"

namespace {

// `part` is list(values, column, scores). With scores, the values are positions in them.
void apply_part(saekit::Fields part, saekit::Span<const int> rows, bool multiply,
                saekit::Span<double> out) {
  SEXP values = part["values"];
  const saekit::Values scores = part.values("scores");
  const R_xlen_t start = static_cast<R_xlen_t>(part.integer("column") - 1) * Rf_nrows(values);
  if (TYPEOF(values) == REALSXP) {
    const double* numbers = REAL_RO(values) + start;
    saekit::gather_rows(rows, multiply, out, [=](int row) { return numbers[row]; });
    return;
  }
  const int* integers = INTEGER_RO(values) + start;
  if (scores.size() == 0) {
    saekit::gather_rows(rows, multiply, out, [=](int row) { return integers[row]; });
  } else {
    saekit::gather_rows(rows, multiply, out, [=](int row) {
      const std::size_t position = static_cast<std::size_t>(integers[row]) - 1;
      if (position >= scores.size()) throw std::out_of_range("A category is not in the model.");
      return scores[position];
    });
  }
}

void fill_column(SEXP parts, saekit::Span<const int> rows, saekit::Span<double> out) {
  if (Rf_xlength(parts) == 0) std::fill(out.begin(), out.end(), 1.0);
  for (R_xlen_t k = 0; k < Rf_xlength(parts); ++k)
    apply_part(VECTOR_ELT(parts, k), rows, k > 0, out);
}

}  // namespace

// [[Rcpp::export(rng = false)]]
Rcpp::NumericMatrix core_design_matrix(const Rcpp::List& recipes, const Rcpp::IntegerVector& rows,
                                       SEXP names) {
  const auto count = static_cast<std::size_t>(rows.size());
  Rcpp::NumericMatrix x = Rcpp::no_init(static_cast<int>(count), static_cast<int>(recipes.size()));
  for (R_xlen_t j = 0; j < recipes.size(); ++j) {
    fill_column(recipes[j], {rows.begin(), count}, {x.begin() + j * count, count});
  }
  // In R this would copy the matrix.
  x.attr("dimnames") = Rcpp::List::create(R_NilValue, names);
  return x;
}

// Sorts `rows` within runs of `sizes`: by the sum of the first columns times `beta`, and then by
// each column in turn.
// [[Rcpp::export(rng = false)]]
Rcpp::IntegerVector core_sort_rows(const Rcpp::List& recipes, const Rcpp::IntegerVector& rows,
                                   std::vector<int> sizes, std::vector<double> beta) {
  std::vector<double> column;
  const auto read = [&](std::size_t key, saekit::Span<const int> some, saekit::Span<double> out) {
    if (key > 0) {
      fill_column(VECTOR_ELT(recipes, static_cast<R_xlen_t>(key - 1)), some, out);
      return;
    }
    std::fill(out.begin(), out.end(), 0.0);
    column.resize(some.size());
    for (std::size_t j = 0; j < beta.size(); ++j) {
      fill_column(VECTOR_ELT(recipes, static_cast<R_xlen_t>(j)), some, column);
      for (std::size_t i = 0; i < some.size(); ++i) out[i] += beta[j] * column[i];
    }
  };
  Rcpp::IntegerVector sorted = Rcpp::clone(rows);
  saekit::sort_rows({sorted.begin(), static_cast<std::size_t>(sorted.size())}, sizes,
                    static_cast<std::size_t>(recipes.size()) + 1, read);
  return sorted;
}

// The rows of `x` come in runs of `sizes`. Sums are kept by run, so that their total does not
// depend on how the runs were batched.
// [[Rcpp::export(rng = false)]]
Rcpp::List core_summarise_columns(const Rcpp::NumericMatrix& x, const Rcpp::IntegerVector& sizes,
                                  const Rcpp::NumericVector& centres) {
  const int runs = static_cast<int>(sizes.size());
  Rcpp::NumericMatrix sums(runs, x.ncol());
  Rcpp::NumericMatrix squares(runs, x.ncol());
  Rcpp::NumericVector min(x.ncol(), R_PosInf);
  Rcpp::NumericVector max(x.ncol(), R_NegInf);
  const double* next = x.begin();
  for (int j = 0; j < x.ncol(); ++j) {
    for (int run = 0; run < runs; ++run) {
      const auto size = static_cast<std::size_t>(sizes[run]);
      const saekit::ColumnSummary summary = saekit::summarise_column({next, size}, centres[j]);
      sums(run, j) = summary.sum;
      squares(run, j) = summary.squares;
      min[j] = std::min<double>(min[j], summary.min);
      max[j] = std::max<double>(max[j], summary.max);
      next += size;
    }
  }
  return Rcpp::List::create(Rcpp::Named("sums") = sums, Rcpp::Named("squares") = squares,
                            Rcpp::Named("min") = min, Rcpp::Named("max") = max);
}

// R stores each string once, so addresses tell strings apart faster than unique() does. Returns
// the position of each distinct string's `first` use, and each element's `index` into those.
// [[Rcpp::export(rng = false)]]
Rcpp::List core_distinct_text(const Rcpp::CharacterVector& x) {
  const SEXP* strings = STRING_PTR_RO(x);
  const R_xlen_t count = x.size();
  Rcpp::IntegerVector index = Rcpp::no_init(count);
  int* out = index.begin();
  std::vector<int> first;
  std::unordered_map<SEXP, int> seen;
  for (R_xlen_t i = 0; i < count; ++i) {
    if (i > 0 && strings[i] == strings[i - 1]) {
      out[i] = out[i - 1];
      continue;
    }
    const auto [entry, is_new] = seen.try_emplace(strings[i], static_cast<int>(first.size()) + 1);
    if (is_new) first.push_back(static_cast<int>(i) + 1);
    out[i] = entry->second;
  }
  return Rcpp::List::create(Rcpp::Named("first") = first, Rcpp::Named("index") = index);
}

// For doubles, integers, factors and logicals.
// [[Rcpp::export(rng = false)]]
bool core_all_finite(SEXP x) {
  if (TYPEOF(x) == REALSXP) return saekit::all_finite(saekit::view(x));
  const int* first = INTEGER_RO(x);
  const int* last = first + Rf_xlength(x);
  return std::find(first, last, NA_INTEGER) == last;
}
