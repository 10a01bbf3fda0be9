#include "core/law/units.h"

#include "core/numeric/kernels.h"

namespace saekit {

void place_errors(const Units& units, double location, Span<double> scratch, Span<double> draws) {
  if (!units.log_scales.empty()) {
    kernels().exp(units.log_scales.data(), scratch.data(), draws.size());
    kernels().scale_around(scratch.data(), location, draws.data(), draws.size());
  }
  kernels().axpy(1, units.means.data(), draws.data(), draws.size());
}

void mark_absent(Values logits, Values uniforms, Span<double> effects, Span<double> draws) {
  const std::size_t count = draws.size();
  kernels().axpy(1, logits.data(), effects.data(), count);
  kernels().affine(effects.data(), -1, 0, effects.data(), count);
  kernels().exp(effects.data(), effects.data(), count);
  kernels().keep_by_chance(effects.data(), uniforms.data(), kAbsent, draws.data(), count);
}

}  // namespace saekit
