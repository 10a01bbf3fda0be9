#pragma once

// Views of R's vectors, and the checked reading of its named lists.

#include <Rcpp/Lightest>
#include <optional>
#include <string>
#include <vector>

#include "core/numeric/span.h"

namespace saekit {

// Views last as long as the R object. It must be a double vector, or NULL for no values: a
// converted copy would not outlive the call. NULL is a matrix without columns.
Values view(SEXP vector);
MatrixView view_matrix(SEXP matrix);
Span<double> writable(SEXP vector);

// A named list from R. Asking for a name that it lacks is an error, so a misspelt one cannot pass
// for NULL: R writes an absent value as `name = NULL`. Each struct of the core is read from its
// list in one function, `as_<struct>(Fields)`.
class Fields {
 public:
  Fields(SEXP list) : list_(list) {}

  SEXP operator[](const char* name) const;
  bool is_null(const char* name) const { return Rf_isNull((*this)[name]) != FALSE; }

  template <typename T>
  T get(const char* name) const {
    return Rcpp::as<T>((*this)[name]);
  }
  double number(const char* name) const { return get<double>(name); }
  int integer(const char* name) const { return get<int>(name); }
  bool flag(const char* name) const { return get<bool>(name); }
  std::string text(const char* name) const { return get<std::string>(name); }

  // These take NULL for no values.
  Values values(const char* name) const { return view((*this)[name]); }
  MatrixView matrix(const char* name) const { return view_matrix((*this)[name]); }
  std::vector<double> numbers(const char* name) const;
  std::optional<double> optional_number(const char* name) const;
  // R's indices less one, with -1 for NA.
  std::vector<int> indices(const char* name) const;

 private:
  SEXP list_;
};

}  // namespace saekit
