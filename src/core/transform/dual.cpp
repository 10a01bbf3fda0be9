#include <cmath>
#include <cstddef>
#include <utility>
#include <vector>

#include "core/numeric/kernels.h"
#include "core/transform/family.h"
#include "core/transform/log_scale.h"

namespace saekit {
namespace {

// Writes sinh(lambda * logs) / lambda, and cosh(lambda * logs) unless `slopes` is empty.
void dual_of_logs(Values logs, double lambda, Span<double> t, Span<double> slopes) {
  if (std::abs(lambda) < kSmallLambda) {
    for (std::size_t i = 0; i < t.size(); ++i) {
      const double square = lambda == 0 ? 0 : lambda * logs[i] * lambda * logs[i];
      if (!slopes.empty()) slopes[i] = 1 + square / 2 * (1 + square / 12 * (1 + square / 30));
      t[i] = logs[i] * (1 + square / 6 * (1 + square / 20 * (1 + square / 42)));
    }
    return;
  }
  for (std::size_t i = 0; i < t.size(); ++i) t[i] = lambda * logs[i];
  kernels().exp(t.data(), t.data(), t.size());
  const double factor = 0.5 / lambda;
  for (std::size_t i = 0; i < t.size(); ++i) {
    const double reciprocal = 1 / t[i];
    if (!slopes.empty()) slopes[i] = (t[i] + reciprocal) / 2;
    t[i] = (t[i] - reciprocal) * factor;
  }
}

class DualPath final : public LambdaPath {
 public:
  DualPath(const TransformSpec& spec, Values y)
      : logs_(shifted_log(y, spec.shift)), sum_(sum_of(logs_)) {}

  // dt/dy = cosh(lambda * log(y + shift)) / (y + shift).
  double transform(double lambda, Span<double> t) const override {
    std::vector<double> slopes(t.size());
    dual_of_logs(logs_, lambda, t, slopes);
    kernels().log(slopes.data(), slopes.data(), slopes.size());
    return sum_of(slopes) - sum_;
  }

  LambdaInterval default_interval(double /*margin*/) const override { return {0, 2}; }

 private:
  std::vector<double> logs_;
  double sum_;
};

// The dual power transformation of Yang (2006).
class Dual final : public Transformation {
 public:
  explicit Dual(TransformSpec spec) : spec_(std::move(spec)) {}

  void forward(Values y, Span<double> t) const override {
    shifted_log(y, spec_.shift, 1, t);
    dual_of_logs(t, spec_.lambda, t, {});
  }

  void inverse(Values t, Span<double> y) const override {
    const double lambda = spec_.lambda;
    if (lambda == 0) return shifted_exp(t, spec_.shift, 1, y);
    if (std::abs(lambda) < kSmallLambda) {
      for (std::size_t i = 0; i < t.size(); ++i) y[i] = std::asinh(lambda * t[i]);
    } else {
      for (std::size_t i = 0; i < t.size(); ++i) {
        const double x = lambda * t[i];
        const double power = std::abs(x) + std::sqrt(x * x + 1);
        y[i] = x < 0 ? 1 / power : power;
      }
      kernels().log(y.data(), y.data(), y.size());
    }
    const double reciprocal = 1 / lambda;
    for (double& value : y) value *= reciprocal;
    shifted_exp(y, spec_.shift, 1, y);
  }

  double log_jacobian(Values y) const override {
    std::vector<double> t(y.size());
    return DualPath(spec_, y).transform(spec_.lambda, t);
  }

 private:
  TransformSpec spec_;
};

}  // namespace

TransformFamily dual_family() {
  return {"dual", construct<Transformation, Dual>, true, construct<LambdaPath, DualPath, Values>};
}

}  // namespace saekit
