#pragma once

// The core's side of prepare_areas(), area_estimator() and fit_area_model().

#include <memory>

#include "bridge.h"
#include "core/area/area_model.h"
#include "core/area/sar_covariance.h"

namespace saekit {

// The areas of prepare_areas(), with the model that area_estimator() describes.
struct AreaProblem {
  AreaProblem(Fields areas, Fields estimator, const Rcpp::List& runner);

  template <typename Model>
  const Model& as() const {
    return dynamic_cast<const Model&>(*model);
  }

  RExecutor executor;
  AreaSample sample;
  AreaBasis design;
  std::unique_ptr<Neighbourhood> neighbours;
  std::unique_ptr<AreaModel> model;
};

// From area_links().
std::vector<Neighbourhood::Link> as_links(Fields links);

// All of core_fit_areas()'s result that an MSE needs.
AreaFit as_area_fit(Fields fit);

Rcpp::NumericMatrix wrap_matrix(const dense::Matrix& matrix);

}  // namespace saekit
