#include "bridge.h"

#include <stdexcept>

#include "core/numeric/random.h"

namespace saekit {

std::vector<std::size_t> zero_based(const Rcpp::IntegerVector& indices) {
  std::vector<std::size_t> result(indices.begin(), indices.end());
  for (std::size_t& index : result) --index;
  return result;
}

std::vector<std::uint64_t> label_keys(const Rcpp::CharacterVector& labels) {
  std::vector<std::uint64_t> keys(labels.size());
  for (R_xlen_t i = 0; i < labels.size(); ++i) {
    SEXP label = STRING_ELT(labels, i);
    keys[i] =
        label_key(Rf_getCharCE(label) == CE_BYTES ? CHAR(label) : Rf_translateCharUTF8(label));
  }
  return keys;
}

Indicator::Range as_range(const std::string& name) {
  if (name == "any") return Indicator::Range::kAny;
  if (name == "positive") return Indicator::Range::kPositive;
  if (name == "share") return Indicator::Range::kShare;
  if (name == "at_least_one") return Indicator::Range::kAtLeastOne;
  throw std::invalid_argument("There is no range named " + name + ".");
}

Rcpp::NumericVector copy_to_r(Values values) { return {values.begin(), values.end()}; }

namespace {

class CustomIndicator : public Indicator {
 public:
  explicit CustomIndicator(SEXP function) : function_(function) {}
  Kind kind() const override { return Kind::kOpaque; }
  Range range() const override { return Range::kAny; }

  double evaluate(const Population& population, double threshold) const override {
    const auto size = static_cast<R_xlen_t>(population.size());
    const bool weighted = !population.weights().empty();
    if (!weighted && ones_.size() != size) {
      ones_ = Rcpp::NumericVector(size, 1.0);
      MARK_NOT_MUTABLE(ones_);
    }
    const Values lines = population.lines().empty() ? Values(&threshold, 1) : population.lines();
    return Rcpp::as<double>(function_(copy_to_r(population.values()),
                                      weighted ? copy_to_r(population.weights()) : ones_,
                                      copy_to_r(lines)));
  }

 private:
  Rcpp::Function function_;
  mutable Rcpp::NumericVector ones_;
};

}  // namespace

std::unique_ptr<Indicator> make_custom_indicator(SEXP function) {
  return std::make_unique<CustomIndicator>(function);
}

}  // namespace saekit
