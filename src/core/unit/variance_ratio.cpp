#include "core/unit/variance_ratio.h"

#include <Eigen/Cholesky>
#include <Eigen/Core>
#include <Eigen/Eigenvalues>
#include <algorithm>
#include <cmath>
#include <limits>
#include <map>
#include <vector>

#include "core/numeric/error.h"
#include "core/numeric/kernels.h"
#include "core/numeric/search.h"

namespace saekit {
namespace {

using Eigen::Index;
using Eigen::MatrixXd;
using Eigen::VectorXd;

// The grid that brackets the maxima, in units of ratio * mean area size. It goes past its usual
// end only while the likelihood still rises.
constexpr double kGridStart = 1.0 / 16;
constexpr double kGridStep = 4;
constexpr double kGridEnd = 256;
constexpr double kGridLimit = 1e11;

VectorXd to_vector(Values values) {
  return Eigen::Map<const VectorXd>(values.data(), static_cast<Index>(values.size()));
}

VectorXd log_one_plus(double ratio, const VectorXd& sizes) {
  VectorXd logs = 1 + ratio * sizes.array();
  kernels().log(logs.data(), logs.data(), logs.size());
  return logs;
}

// Minimises df * log(squares) + log_determinant, given its slope. Solving for a zero of the slope
// finds the ratio to full precision, where comparing values would give half the digits.
template <typename Slope, typename Evaluate>
RatioEstimate minimise_deviance(double df, double mean_size, Slope slope, Evaluate evaluate) {
  RatioEstimate best;
  double lowest = std::numeric_limits<double>::infinity();
  const auto consider = [&](double ratio) {
    const RatioEstimate candidate = evaluate(ratio);
    const double deviance = df * std::log(candidate.squares) + candidate.log_determinant;
    if (candidate.squares > 0 && deviance < lowest) {
      lowest = deviance;
      best = candidate;
    }
  };
  double left = 0;
  bool falling = slope(0) < 0;
  if (!falling) consider(0);
  for (double point = kGridStart; point <= (falling ? kGridLimit : kGridEnd); point *= kGridStep) {
    const double right = point / mean_size;
    const bool still_falling = slope(right) < 0;
    if (falling && !still_falling) consider(find_root(slope, left, right, 1e-11 * right));
    falling = still_falling;
    left = right;
  }
  if (!std::isfinite(lowest)) {
    throw FitError("The model leaves no variation within areas, so the unit variance is 0.");
  }
  return best;
}

// Diagonalises Z'(I - QQ')Z once, so that the likelihood is a sum over its eigenvalues (Crainiceanu
// and Ruppert 2004).
class SpectralSearch final : public RatioSearch {
 public:
  SpectralSearch(double units, const VectorXd& sizes, const MatrixXd& sums)
      : units_(units), columns_(static_cast<double>(sums.cols())), sizes_(sizes) {
    MatrixXd between = -sums * sums.transpose();
    between.diagonal() += sizes;
    const Eigen::SelfAdjointEigenSolver<MatrixXd> solver(between);
    const Index rank = (solver.eigenvalues().array() > 1e-11 * sizes.maxCoeff()).count();
    if (units_ - columns_ <= static_cast<double>(rank)) {
      throw FitError("The areas have too few sampled units to tell the two variances apart.");
    }
    values_ = solver.eigenvalues().tail(rank);
    rotation_ = solver.eigenvectors().rightCols(rank).transpose();
  }

  RatioEstimate maximise(const ResidualSums& sums, Likelihood likelihood) const override {
    const bool reml = likelihood == Likelihood::kReml;
    const double df = reml ? units_ - columns_ : units_;
    const VectorXd& spectrum = reml ? values_ : sizes_;
    const VectorXd between = (rotation_ * to_vector(sums.areas)).array().square() / values_.array();
    const double within = std::max(sums.squares - between.sum(), 0.0);
    VectorXd kept(values_.size());
    const auto squares = [&](double ratio) {
      kept = (1 + ratio * values_.array()).inverse();
      return within + between.dot(kept);
    };
    const auto slope = [&](double ratio) {
      const double total = squares(ratio);
      const double fall = (between.array() * values_.array() * kept.array().square()).sum();
      const double rise =
          reml ? values_.dot(kept) : (sizes_.array() / (1 + ratio * sizes_.array())).sum();
      return rise - df * fall / total;
    };
    return minimise_deviance(df, sizes_.mean(), slope, [&](double ratio) {
      return RatioEstimate{ratio, squares(ratio), log_one_plus(ratio, spectrum).sum()};
    });
  }

