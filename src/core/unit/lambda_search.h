#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "core/transform/family.h"
#include "core/unit/nested_error.h"
#include "core/unit/variance_model.h"

namespace saekit {

// Rojas-Perilla, Pannier, Schmid and Tzavidis (2020), sections 4.2 and 4.3.
enum class LambdaMethod : std::uint8_t { kReml, kMl, kSkewness, kPooledSkewness, kKs, kCvm };

LambdaMethod parse_lambda_method(const std::string& name);

// Chooses a transformation's parameter for one response. It refers to its arguments and owns a
// buffer, so each thread makes its own.
class LambdaSearch {
 public:
  // With `variances`, each lambda gets its own variance function.
  LambdaSearch(const NestedError& model, const LambdaPath& path, LambdaMethod method,
               const VarianceModel* variances = nullptr);

  // What minimise() minimises: minus the log-likelihood of the scaled response, or the residuals'
  // distance from normality. Throws FitError if there is no fit at `lambda`.
  double criterion(double lambda);

  // The best lambda; exactly an end of `interval` if it lies there. The interval must lie above the
  // path's pole. Throws FitError if no lambda gives a fit.
  double minimise(LambdaInterval interval);

  // The same to fewer digits, with half the fits if the best lambda is close to `guess`.
  double minimise_near(double guess, LambdaInterval interval);

 private:
  bool uses_likelihood() const;
  double criterion_at(double share, LambdaInterval interval);
  double log_likelihood(Likelihood kind);
  UnitModel fit_with_residuals();

  const NestedError& model_;
  const LambdaPath& path_;
  LambdaMethod method_;
  const VarianceModel* variances_;
  std::vector<double> memory_;
  std::vector<double> t_;
  std::vector<double> residuals_;
  std::string failure_;  // why the last lambda without a fit had none
};

}  // namespace saekit
