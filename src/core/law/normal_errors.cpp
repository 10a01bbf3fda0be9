#include <cmath>

#include "core/law/error_law.h"
#include "core/numeric/kernels.h"

namespace saekit {
namespace {

// Normal errors with the same variance in every area.
class NormalErrors final : public ErrorLaw {
 public:
  explicit NormalErrors(double variance) : variance_(variance), sd_(std::sqrt(variance)) {}

  void from_scores(Span<double> scores, AreaState area) const override {
    kernels().affine(scores.data(), sd_, area.location, scores.data(), scores.size());
  }

  Stencil tabulate(const Blur& blur, const Resolution& resolution,
                   StencilBuffers& /*buffers*/) const override {
    const double steps = resolution.steps;
    const double excess = resolution.bars ? 1 + 1 / (12 * steps * steps) : 1;
    return {std::sqrt((variance_ + blur.variance) / excess) / steps, resolution.normal_masses,
            resolution.normal_masses.size() / 2};
  }

 private:
  double variance_;
  double sd_;
};

}  // namespace

std::unique_ptr<ErrorLaw> make_normal_errors(const ErrorSpec& spec) {
  return std::make_unique<NormalErrors>(spec.variance);
}

}  // namespace saekit
