#pragma once

#include "core/area/area_model.h"

namespace saekit {

// Ybarra and Lohr (2008): covariates that are themselves estimates, with known error covariances.
class MeasurementErrorModel : public AreaModel {
 public:
  // `errors` has a column for each area, which holds its covariance matrix of the covariates.
  MeasurementErrorModel(const AreaBasis& design, MatrixView errors, Convergence convergence);

  AreaFit fit(const AreaSample& sample) const override;

 private:
  dense::Vector coefficients(const AreaSample& sample, const dense::Vector& weight) const;
  dense::Vector synthetic_errors(const dense::Vector& beta) const;

  dense::Matrix errors_;  // in the design's basis
  Convergence convergence_;
};

}  // namespace saekit
