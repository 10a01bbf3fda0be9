#include "core/transform/family.h"

#include <algorithm>
#include <stdexcept>
#include <vector>

#include "core/numeric/error.h"

namespace saekit {

const TransformFamily& find_family(const std::string& name) {
  static const std::vector<TransformFamily> families = {
      identity_family(), log_family(),    log_shift_family(),  box_cox_family(),
      dual_family(),     arcsin_family(), order_norm_family(),
  };
  for (const TransformFamily& family : families) {
    if (family.name == name) return family;
  }
  throw std::invalid_argument("There is no transformation named \"" + name + "\".");
}

std::unique_ptr<Transformation> make_transformation(const TransformSpec& spec) {
  return find_family(spec.name).make(spec);
}

TransformSpec calibrate_transform(const std::string& name, Values y, std::optional<double> shift,
                                  bool has_constant) {
  const TransformFamily& family = find_family(name);
  const double smallest = *std::min_element(y.begin(), y.end());
  TransformSpec spec;
  spec.name = name;
  spec.shift = shift.value_or(family.needs_positive && smallest <= 0 ? 1 - smallest : 0);
  if (family.needs_positive && smallest + spec.shift <= 0) {
    throw FitError("The response is not positive after its shift. Give a larger `shift`.");
  }
  if (family.calibrate != nullptr) family.calibrate(spec, y, has_constant);
  if (family.adapt != nullptr) family.adapt(spec, y);
  return spec;
}

}  // namespace saekit
