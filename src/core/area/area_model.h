#pragma once

#include <cmath>
#include <cstddef>

#include "core/numeric/dense.h"
#include "core/numeric/span.h"

namespace saekit {

// The direct estimate and sampling variance (psi) of every area. An unsampled area has an infinite
// variance and any finite estimate, so that it gets no weight in any formula.
struct AreaSample {
  dense::Vector direct;
  dense::Vector variance;

  std::size_t size() const { return direct.size(); }
  bool sampled(std::size_t area) const { return std::isfinite(variance[area]); }
  std::size_t sampled_count() const;
};

// The covariates of every area, in a basis that is orthonormal over the sampled ones. The models
// work in this basis, so covariates of any size and correlation are harmless.
struct AreaBasis {
  AreaBasis(MatrixView covariates, const AreaSample& sample);

  // Of ordinary least squares; zero in unsampled areas.
  dense::Vector residuals(const AreaSample& sample) const;

  dense::Matrix x;
  dense::Matrix to_original;  // x = covariates * to_original
  dense::Vector leverage;     // in ordinary least squares
};

struct AreaFit {
  dense::Vector beta;  // in the design's basis, as is its covariance
  dense::Matrix beta_covariance;
  double area_variance = 0;  // sigma_u^2
  double correlation = 0;    // rho
  double passing_share = 0;  // of the area variance, in a model over time
  double log_likelihood = NAN;
  bool converged = true;

  // One value for each area, sampled or not.
  dense::Vector synthetic;             // x' beta
  dense::Vector effect_variance;       // of the true value around x' beta
  dense::Vector prediction;            // of the true value
  dense::Vector conditional_variance;  // of the true value, given the sample (g1)

  // Fills the last two from the two before them, for areas that are independent.
  void shrink(const AreaSample& sample);
};

// When an iterative fit stops: at this relative change, or after this many iterations.
struct Convergence {
  double tolerance = 1e-4;
  int iterations = 100;
};

// An estimator for one design. Bootstraps call it from several threads at once.
class AreaModel {
 public:
  explicit AreaModel(const AreaBasis& design) : design_(design) {}
  virtual ~AreaModel() = default;
  AreaModel(const AreaModel&) = delete;
  AreaModel& operator=(const AreaModel&) = delete;

  const AreaBasis& design() const { return design_; }

  virtual AreaFit fit(const AreaSample& sample) const = 0;

  // The area effects that independent innovations give under the fit's correlation.
  virtual dense::Vector effects(const AreaFit& /*fit*/, dense::Vector innovations) const {
    return innovations;
  }

  // The sampling errors that independent standard draws give, which are 0 in unsampled areas.
  virtual dense::Vector sampling_errors(const AreaSample& sample, dense::Vector draws) const;

 private:
  const AreaBasis& design_;
};

// A model whose predictor is the BLUP at estimated variance parameters.
class BlupModel : public AreaModel {
 public:
  using AreaModel::AreaModel;

  // The fit with these variance parameters taken as known.
  virtual AreaFit blup(const AreaSample& sample, double area_variance,
                       double correlation) const = 0;

  // The MSE of that predictor, g1 + g2.
  virtual dense::Vector blup_mse(const AreaSample& sample, const AreaFit& fit) const = 0;
};

constexpr double kLogTwoPi = 1.8378770664093453;

// A bias correction can overshoot when the area variance is near zero. It is then left out.
inline double corrected_mse(double mse, double bias) { return bias < mse ? mse - bias : mse; }

}  // namespace saekit
