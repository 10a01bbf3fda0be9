#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "core/numeric/executor.h"
#include "core/unit/banding.h"
#include "core/unit/ebp_fitter.h"
#include "core/unit/sem_chain.h"

namespace saekit {

enum class SemMethod : std::uint8_t {
  kGibbs,     // draws the area effects before the responses
  kPlugin,    // conditions on their predictions, as Walter et al. print it
  kMidpoint,  // fits the bands' midpoints once
};

struct ChainLength {
  std::size_t burnin = 40;
  std::size_t samples = 200;
};

struct SemSettings {
  SemMethod method = SemMethod::kGibbs;
  ChainLength for_lambda;
  ChainLength for_model;
  // Whether those lengths are short. Two mirrored chains of them are then averaged.
  bool shortened = false;
  std::uint32_t seed = 0;
};

struct SemFit {
  UnitModel model;
  // The likelihood's own estimates, which the trace follows. Weighted moments set `model` apart.
  UnitModel mixed;
  // A value inside each unit's band, if asked for. Together they have the distribution that the
  // chain drew on average.
  std::vector<double> completed;
  // For each chain and iteration in turn: beta, sigma^2_u and sigma^2_e.
  std::vector<double> trace;
  std::vector<double> lambda_trace;
  // The share of the unit errors' variance that is left once their bands are known.
  double hidden_share = 0;
};

// The stochastic EM algorithm of Walter, Gross, Schmid and Tzavidis (2021, section 4) for a
// response known only in bands. It refers to `design` and `executor`, which it polls.
class SemFitter {
 public:
  // Under a logarithm or Box-Cox, `fit_settings` must hold the shift.
  SemFitter(const SurveyDesign& design, const Bands& survey, Values weights,
            const FitSettings& fit_settings, const SemSettings& settings, Executor& executor);

  // The survey is replicate 0. Without a chain (midpoints, or only exact values) the result has
  // just `model` and `completed`. May be called from several threads at once. Throws FitError.
  SemFit fit(const Bands& bands, std::uint32_t replicate, bool complete) const;

  // As the fit uses them; empty if it uses none.
  const std::vector<double>& weights() const { return fitter_.weights(); }

 private:
  double next_lambda(const TransformSpec& spec, Values y) const;
  double estimate_lambda(const Bands& bands, TransformSpec spec, std::vector<SemChain>& chains,
                         std::vector<double>& trace) const;
  void estimate_model(const Bands& bands, const TransformSpec& spec, std::vector<SemChain>& chains,
                      bool complete, SemFit& result) const;

  SurveyDesign design_;
  FitSettings fit_settings_;
  SemSettings settings_;
  Executor& executor_;
  double floor_;  // where the transformation's domain ends
  // The chain imputes sampled values, so it runs on the sample's own, unweighted model. Weights
  // enter when `fitter_` fits each completed sample.
  NestedError model_;
  EbpFitter fitter_;
};

}  // namespace saekit
