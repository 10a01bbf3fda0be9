#include "core/unit/two_fold_search.h"

#include <Eigen/Cholesky>
#include <Eigen/Core>
#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include "core/numeric/ascent.h"
#include "core/numeric/dense.h"
#include "core/numeric/error.h"
#include "core/numeric/kernels.h"

namespace saekit {
namespace {

using dense::Matrix;
using dense::Vector;

// The search moves in log(1 + ratio * a typical size) of the areas and of the subareas. In a
// balanced design the likelihood is a sum of a function of each.
constexpr double kHighest = 25;
constexpr double kLastStep = 1e-3;
constexpr int kMostSteps = 100;
// A variance this near 0 is 0, unless the likelihood is better by more than rounding.
constexpr double kNearZero = 0.1;
constexpr double kRounding = 1e-8;

double sum(Values values) { return kernels().sum(values.data(), values.size()); }

// The size of the typical unit's group. No group is larger by more than the root of their number.
double typical(Values sizes) { return dense::dot(sizes, sizes) / sum(sizes); }

// Fills `weights` with size / (1 + ratio * size), and returns the sum of the divisors' logarithms.
double discount(Values sizes, double ratio, Vector& weights, Vector& buffer) {
  buffer.resize(sizes.size());
  weights.resize(sizes.size());
  kernels().affine(sizes.data(), ratio, 1, buffer.data(), sizes.size());
  for (std::size_t i = 0; i < sizes.size(); ++i) weights[i] = sizes[i] / buffer[i];
  kernels().log(buffer.data(), buffer.data(), buffer.size());
  return sum(buffer);
}

// Adds sign * A' diag(weights) A to the lower triangle of `products`.
void add_products(const Matrix& a, Values weights, double sign, Vector& buffer,
                  Eigen::MatrixXd& products) {
  const auto dot = kernels().dot;
  buffer.resize(a.rows());
  for (Eigen::Index j = 0; j < products.cols(); ++j) {
    const Values column = a.column(j);
    for (std::size_t i = 0; i < a.rows(); ++i) buffer[i] = column[i] * weights[i];
    for (Eigen::Index k = j; k < products.rows(); ++k) {
      products(k, j) += sign * dot(buffer.data(), a.column(k).data(), a.rows());
    }
  }
}

// The basis and, in a last column, a response's residuals, split by level. No product of these
// parts is a difference of large numbers, however great the ratios are.
struct Strata {
  Eigen::MatrixXd within;  // the products of deviations from the subareas' means
  Matrix subareas;         // each one's deviation from its area's mean
  Matrix areas;            // each one's mean
};

// The subareas that have weight, area by area.
struct Layout {
  std::vector<std::size_t> cells;
  std::vector<std::size_t> starts;  // of each area, and the end of the last
  Vector sizes;

  std::size_t areas() const { return starts.size() - 1; }

  void sum_by_area(Values values, Values weights, Span<double> sums) const {
    for (std::size_t d = 0; d < areas(); ++d) {
      double total = 0;
      for (std::size_t s = starts[d]; s < starts[d + 1]; ++s) total += values[s] * weights[s];
      sums[d] = total;
    }
  }
};

// The likelihood of one response under Marhuenda, Molina, Morales and Rao's (2017) model. What
// depends only on the subareas' ratio is kept between evaluations.
class Profile {
 public:
  Profile(const Layout& layout, Strata strata, bool reml)
      : layout_(layout),
        strata_(std::move(strata)),
        reml_(reml),
        ones_(layout.sizes.size(), 1),
        subarea_size_(layout.areas() < layout.sizes.size() ? typical(layout.sizes) : HUGE_VAL),
        area_sizes_(layout.areas()),
        means_(strata_.areas) {}

  // Its `squares` are NaN where rounding leaves no fit.
  RatioEstimate at(Point point) {
    const double subarea_ratio = std::expm1(point[1]) / subarea_size_;
    if (subarea_ratio != subarea_ratio_) absorb_subareas(subarea_ratio);
    const double ratio = std::expm1(point[0]) / typical(area_sizes_);
    double logs = subarea_logs_ + discount(area_sizes_, ratio, weights_, buffer_);
    products_ = within_areas_;
    add_products(means_, weights_, 1, buffer_, products_);
    const Eigen::LLT<Eigen::Ref<Eigen::MatrixXd>> factor(products_);
    const Eigen::Index p = products_.cols() - 1;
    if (reml_) logs += 2 * products_.diagonal().head(p).array().log().sum();
    const double root = factor.info() == Eigen::Success ? products_(p, p) : NAN;
    return {ratio, root * root, logs, subarea_ratio};
  }

 private:
  void absorb_subareas(double ratio) {
    subarea_ratio_ = ratio;
    subarea_logs_ = discount(layout_.sizes, ratio, weights_, buffer_);
    layout_.sum_by_area(weights_, ones_, area_sizes_);
    within_areas_ = strata_.within;
    if (std::isinf(subarea_size_)) return;
    add_products(strata_.subareas, weights_, 1, buffer_, within_areas_);
    for (std::size_t j = 0; j < means_.cols(); ++j) {
      layout_.sum_by_area(strata_.subareas.column(j), weights_, means_.column(j));
      for (std::size_t d = 0; d < means_.rows(); ++d) means_(d, j) /= area_sizes_[d];
    }
    add_products(means_, area_sizes_, -1, buffer_, within_areas_);
    dense::add_scaled(means_.values(), 1, strata_.areas.values());
  }

