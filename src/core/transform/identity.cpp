#include <cstddef>

#include "core/transform/family.h"

namespace saekit {
namespace {

class Identity final : public Transformation {
 public:
  explicit Identity(const TransformSpec& spec) : shift_(spec.shift) {}

  void forward(Values y, Span<double> t) const override {
    for (std::size_t i = 0; i < y.size(); ++i) t[i] = y[i] + shift_;
  }

  void inverse(Values t, Span<double> y) const override {
    if (shift_ == 0 && t.data() == y.data()) return;
    for (std::size_t i = 0; i < t.size(); ++i) y[i] = t[i] - shift_;
  }

  double log_jacobian(Values /*y*/) const override { return 0; }

 private:
  double shift_;
};

}  // namespace

TransformFamily identity_family() { return {"no", construct<Transformation, Identity>}; }

}  // namespace saekit
