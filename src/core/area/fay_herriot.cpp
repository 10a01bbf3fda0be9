#include "core/area/fay_herriot.h"

#include <algorithm>
#include <stdexcept>

#include "core/numeric/error.h"
#include "core/numeric/kernels.h"
#include "core/numeric/search.h"

namespace saekit {

using dense::Inverse, dense::Matrix, dense::Vector, dense::add_scaled, dense::dot, dense::multiply,
    dense::reciprocals;
using Adjustment = VarianceMethod::Adjustment;

namespace {

// Rows are taken in blocks that stay in the fastest cache.
constexpr std::size_t kBlockRows = 512;

// The likelihood as a function of the area variance alone, with beta at its weighted least squares
// estimate. It keeps its work space, as a search evaluates it some twenty times.
class VarianceProfile {
 public:
  VarianceProfile(const Matrix& x, const AreaSample& sample, const VarianceMethod& method)
      : x_(x),
        sample_(sample),
        method_(method),
        count_(static_cast<double>(sample.sampled_count())),
        weight_(x.rows()),
        residual_(std::min(x.rows(), kBlockRows)),
        weighted_x_(residual_.size(), x.cols()) {}

  void move_to(double variance) {
    const std::size_t cols = x_.cols();
    Matrix products(cols, cols);
    Vector sums(cols);
    squares_ = Matrix(cols, cols);
    total_weight_ = information_ = 0;
    for_blocks([&](std::size_t first, std::size_t count) {
      const Span<double> weight = Span<double>(weight_).slice(first, count);
      reciprocals(Values(sample_.variance).slice(first, count), variance, weight);
      total_weight_ += kernels().sum(weight.data(), count);
      information_ += dot(weight, weight);
      for (std::size_t j = 0; j < cols; ++j) {
        const Span<double> weighted = weighted_x_.column(j).slice(0, count);
        multiply(weight, x_.column(j).slice(first, count), weighted);
        sums[j] += dot(weighted, Values(sample_.direct).slice(first, count));
        for (std::size_t k = 0; k <= j; ++k) {
          products(k, j) = products(j, k) += dot(weighted, x_.column(k).slice(first, count));
          if (!method_.restricted) continue;
          squares_(k, j) = squares_(j, k) += dot(weighted, weighted_x_.column(k));
        }
      }
    });
    inverse_ = invert(products);
    beta_ = times(inverse_.matrix, sums);
  }

  // Twice the logarithm of what is maximised, up to a constant.
  double value(double variance) {
    move_to(variance);
    double sum = method_.restricted ? -inverse_.log_determinant : 0;
    for_residuals([&sum](Values weight, Values residual) {
      for (std::size_t d = 0; d < weight.size(); ++d) {
        if (weight[d] > 0) sum += std::log(weight[d]) - weight[d] * residual[d] * residual[d];
      }
    });
    if (method_.adjustment == Adjustment::kLiLahiri) sum += 2 * std::log(variance);
    if (method_.adjustment == Adjustment::kYoshimoriLahiri) {
      sum += 2 * std::log(std::atan(variance * total_weight_)) / count_;
    }
    return sum;
  }

  // The derivative of value(), divided by the sum of squared weights. That makes it the Fisher
  // scoring step, which is nearly linear in the variance, so its root is found in few evaluations.
  double slope(double variance) {
    move_to(variance);
    double sum = dot(inverse_.matrix.values(), squares_.values()) - total_weight_;
    for_residuals([&sum](Values weight, Span<double> residual) {
      multiply(weight, residual, residual);
      sum += dot(residual, residual);
    });
    if (method_.adjustment == Adjustment::kLiLahiri) sum += 2 / variance;
    if (method_.adjustment == Adjustment::kYoshimoriLahiri) {
      const double shrinkage = variance * total_weight_;
      sum += 2 * (total_weight_ - variance * information_) /
             (count_ * std::atan(shrinkage) * (1 + shrinkage * shrinkage));
    }
    return sum / information_;
  }

  const Vector& beta() const { return beta_; }
  const Matrix& beta_covariance() const { return inverse_.matrix; }

 private:
  template <typename Function>
  void for_blocks(const Function& function) const {
    for (std::size_t first = 0; first < x_.rows(); first += kBlockRows) {
      function(first, std::min(kBlockRows, x_.rows() - first));
    }
  }

  // Calls function(weights, residuals) for each block.
  template <typename Function>
  void for_residuals(const Function& function) {
    for_blocks([&](std::size_t first, std::size_t count) {
      const Span<double> residual(residual_.data(), count);
      std::copy_n(sample_.direct.data() + first, count, residual.data());
      for (std::size_t j = 0; j < x_.cols(); ++j) {
        add_scaled(residual, -beta_[j], x_.column(j).slice(first, count));
      }
      function(Values(weight_).slice(first, count), residual);
    });
  }