  const Layout& layout_;
  Strata strata_;
  bool reml_;
  Vector ones_;
  double subarea_size_;  // infinite without subareas, which holds their ratio at 0
  double subarea_ratio_ = NAN;
  double subarea_logs_ = 0;
  Vector area_sizes_;
  Matrix means_;
  Eigen::MatrixXd within_areas_;
  Eigen::MatrixXd products_;
  Vector weights_;
  Vector buffer_;
};

class TwoFoldSearch final : public RatioSearch {
 public:
  explicit TwoFoldSearch(const AreaDesign& design) : units_(static_cast<double>(design.units())) {
    std::vector<std::size_t>& cells = layout_.cells;
    for (std::size_t s = 0; s < design.sizes().size(); ++s) {
      if (design.sizes()[s] > 0) cells.push_back(s);
    }
    std::stable_sort(cells.begin(), cells.end(), [&](std::size_t a, std::size_t b) {
      return design.area_of(a) < design.area_of(b);
    });
    for (std::size_t s = 0; s < cells.size(); ++s) {
      if (s == 0 || design.area_of(cells[s]) != design.area_of(cells[s - 1])) {
        layout_.starts.push_back(s);
        area_sizes_.push_back(0);
      }
      layout_.sizes.push_back(design.sizes()[cells[s]]);
      area_sizes_.back() += layout_.sizes.back();
    }
    layout_.starts.push_back(cells.size());

    const std::size_t p = design.basis().size();
    const auto width = static_cast<Eigen::Index>(p + 1);
    strata_ = {Eigen::MatrixXd::Identity(width, width), Matrix(cells.size(), p + 1),
               Matrix(layout_.areas(), p + 1)};
    for (std::size_t j = 0; j < p; ++j) set_column(j, design.sums().column(j), strata_);
  }

  RatioEstimate maximise(const ResidualSums& sums, Likelihood likelihood) const override {
    const bool reml = likelihood == Likelihood::kReml;
    Strata strata = strata_;
    const Eigen::Index p = strata.within.cols() - 1;
    strata.within(p, p) = sums.squares;
    set_column(p, sums.areas, strata);
    const Point start = moment_estimates(strata);
    const double df = reml ? units_ - static_cast<double>(p) : units_;

    Profile profile(layout_, std::move(strata), reml);
    const auto height = [&](Point point) {
      const RatioEstimate fit = profile.at(point);
      if (!(fit.squares > 0)) no_unit_variance();
      return -(df * std::log(fit.squares / sums.squares) + fit.log_determinant) / 2;
    };
    Summit summit = climb(height, start, {0, 0}, {kHighest, kHighest}, kLastStep, kMostSteps);
    if (summit.point[0] + summit.point[1] >= kHighest) no_unit_variance();
    if (!summit.converged) throw FitError("The search for the variances did not converge.");
    for (const int k : {0, 1}) {
      if (summit.point[k] == 0 || summit.point[k] > kNearZero) continue;
      Point edge = summit.point;
      edge[k] = 0;
      if (height(edge) > summit.value - kRounding) summit.point = edge;
    }
    return profile.at(summit.point);
  }

 private:
  [[noreturn]] static void no_unit_variance() {
    throw FitError("The model leaves no variation among units, so their variance is 0.");
  }

  // Splits a column by level, from its sum in each of the design's cells. The columns before it
  // must be set, and orthogonal to it.
  void set_column(std::size_t j, Values sums, Strata& strata) const {
    const Span<double> deviations = strata.subareas.column(j);
    const Span<double> means = strata.areas.column(j);
    for (std::size_t s = 0; s < deviations.size(); ++s) {
      deviations[s] = sums[layout_.cells[s]] / layout_.sizes[s];
    }
    layout_.sum_by_area(deviations, layout_.sizes, means);
    for (std::size_t d = 0; d < means.size(); ++d) {
      means[d] /= area_sizes_[d];
      for (std::size_t s = layout_.starts[d]; s < layout_.starts[d + 1]; ++s) {
        deviations[s] -= means[d];
      }
    }
    const Vector of_subareas = dense::product(deviations, layout_.sizes);
    const Vector of_areas = dense::product(means, area_sizes_);
    for (std::size_t k = 0; k <= j; ++k) {
      strata.within(static_cast<Eigen::Index>(j), static_cast<Eigen::Index>(k)) -=
          dense::dot(of_subareas, strata.subareas.column(k)) +
          dense::dot(of_areas, strata.areas.column(k));
    }
  }

  // From the analysis of variance of the residuals, as though the design were balanced.
  Point moment_estimates(const Strata& strata) const {
    const Eigen::Index p = strata.within.cols() - 1;
    const auto subareas = static_cast<double>(layout_.sizes.size());
    const auto areas = static_cast<double>(layout_.areas());
    const auto mean_square = [&](const Matrix& level, Values sizes, double count) {
      return dense::dot(dense::product(level.column(p), sizes), level.column(p)) / count;
    };
    const double lowest = strata.within(p, p) / (units_ - subareas);
    if (!(lowest > 0)) no_unit_variance();
    const double middle =
        subareas > areas
            ? std::max(mean_square(strata.subareas, layout_.sizes, subareas - areas), lowest)
            : lowest;
    const double highest = std::max(mean_square(strata.areas, area_sizes_, areas), middle);
    return {std::min(std::log(highest / middle), kHighest),
            std::min(std::log(middle / lowest), kHighest)};
  }

  double units_;
  Layout layout_;
  Vector area_sizes_;
  Strata strata_;
};

}  // namespace

std::unique_ptr<RatioSearch> make_two_fold_search(const AreaDesign& design) {
  return std::make_unique<TwoFoldSearch>(design);
}

}  // namespace saekit
