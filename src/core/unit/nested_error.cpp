#include "core/unit/nested_error.h"

#include <cmath>
#include <utility>

#include "core/numeric/error.h"

namespace saekit {
namespace {

constexpr double kTwoPi = 6.28318530717958647693;

const SurveyDesign& checked(const SurveyDesign& design) {
  if (design.x.rows <= design.x.cols) {
    throw FitError("The survey needs more units than the model has coefficients.");
  }
  if (design.x.rows <= design.areas) {
    throw FitError(
        "Every area has one sampled unit, so the area and unit variances cannot be told apart.");
  }
  return design;
}

}  // namespace

NestedError::NestedError(const SurveyDesign& design, Values precisions)
    : design_(checked(design), precisions),
      search_(make_ratio_search(design_.units(), design_.sizes(), design_.sums())),
      log_design_(design_.basis().log_determinant()) {
  for (const double precision : precisions) log_precision_ += std::log(precision);
}

UnitModel NestedError::fit(Values t, Likelihood likelihood, Span<double> residuals) const {
  const ResponseSums sums = design_.summarise(t);
  const RatioEstimate estimate = search_->maximise({sums.squares, sums.areas}, likelihood);
  UnitModel model;
  model.errors.variance = estimate.squares / degrees_of_freedom(likelihood);
  model.effects.location.variance = estimate.ratio * model.errors.variance;
  const std::vector<double> gamma =
      shrinkage(model.effects.location.variance, model.errors.variance);
  Effects effects = design_.solve(sums, gamma, residuals);
  model.beta = std::move(effects.beta);
  model.effects.location.means = std::move(effects.areas);
  model.effects.location.variances.reserve(gamma.size());
  for (const double own : gamma)
    model.effects.location.variances.push_back(model.effects.location.variance * (1 - own));
  return model;
}

double NestedError::log_likelihood(Values t, Likelihood likelihood) const {
  const ResponseSums sums = design_.summarise(t);
  const RatioEstimate estimate = search_->maximise({sums.squares, sums.areas}, likelihood);
  const double df = degrees_of_freedom(likelihood);
  const double determinants = estimate.log_determinant - log_precision_ +
                              (likelihood == Likelihood::kReml ? log_design_ : 0);
  return -(df * (std::log(kTwoPi * estimate.squares / df) + 1) + determinants) / 2;
}

double NestedError::degrees_of_freedom(Likelihood likelihood) const {
  const std::size_t spent = likelihood == Likelihood::kReml ? design_.basis().size() : 0;
  return static_cast<double>(design_.units() - spent);
}

std::vector<double> NestedError::shrinkage(double area_variance, double unit_variance) const {
  std::vector<double> gamma;
  gamma.reserve(design_.sizes().size());
  for (const double size : design_.sizes()) {
    gamma.push_back(area_variance * size / (area_variance * size + unit_variance));
  }
  return gamma;
}

}  // namespace saekit
