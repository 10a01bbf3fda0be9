#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "core/transform/family.h"
#include "core/unit/flexible.h"
#include "core/unit/lambda_search.h"
#include "core/unit/nested_error.h"
#include "core/unit/unit_model.h"
#include "core/unit/variance_model.h"

namespace saekit {

enum class Weighting : std::uint8_t {
  kNone,
  // Guadarrama, Molina and Rao (2018): weighted beta and effects, given the unweighted variances.
  kMoments,
  // povmap's "nlme": the weights are the errors' precisions, but do not affect lambda.
  kPrecision,
  // povmap's "nlme_lambda".
  kPrecisionAndLambda,
};

struct FitSettings {
  std::string transformation = "no";
  std::optional<double> lambda;
  std::optional<double> shift;
  std::optional<LambdaInterval> interval;
  LambdaMethod lambda_method = LambdaMethod::kReml;
  Likelihood likelihood = Likelihood::kReml;
  Weighting weighting = Weighting::kNone;
  // Gives the weights a mean of 1 in each area, and not just overall.
  bool rescale_weights = false;
  bool flexible = false;
  bool shrink_variance = true;
};

// The fit behind the empirical best predictor: choose lambda, transform, fit the nested-error
// model, apply the survey weights, and perhaps learn flexible errors. It keeps no view of its
// arguments.
class EbpFitter final : public UnitFitter {
 public:
  // Given the fitter of a `parent` survey, it takes that one's transformation, and serves to refit
  // a replicate that has other rows.
  EbpFitter(const SurveyDesign& design, Values y, Values weights, FitSettings settings,
            const EbpFitter* parent = nullptr);

  const FitSettings& settings() const { return settings_; }
  // The weights as the fit uses them; empty if it uses none.
  const std::vector<double>& weights() const { return weights_; }
  // The survey's transformation, with its lambda.
  const TransformSpec& transform() const { return transform_; }
  // Where that lambda was sought, if it was.
  std::optional<LambdaInterval> interval() const { return interval_; }
  // The survey's response on the model's scale.
  std::vector<double> transformed() const;
  // The criterion for lambda on the survey; NaN where there is no fit.
  std::vector<double> profile(Values lambdas) const;

  // The model whose likelihood gives the variances, but for a variance function.
  const NestedError& likelihood_model() const { return weighted_ ? *weighted_ : *unweighted_; }

  // The fit that maximises that likelihood, with any variance function.
  MixedFit fit_mixed(Values t) const;
  // The errors' precisions in that likelihood under this fit; empty if they are all 1.
  std::vector<double> precisions(const UnitModel& model) const;

  // The survey's fit. All but emdi's model also get the plausible values of the area variance.
  UnitModel fit() const;
  UnitModel fit_transformed(Values t, TransformSpec transform) const;
  // The same without flexible errors, whatever the settings.
  UnitModel fit_normal(Values t, TransformSpec transform) const;

  // Estimates lambda again. The shift, scale and ceiling stay the survey's: emdi's new shift of
  // |min| + 1 would tie the MSE to the currency unit.
  UnitModel refit(Values y, std::uint32_t replicate) const override;

  // A replicate's transformation, and in `t` its transformed response. Returns the log-Jacobian
  // too, through `log_jacobian`, unless that is null.
  TransformSpec transform_replicate(Values y, Span<double> t, double* log_jacobian = nullptr) const;

 private:
  const NestedError& lambda_model() const { return unweighted_ ? *unweighted_ : *weighted_; }
  LambdaInterval replicate_interval(const LambdaPath& path) const;
  LambdaSearch lambda_search(const LambdaPath& path) const;
  void apply_weights(Values t, UnitModel& model) const;
  double between_coefficients(const UnitModel& model) const;

  FitSettings settings_;
  const TransformFamily& family_;
  std::vector<double> y_;
  std::vector<double> weights_;
  std::optional<NestedError> unweighted_;
  std::optional<NestedError> weighted_;
  std::optional<AreaDesign> moments_;
  std::vector<double> effective_sizes_;  // each cell's (sum w)^2 / sum w^2, which is 1 / delta^2
  std::optional<FlexibleErrors> flexible_;
  std::optional<VarianceModel> variances_;
  std::unique_ptr<const DesignCopy> rows_;  // not for emdi's model
  TransformSpec transform_;
  std::optional<LambdaInterval> interval_;
  double smallest_ = 0;
};

}  // namespace saekit
