#include <algorithm>
#include <vector>

#include "core/transform/family.h"
#include "core/transform/log_scale.h"

namespace saekit {
namespace {

// log(y + shift + lambda). The plain logarithm has no lambda.
class Logarithm final : public Transformation {
 public:
  explicit Logarithm(const TransformSpec& spec)
      : offset_(spec.name == "log" ? spec.shift : spec.shift + spec.lambda) {}

  void forward(Values y, Span<double> t) const override { shifted_log(y, offset_, 1, t); }
  void inverse(Values t, Span<double> y) const override { shifted_exp(t, offset_, 1, y); }
  double log_jacobian(Values y) const override { return -sum_of(shifted_log(y, offset_)); }

 private:
  double offset_;
};

class LogShiftPath final : public LambdaPath {
 public:
  LogShiftPath(const TransformSpec& spec, Values y) : y_(y.begin(), y.end()), shift_(spec.shift) {
    const auto [smallest, largest] = std::minmax_element(y.begin(), y.end());
    pole_ = -(*smallest + shift_);
    half_range_ = (*largest - *smallest) / 2;
  }

  double transform(double lambda, Span<double> t) const override {
    shifted_log(y_, shift_ + lambda, 1, t);
    return -sum_of(t);
  }

  // emdi's interval is empty when the response is small beside the margin, or much of it negative.
  LambdaInterval default_interval(double margin) const override {
    if (margin >= half_range_) margin = 1e-4 * half_range_;
    const double lower = pole_ >= 0 ? pole_ + margin : 0;
    return {lower, half_range_ > lower ? half_range_ : lower + half_range_};
  }

  double pole() const override { return pole_; }

 private:
  std::vector<double> y_;
  double shift_;
  double pole_ = 0;
  double half_range_ = 0;
};

}  // namespace

TransformFamily log_family() { return {"log", construct<Transformation, Logarithm>, true}; }

TransformFamily log_shift_family() {
  return {"log.shift", construct<Transformation, Logarithm>, false,
          construct<LambdaPath, LogShiftPath, Values>};
}

}  // namespace saekit