  const Matrix& x_;
  const AreaSample& sample_;
  const VarianceMethod& method_;
  double count_;
  double total_weight_ = 0;
  double information_ = 0;  // the sum of squared weights
  Vector weight_, residual_, beta_;
  Matrix weighted_x_;
  Matrix squares_;  // X' W W X, if the likelihood is restricted
  Inverse inverse_;
};

// Where to look at the slope. Very unequal sampling variances can give the likelihood several
// peaks, so the points cover every scale from the smallest of them to a bound on the last peak.
Vector search_points(const AreaBasis& design, const AreaSample& sample,
                     const VarianceMethod& method) {
  const Vector residual = design.residuals(sample);
  double squares = 0;
  double smallest = INFINITY;
  double largest = 0;
  for (std::size_t d = 0; d < sample.size(); ++d) {
    if (!sample.sampled(d)) continue;
    squares += residual[d] * residual[d];
    smallest = std::min(smallest, sample.variance[d]);
    largest = std::max(largest, sample.variance[d]);
  }
  const double spread = squares / static_cast<double>(sample.sampled_count() - design.x.cols());
  const double bound = spread / 2 + std::sqrt(spread) * std::sqrt(spread / 4 + largest);
  if (!std::isfinite(bound)) throw FitError("The direct estimates are too large to square.");

  const double last = std::clamp(std::max(bound, smallest), method.lower, method.upper);
  const double floor =
      method.adjustment == Adjustment::kNone ? 0 : 1e-12 * std::min(smallest, last);
  Vector points{std::max(method.lower, floor)};
  const double first = std::max(points[0], smallest / 4);
  if (first < last) {
    const int steps = std::min(40, static_cast<int>(std::log(last / first) / std::log(3.0)) + 1);
    for (int k = first > points[0] ? 0 : 1; k < steps; ++k) {
      points.push_back(first * std::pow(last / first, static_cast<double>(k) / steps));
    }
  }
  points.push_back(last);
  return points;
}

Vector find_peaks(VarianceProfile& profile, Vector points, double upper) {
  constexpr std::size_t most_points = 100;
  const auto slope = [&profile](double variance) { return profile.slope(variance); };
  Vector peaks;
  double before = slope(points[0]);
  if (before <= 0) peaks.push_back(points[0]);
  for (std::size_t k = 1; k < points.size(); ++k) {
    const double after = slope(points[k]);
    if (before > 0 && after <= 0) {
      const auto between = [&](double variance) {
        if (variance == points[k - 1]) return before;
        return variance == points[k] ? after : slope(variance);
      };
      peaks.push_back(find_root(between, points[k - 1], points[k], 1e-12 * points[k]));
    }
    before = after;
    // An adjustment can move the peak beyond the bound.
    if (k + 1 == points.size() && after > 0 && points[k] < upper) {
      if (points.size() == most_points) {
        throw FitError("The adjusted likelihood has no maximum: there are too few areas for it.");
      }
      points.push_back(std::min(2 * points[k], upper));
    }
  }
  if (before > 0) peaks.push_back(points.back());
  if (peaks.empty()) throw FitError("The likelihood is not finite. Rescale the direct estimates.");
  return peaks;
}

}  // namespace

VarianceMethod::VarianceMethod(const std::string& name) {
  restricted = name == "reml" || name == "amrl" || name == "amrl_yl";
  if (name == "amrl" || name == "ampl") {
    adjustment = Adjustment::kLiLahiri;
  } else if (name == "amrl_yl" || name == "ampl_yl") {
    adjustment = Adjustment::kYoshimoriLahiri;
  } else if (name != "reml" && name != "ml") {
    throw std::invalid_argument("Unknown method: " + name);
  }
}

AreaFit FayHerriot::fit(const AreaSample& sample) const {
  if (method_.lower == method_.upper) return blup(sample, method_.lower, 0);
  const std::size_t lost = method_.restricted ? design().x.cols() : 0;
  const std::size_t needed =
      std::max(design().x.cols() + 1, method_.adjustment == Adjustment::kLiLahiri ? lost + 3 : 0);
  if (sample.sampled_count() < needed) {
    throw FitError("This method needs " + std::to_string(needed) +
                   " sampled areas, and there are " + std::to_string(sample.sampled_count()) +
                   ". Drop covariates, or use \"ml\".");
  }
  VarianceProfile profile(design().x, sample, method_);
  const Vector peaks = find_peaks(profile, search_points(design(), sample, method_), method_.upper);
  if (peaks.size() == 1) return blup(sample, peaks[0], 0);
  const auto highest = std::max_element(peaks.begin(), peaks.end(), [&](double a, double b) {
    return profile.value(a) < profile.value(b);
  });
  return blup(sample, *highest, 0);
}

AreaFit FayHerriot::blup(const AreaSample& sample, double area_variance,
                         double /*correlation*/) const {
  VarianceProfile profile(design().x, sample, method_);
  profile.move_to(area_variance);
  AreaFit fit;
  fit.beta = profile.beta();
  fit.beta_covariance = profile.beta_covariance();
  fit.area_variance = area_variance;
  fit.synthetic = times(design().x, fit.beta);
  fit.effect_variance.assign(sample.size(), area_variance);
  fit.shrink(sample);
  return fit;
}

Vector FayHerriot::blup_mse(const AreaSample& sample, const AreaFit& fit) const {
  Vector mse = row_forms(design().x, fit.beta_covariance);
  for (std::size_t d = 0; d < mse.size(); ++d) {
    const double leftover = 1 / (1 + fit.area_variance / sample.variance[d]);
    mse[d] = fit.conditional_variance[d] + leftover * leftover * mse[d];
  }
  return mse;
}

double independent_log_likelihood(const AreaSample& sample, const AreaFit& fit) {
  Vector variances;
  variances.reserve(sample.size());
  double sum = 0;
  for (std::size_t d = 0; d < sample.size(); ++d) {
    if (!sample.sampled(d)) continue;
    variances.push_back(fit.effect_variance[d] + sample.variance[d]);
    const double residual = sample.direct[d] - fit.synthetic[d];
    sum += kLogTwoPi + residual * residual / variances.back();
  }
  kernels().log(variances.data(), variances.data(), variances.size());
  return -(sum + kernels().sum(variances.data(), variances.size())) / 2;
}

}  // namespace saekit
