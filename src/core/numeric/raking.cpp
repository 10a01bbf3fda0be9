#include "core/numeric/raking.h"

#include <Eigen/Cholesky>
#include <Eigen/Core>
#include <cmath>

#include "core/numeric/error.h"

namespace saekit {
namespace {

using Eigen::MatrixXd;
using Eigen::VectorXd;

constexpr int kMaxSteps = 100;
constexpr double kTolerance = 1e-9;
// Stands in for a generalised inverse when columns are collinear.
constexpr double kRidge = 1e-11;

// Newton's step for lambda, solved with the curvature scaled to a unit diagonal.
VectorXd newton_step(const MatrixXd& x, const VectorXd& weights, const VectorXd& shortfall) {
  const MatrixXd weighted = weights.asDiagonal() * x;
  MatrixXd curvature = x.transpose() * weighted;
  VectorXd scale(x.cols());
  for (Eigen::Index j = 0; j < x.cols(); ++j) {
    scale[j] = curvature(j, j) > 0 ? 1 / std::sqrt(curvature(j, j)) : 0;
  }
  curvature = scale.asDiagonal() * curvature * scale.asDiagonal();
  curvature.diagonal().array() += kRidge;
  const VectorXd scaled = scale.cwiseProduct(shortfall);
  return scale.cwiseProduct(curvature.ldlt().solve(scaled));
}

}  // namespace

void rake(MatrixView x, Values totals, Span<double> weights) {
  const auto rows = static_cast<Eigen::Index>(x.rows);
  const auto cols = static_cast<Eigen::Index>(x.cols);
  const MatrixXd design = Eigen::Map<const MatrixXd>(x.data, rows, cols);
  const VectorXd target = Eigen::Map<const VectorXd>(totals.data(), cols);
  VectorXd current = Eigen::Map<const VectorXd>(weights.data(), rows);
  const MatrixXd magnitude = design.cwiseAbs();
  const VectorXd tolerance = kTolerance * (magnitude.transpose() * current);

  for (int step = 0; step < kMaxSteps; ++step) {
    const VectorXd shortfall = target - design.transpose() * current;
    if ((shortfall.array().abs() <= tolerance.array()).all()) {
      Eigen::Map<VectorXd>(weights.data(), rows) = current;
      return;
    }
    VectorXd change = design * newton_step(design, current, shortfall);
    change = (current.array() > 0).select(change, 0);
    // A step that multiplies no weight by more than e cannot overshoot.
    const double largest = change.cwiseAbs().maxCoeff();
    if (largest > 1) {
      change /= largest;
    }
    current.array() *= change.array().exp();
  }
  throw FitError("The weights cannot be calibrated to the totals.");
}

}  // namespace saekit
