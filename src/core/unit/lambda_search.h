#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "core/transform/family.h"
#include "core/unit/nested_error.h"

namespace saekit {

// Rojas-Perilla, Pannier, Schmid and Tzavidis (2020), sections 4.2 and 4.3.
enum class LambdaMethod : std::uint8_t { kReml, kMl, kSkewness, kPooledSkewness, kKs, kCvm };

LambdaMethod parse_lambda_method(const std::string& name);

// Chooses a transformation's parameter for one response. It refers to its arguments and owns a
// buffer, so each thread makes its own.
class LambdaSearch {
 public:
  LambdaSearch(const NestedError& model, const LambdaPath& path, LambdaMethod method);

  // What minimise() minimises: minus the log-likelihood of the scaled response, or the residuals'
  // distance from normality. Throws FitError if there is no fit at `lambda`.
  double criterion(double lambda);

  // The best lambda; exactly an end of `interval` if it lies there. The interval must lie above the
  // path's pole. Throws FitError if no lambda gives a fit.
  double minimise(LambdaInterval interval);

 private:
  bool uses_likelihood() const;

  const NestedError& model_;
  const LambdaPath& path_;
  LambdaMethod method_;
  std::vector<double> t_;
  std::vector<double> residuals_;
};

}  // namespace saekit
