#include "core/law/error_law.h"

#include <cmath>
#include <stdexcept>

#include "core/numeric/normal.h"

namespace saekit {

std::unique_ptr<ErrorLaw> make_error_law(const ErrorSpec& spec) {
  if (spec.name == "normal") return make_normal_errors(spec);
  if (spec.name == "learned") return make_learned_errors(spec);
  throw std::invalid_argument("There is no law of errors named \"" + spec.name + "\".");
}

Resolution::Resolution(double steps_per_sd, double last_score, int spread_nodes, bool as_bars)
    : steps(steps_per_sd), reach(last_score), spread(gauss_hermite(spread_nodes)), bars(as_bars) {
  const int half = static_cast<int>(std::ceil(reach * steps));
  for (int k = -half; k <= half; ++k) normal_masses.push_back(normal_density(k / steps) / steps);
}

}  // namespace saekit
