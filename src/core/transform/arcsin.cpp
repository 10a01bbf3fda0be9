#include <algorithm>
#include <cmath>
#include <cstddef>
#include <limits>

#include "core/transform/family.h"

namespace saekit {
namespace {

constexpr double kRightAngle = 1.57079632679489661923;

// asin(sqrt(y)), for a share.
class Arcsin final : public Transformation {
 public:
  explicit Arcsin(const TransformSpec& spec) : shift_(spec.shift) {}

  void forward(Values y, Span<double> t) const override {
    for (std::size_t i = 0; i < y.size(); ++i) {
      const double share = y[i] + shift_;
      t[i] = share >= 0 && share <= 1
                 ? std::asin(std::sqrt(share))
                 : std::copysign(std::numeric_limits<double>::infinity(), share);
    }
  }

  void inverse(Values t, Span<double> y) const override {
    for (std::size_t i = 0; i < t.size(); ++i) {
      const double sine = std::sin(std::clamp(t[i], 0.0, kRightAngle));
      y[i] = sine * sine - shift_;
    }
  }

  double log_jacobian(Values y) const override {
    double sum = 0;
    for (const double value : y) sum -= std::log(4 * (value + shift_) * (1 - value - shift_)) / 2;
    return sum;
  }

  Range range() const override { return {0, kRightAngle}; }

 private:
  double shift_;
};

}  // namespace

TransformFamily arcsin_family() { return {"arcsin", construct<Transformation, Arcsin>}; }

}  // namespace saekit
