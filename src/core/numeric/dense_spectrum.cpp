#include <Eigen/Core>
#include <Eigen/Eigenvalues>

#include "core/numeric/dense.h"
#include "core/numeric/error.h"

namespace saekit::dense {

Spectrum symmetric_spectrum(const Matrix& a) {
  const auto size = static_cast<Eigen::Index>(a.rows());
  const Eigen::MatrixXd copy = Eigen::Map<const Eigen::MatrixXd>(a.values().data(), size, size);
  const Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd> solver(copy);
  if (solver.info() != Eigen::Success) throw FitError("An eigendecomposition did not converge.");
  const double* values = solver.eigenvalues().data();
  return {Vector(values, values + size),
          Matrix(MatrixView{solver.eigenvectors().data(), a.rows(), a.rows()})};
}

}  // namespace saekit::dense
