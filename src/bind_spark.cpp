// Reads the rows that R/census-spark-rows.R has Spark write. R's own parser can miss a number's
// last bit.

#include <cstdlib>
#include <stdexcept>
#include <string>
#include <string_view>
#include <vector>

#include "bridge_fields.h"

namespace {

// Each field ends with a space. A number is in decimal, and a text is its length in bytes, a space
// and those bytes. NaN, as a number or a length, is a missing value.
class FieldReader {
 public:
  explicit FieldReader(const Rcpp::RawVector& bytes) : bytes_(bytes.begin(), bytes.end()) {}

  bool done() const { return next_ == bytes_.size(); }

  double number() {
    const char* first = bytes_.c_str() + next_;
    char* last = nullptr;
    const double value = std::strtod(first, &last);
    require(last != first);
    skip(static_cast<std::size_t>(last - first));
    return ISNAN(value) ? NA_REAL : value;
  }

  // A missing text has no data.
  std::string_view text() {
    const double length = number();
    if (ISNAN(length)) return {};
    require(length >= 0 && length < static_cast<double>(bytes_.size() - next_));
    const std::string_view value(bytes_.c_str() + next_, static_cast<std::size_t>(length));
    require(value.find('\0') == std::string_view::npos);
    skip(value.size());
    return value;
  }

 private:
  static void require(bool holds) {
    if (!holds) throw std::runtime_error("The rows from Spark cannot be read.");
  }

  void skip(std::size_t count) {
    require(bytes_[next_ + count] == ' ');
    next_ += count + 1;
  }

  std::string bytes_;
  std::size_t next_ = 0;
};

Rcpp::CharacterVector as_text(const std::vector<std::string_view>& values) {
  Rcpp::CharacterVector text(values.size());
  R_xlen_t i = 0;
  for (const std::string_view value : values) {
    const int size = static_cast<int>(value.size());
    SET_STRING_ELT(
        text, i++,
        value.data() == nullptr ? NA_STRING : Rf_mkCharLenCE(value.data(), size, CE_UTF8));
  }
  return text;
}

}  // namespace

// One vector for each element of `is_text`.
// [[Rcpp::export(rng = false)]]
Rcpp::List core_unpack_rows(const Rcpp::RawVector& bytes, std::vector<bool> is_text) {
  if (is_text.empty()) throw std::invalid_argument("There are no columns to read.");
  std::vector<std::vector<double>> numbers(is_text.size());
  std::vector<std::vector<std::string_view>> texts(is_text.size());
  FieldReader reader(bytes);
  while (!reader.done()) {
    for (std::size_t j = 0; j < is_text.size(); ++j) {
      if (is_text[j]) {
        texts[j].push_back(reader.text());
      } else {
        numbers[j].push_back(reader.number());
      }
    }
  }
  Rcpp::List columns(is_text.size());
  for (std::size_t j = 0; j < is_text.size(); ++j) {
    const auto place = static_cast<R_xlen_t>(j);
    if (is_text[j]) {
      columns[place] = as_text(texts[j]);
    } else {
      columns[place] = numbers[j];
    }
  }
  return columns;
}
