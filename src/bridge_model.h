#pragma once

// Unit-level models as R lists.

#include "bridge.h"
#include "core/unit/unit_model.h"

namespace saekit {

TransformSpec as_transform_spec(Fields spec);
Rcpp::List wrap_transform_spec(const TransformSpec& spec);

UnitModel as_unit_model(Fields model);
Rcpp::List wrap_unit_model(const UnitModel& model);

}  // namespace saekit
