#include <algorithm>
#include <cmath>
#include <cstddef>
#include <limits>
#include <vector>

#include "core/numeric/kernels.h"
#include "core/transform/family.h"
#include "core/transform/log_scale.h"

namespace saekit {
namespace {

constexpr double kInfinity = std::numeric_limits<double>::infinity();
// With lambda < 0 the inverse has a pole, and so the model an infinite mean. Values are capped at
// this multiple of the survey's largest.
constexpr double kCeilingFactor = 10;

double power_of_log(double log_value, double lambda) {
  return lambda == 0 ? log_value : std::expm1(lambda * log_value) / lambda;
}

// (exp(lambda * logs) - 1) / lambda.
void power_of_logs(Values logs, double lambda, Span<double> t) {
  if (std::abs(lambda) < kSmallLambda) {
    for (std::size_t i = 0; i < t.size(); ++i) t[i] = power_of_log(logs[i], lambda);
    return;
  }
  for (std::size_t i = 0; i < t.size(); ++i) t[i] = lambda * logs[i];
  kernels().exp(t.data(), t.data(), t.size());
  const double reciprocal = 1 / lambda;
  for (double& value : t) value = (value - 1) * reciprocal;
}

double jacobian(double sum_of_logs, std::size_t count, double lambda, double scale) {
  return (lambda - 1) * sum_of_logs - static_cast<double>(count) * std::log(scale);
}

// Box and Cox (1964), applied to (y + shift) / scale.
class BoxCox final : public Transformation {
 public:
  explicit BoxCox(const TransformSpec& spec)
      : lambda_(spec.lambda),
        shift_(spec.shift),
        scale_(spec.scale),
        log_ceiling_(spec.lambda < 0 ? std::log(spec.ceiling / spec.scale) : kInfinity) {}

  void forward(Values y, Span<double> t) const override {
    shifted_log(y, shift_, scale_, t);
    // The margin keeps a value that inverse() put at the ceiling inside the domain.
    const double limit = log_ceiling_ + 1e-9;
    const auto outside = [&](double value) { return value == -kInfinity || value > limit; };
    if (std::none_of(t.begin(), t.end(), outside)) return power_of_logs(t, lambda_, t);
    for (double& value : t) {
      value = outside(value) ? std::copysign(kInfinity, value - std::min(limit, 0.0))
                             : power_of_log(value, lambda_);
    }
  }

  void inverse(Values t, Span<double> y) const override {
    if (lambda_ == 0) return shifted_exp(t, shift_, scale_, y);
    const double lambda = lambda_;
    if (std::abs(lambda) < kSmallLambda) {
      for (std::size_t i = 0; i < t.size(); ++i) y[i] = std::log1p(std::max(lambda * t[i], -1.0));
    } else {
      kernels().log_of_line(t.data(), y.data(), y.size(), lambda, 1);
    }
    kernels().scaled_exp(y.data(), y.data(), y.size(), 1 / lambda, log_ceiling_, scale_, -shift_);
  }

  double log_jacobian(Values y) const override {
    return jacobian(sum_of(shifted_log(y, shift_, scale_)), y.size(), lambda_, scale_);
  }

  Range range() const override {
    if (lambda_ > 0) return {-1 / lambda_, kInfinity};
    return {-kInfinity, power_of_log(log_ceiling_, lambda_)};
  }

 private:
  double lambda_;
  double shift_;
  double scale_;
  double log_ceiling_;
};

class BoxCoxPath final : public LambdaPath {
 public:
  BoxCoxPath(const TransformSpec& spec, Values y)
      : logs_(shifted_log(y, spec.shift, spec.scale)), sum_(sum_of(logs_)), scale_(spec.scale) {}

  double transform(double lambda, Span<double> t) const override {
    power_of_logs(logs_, lambda, t);
    return jacobian(sum_, logs_.size(), lambda, scale_);
  }

  LambdaInterval default_interval(double /*margin*/) const override { return {-1, 2}; }

 private:
  std::vector<double> logs_;
  double sum_;
  double scale_;
};

// Dividing y by a scale is an affine change of t, which only a model with a constant absorbs.
void calibrate(TransformSpec& spec, Values y, bool has_constant) {
  if (has_constant) {
    spec.scale = std::exp(sum_of(shifted_log(y, spec.shift)) / static_cast<double>(y.size()));
  }
  spec.ceiling = kCeilingFactor * (*std::max_element(y.begin(), y.end()) + spec.shift);
}

}  // namespace

TransformFamily box_cox_family() {
  return {"box.cox", construct<Transformation, BoxCox>, true,
          construct<LambdaPath, BoxCoxPath, Values>, calibrate};
}

}  // namespace saekit
