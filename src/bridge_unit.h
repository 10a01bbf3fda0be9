#pragma once

// Unit-level models as R lists, and the first phase of their bootstrap.

#include "bridge.h"
#include "core/model/unit_model.h"

namespace saekit {

TransformSpec as_transform_spec(SEXP list);
Rcpp::List wrap_transform_spec(const TransformSpec& spec);

UnitModel as_unit_model(SEXP list);
Rcpp::List wrap_unit_model(const UnitModel& model);

}  // namespace saekit