 private:
  double units_;
  double columns_;
  VectorXd sizes_;
  VectorXd values_;
  MatrixXd rotation_;
};

// Solves the generalised least-squares problem at each ratio. Areas of one size are pooled.
class PooledSearch final : public RatioSearch {
 public:
  PooledSearch(double units, const VectorXd& sizes, const MatrixXd& sums)
      : units_(units), mean_size_(sizes.mean()), sums_(sums.transpose()) {
    std::map<double, Index> groups;
    for (Index d = 0; d < sizes.size(); ++d) {
      group_.push_back(groups.emplace(sizes[d], static_cast<Index>(groups.size())).first->second);
    }
    const auto count = static_cast<Index>(groups.size());
    const Index p = sums_.rows();
    sizes_.resize(count);
    for (const auto& [size, group] : groups) sizes_[group] = size;
    counts_ = VectorXd::Zero(count);
    for (const Index group : group_) ++counts_[group];
    if (2 * count > sizes.size() || count * p * p > kMaxProducts) return;
    products_ = MatrixXd::Zero(p * p, count);
    for (Index d = 0; d < sums_.cols(); ++d) {
      Eigen::Map<MatrixXd>(products_.col(group_[d]).data(), p, p).noalias() +=
          sums_.col(d) * sums_.col(d).transpose();
    }
  }

  RatioEstimate maximise(const ResidualSums& sums, Likelihood likelihood) const override {
    const bool reml = likelihood == Likelihood::kReml;
    const Index p = sums_.rows();
    const double df = reml ? units_ - static_cast<double>(p) : units_;
    VectorXd own = VectorXd::Zero(sizes_.size());
    MatrixXd cross = MatrixXd::Zero(p, sizes_.size());
    for (Index d = 0; d < sums_.cols(); ++d) {
      own[group_[d]] += sums.areas[d] * sums.areas[d];
      cross.col(group_[d]) += sums.areas[d] * sums_.col(d);
    }
    VectorXd kept;
    VectorXd step;
    Eigen::LLT<MatrixXd> information;
    const auto squares = [&](double ratio) {
      kept = (1 + ratio * sizes_.array()).inverse();
      information.compute(MatrixXd::Identity(p, p) - ratio * pooled_product(kept));
      const VectorXd pull = ratio * (cross * kept);
      step = information.solve(pull);
      return sums.squares - ratio * own.dot(kept) - pull.dot(step);
    };
    const auto slope = [&](double ratio) {
      const double total = squares(ratio);
      const VectorXd rate = kept.array().square();
      const MatrixXd change = pooled_product(rate);
      const double fall = own.dot(rate) + step.dot(2 * (cross * rate) + change * step);
      const double rise = (counts_.array() * sizes_.array() * kept.array()).sum();
      return rise - (reml ? information.solve(change).trace() : 0) - df * fall / total;
    };
    return minimise_deviance(df, mean_size_, slope, [&](double ratio) {
      RatioEstimate estimate{ratio, squares(ratio), counts_.dot(log_one_plus(ratio, sizes_))};
      if (reml)
        estimate.log_determinant += 2 * information.matrixLLT().diagonal().array().log().sum();
      return estimate;
    });
  }

 private:
  static constexpr Index kMaxProducts = Index{1} << 23;

  // The sum over areas of factor * s s', where s holds the area's column sums.
  MatrixXd pooled_product(const VectorXd& factors) const {
    if (products_.size() > 0) {
      const VectorXd flat = products_ * factors;
      return Eigen::Map<const MatrixXd>(flat.data(), sums_.rows(), sums_.rows());
    }
    MatrixXd scaled = sums_;
    for (Index d = 0; d < sums_.cols(); ++d) scaled.col(d) *= factors[group_[d]];
    return scaled * sums_.transpose();
  }

  double units_;
  double mean_size_;
  MatrixXd sums_;  // one column an area
  std::vector<Index> group_;
  VectorXd sizes_;
  VectorXd counts_;
  MatrixXd products_;  // each group's sum of s s'; empty where pooling gains nothing
};

}  // namespace

std::unique_ptr<RatioSearch> make_ratio_search(std::size_t units, Values sizes, MatrixView sums) {
  const MatrixXd matrix = Eigen::Map<const MatrixXd>(sums.data, static_cast<Index>(sums.rows),
                                                     static_cast<Index>(sums.cols));
  const auto count = static_cast<double>(units);
  if (sums.rows <= std::max<std::size_t>(200, 4 * sums.cols)) {
    return std::make_unique<SpectralSearch>(count, to_vector(sizes), matrix);
  }
  return std::make_unique<PooledSearch>(count, to_vector(sizes), matrix);
}

}  // namespace saekit
