#include "core/numeric/sparse_cholesky.h"

#include <Eigen/Core>
#include <Eigen/SparseCholesky>
#include <algorithm>
#include <cmath>

#include "core/numeric/error.h"

namespace saekit {

std::vector<double> SparsePattern::cross(Values values, Values v) const {
  std::vector<double> result(size());
  for (std::size_t j = 0; j < size(); ++j) {
    double sum = 0;
    for (int k = starts[j]; k < starts[j + 1]; ++k) sum += values[k] * v[rows[k]];
    result[j] = sum;
  }
  return result;
}

struct SparseCholesky::State {
  Eigen::SparseMatrix<double> matrix;
  Eigen::SimplicialLDLT<Eigen::SparseMatrix<double>> solver;
  Eigen::VectorXd pivots;

  // The part of L below its unit diagonal.
  const Eigen::SparseMatrix<double>& lower() const { return solver.matrixL().nestedExpression(); }
  int position(std::size_t i) const { return solver.permutationP().indices().data()[i]; }
};

SparseCholesky::SparseCholesky(const SparsePattern& pattern) : state_(std::make_unique<State>()) {
  const auto size = static_cast<Eigen::Index>(pattern.size());
  Eigen::SparseMatrix<double>& matrix = state_->matrix;
  matrix.resize(size, size);
  matrix.resizeNonZeros(static_cast<Eigen::Index>(pattern.rows.size()));
  std::copy(pattern.starts.begin(), pattern.starts.end(), matrix.outerIndexPtr());
  std::copy(pattern.rows.begin(), pattern.rows.end(), matrix.innerIndexPtr());
  std::fill_n(matrix.valuePtr(), pattern.rows.size(), 1.0);
  state_->solver.analyzePattern(matrix);
}

SparseCholesky::~SparseCholesky() = default;

void SparseCholesky::factor(Values values) {
  std::copy(values.begin(), values.end(), state_->matrix.valuePtr());
  state_->solver.factorize(state_->matrix);
  state_->pivots = state_->solver.vectorD();
  if (state_->solver.info() != Eigen::Success || !(state_->pivots.array() > 0).all()) {
    throw FitError("The covariance matrix of the areas is singular.");
  }
}

double SparseCholesky::log_determinant() const { return state_->pivots.array().log().sum(); }

std::vector<double> SparseCholesky::solve(Values v) const {
  const int* starts = state_->lower().outerIndexPtr();
  const int* rows = state_->lower().innerIndexPtr();
  const double* factors = state_->lower().valuePtr();
  const double* pivots = state_->pivots.data();
  const std::size_t size = v.size();

  std::vector<double> work(size);
  for (std::size_t i = 0; i < size; ++i) work[state_->position(i)] = v[i];
  for (std::size_t j = 0; j < size; ++j) {
    const double value = work[j];
    if (value == 0) continue;
    for (int k = starts[j]; k < starts[j + 1]; ++k) work[rows[k]] -= factors[k] * value;
  }
  for (std::size_t j = size; j-- > 0;) {
    double sum = 0;
    for (int k = starts[j]; k < starts[j + 1]; ++k) sum += factors[k] * work[rows[k]];
    work[j] = work[j] / pivots[j] - sum;
  }
  std::vector<double> result(size);
  for (std::size_t i = 0; i < size; ++i) result[i] = work[state_->position(i)];
  return result;
}

// The recursion of Takahashi, Fagan and Chin (1973) needs the inverse only on the pattern of L.
std::vector<double> SparseCholesky::inverse_diagonal(Executor& executor) const {
  const int* starts = state_->lower().outerIndexPtr();
  const int* rows = state_->lower().innerIndexPtr();
  const double* factors = state_->lower().valuePtr();
  const auto size = static_cast<std::size_t>(state_->pivots.size());

  constexpr int kLongColumn = 32;  // shorter ones are too quick to be worth a poll
  std::vector<double> below(starts[size]);
  std::vector<double> diagonal(size);
  for (std::size_t j = size; j-- > 0;) {
    if (starts[j + 1] - starts[j] > kLongColumn) executor.poll();
    diagonal[j] = 1 / state_->pivots.data()[j];
    for (int a = starts[j]; a < starts[j + 1]; ++a) {
      below[a] -= factors[a] * diagonal[rows[a]];
      int shared = starts[rows[a]];
      for (int b = a + 1; b < starts[j + 1]; ++b) {
        while (rows[shared] < rows[b]) ++shared;
        below[a] -= factors[b] * below[shared];
        below[b] -= factors[a] * below[shared];
      }
      diagonal[j] -= factors[a] * below[a];
    }
  }
  std::vector<double> result(size);
  for (std::size_t i = 0; i < size; ++i) result[i] = diagonal[state_->position(i)];
  return result;
}

}  // namespace saekit
