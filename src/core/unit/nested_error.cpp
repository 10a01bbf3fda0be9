#include "core/unit/nested_error.h"

#include <algorithm>
#include <cmath>

#include "core/numeric/error.h"
#include "core/numeric/kernels.h"
#include "core/unit/two_fold_search.h"

namespace saekit {
namespace {

constexpr double kTwoPi = 6.28318530717958647693;

std::size_t count_groups(Span<const int> group, std::size_t groups) {
  std::vector<char> seen(groups);
  for (const int own : group) seen[own] = 1;
  return static_cast<std::size_t>(std::count(seen.begin(), seen.end(), 1));
}

}  // namespace

const SurveyDesign& identifiable(const SurveyDesign& design) {
  if (design.x.rows <= design.x.cols) {
    throw FitError("The survey needs more units than the model has coefficients.");
  }
  const std::size_t areas = count_groups(design.area, design.areas);
  if (design.x.rows <= areas) {
    throw FitError(
        "Every area has one sampled unit, so the area and unit variances cannot be told apart.");
  }
  if (design.subarea.empty()) return design;
  const std::size_t subareas = count_groups(design.subarea, design.subareas);
  if (subareas <= areas) {
    throw FitError(
        "Every area has one sampled subdomain, so the area and subdomain variances cannot be told "
        "apart. Leave out `smp_subdomains`, or take larger areas.");
  }
  if (design.x.rows <= subareas) {
    throw FitError(
        "Every subdomain has one sampled unit, so the subdomain and unit variances cannot be told "
        "apart. Leave out `smp_subdomains`, or take larger subdomains.");
  }
  return design;
}

NestedError::NestedError(const SurveyDesign& design, Values precisions, Use use)
    : design_(identifiable(design), precisions),
      search_(design_.has_subareas() || use == Use::kOnce
                  ? make_two_fold_search(design_)
                  : make_ratio_search(design_.units(), design_.sizes(), design_.sums())),
      log_design_(design_.basis().log_determinant()) {
  std::vector<double> logs(precisions.size());
  kernels().log(precisions.data(), logs.data(), logs.size());
  log_precision_ = kernels().sum(logs.data(), logs.size());
}

UnitModel NestedError::fit(Values t, Likelihood likelihood, Span<double> residuals) const {
  const ResponseSums sums = design_.summarise(t);
  return model_at(search_->maximise({sums.squares, sums.areas}, likelihood), sums, likelihood,
                  residuals);
}

MixedFit NestedError::examine(Values t, Likelihood likelihood) const {
  const ResponseSums sums = design_.summarise(t);
  const RatioEstimate estimate = search_->maximise({sums.squares, sums.areas}, likelihood);
  MixedFit fit;
  fit.residuals.resize(t.size());
  fit.model = model_at(estimate, sums, likelihood, fit.residuals);
  fit.log_likelihood = height_at(estimate, likelihood);
  return fit;
}

double NestedError::log_likelihood(Values t, Likelihood likelihood) const {
  const ResponseSums sums = design_.summarise(t);
  return height_at(search_->maximise({sums.squares, sums.areas}, likelihood), likelihood);
}

UnitModel NestedError::model_at(const RatioEstimate& estimate, const ResponseSums& sums,
                                Likelihood likelihood, Span<double> residuals) const {
  UnitModel model;
  model.errors.variance = estimate.squares / degrees_of_freedom(likelihood);
  model.effects.location.variance = estimate.ratio * model.errors.variance;
  model.effects.subareas.variance = estimate.subarea_ratio * model.errors.variance;
  const Shrinkage gamma = shrinkage(model);
  design_.solve(sums, gamma, residuals).move_to(model.beta, model.effects);
  gamma.set_doubts(model.effects);
  return model;
}

double NestedError::height_at(const RatioEstimate& estimate, Likelihood likelihood) const {
  const double df = degrees_of_freedom(likelihood);
  const double determinants = estimate.log_determinant - log_precision_ +
                              (likelihood == Likelihood::kReml ? log_design_ : 0);
  return -(df * (std::log(kTwoPi * estimate.squares / df) + 1) + determinants) / 2;
}

double NestedError::degrees_of_freedom(Likelihood likelihood) const {
  const std::size_t spent = likelihood == Likelihood::kReml ? design_.basis().size() : 0;
  return static_cast<double>(design_.units() - spent);
}

}  // namespace saekit
