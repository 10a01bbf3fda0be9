#include "bridge_fields.h"

#include <cstring>
#include <stdexcept>

namespace saekit {

Span<double> writable(SEXP vector) {
  if (Rf_isNull(vector)) return {};
  if (TYPEOF(vector) != REALSXP) throw std::invalid_argument("The core needs a double vector.");
  const auto size = static_cast<std::size_t>(Rf_xlength(vector));
  return {size == 0 ? nullptr : REAL(vector), size};
}

Values view(SEXP vector) { return writable(vector); }

MatrixView view_matrix(SEXP matrix) {
  if (Rf_isNull(matrix)) return {};
  return {view(matrix).data(), static_cast<std::size_t>(Rf_nrows(matrix)),
          static_cast<std::size_t>(Rf_ncols(matrix))};
}

SEXP Fields::operator[](const char* name) const {
  SEXP names = TYPEOF(list_) == VECSXP ? Rf_getAttrib(list_, R_NamesSymbol) : R_NilValue;
  for (R_xlen_t i = 0; i < Rf_xlength(names); ++i) {
    if (std::strcmp(CHAR(STRING_ELT(names, i)), name) == 0) return VECTOR_ELT(list_, i);
  }
  throw std::invalid_argument(std::string("The core was given no field named ") + name + ".");
}

std::vector<double> Fields::numbers(const char* name) const {
  const Values all = values(name);
  return {all.begin(), all.end()};
}

std::optional<double> Fields::optional_number(const char* name) const {
  return is_null(name) ? std::nullopt : std::optional(number(name));
}

std::vector<int> Fields::indices(const char* name) const {
  if (is_null(name)) return {};
  auto all = get<std::vector<int>>(name);
  for (int& index : all) index = index == NA_INTEGER ? -1 : index - 1;
  return all;
}

}  // namespace saekit
