#include "bridge_area.h"

#include <string>
#include <utility>
#include <vector>

#include "core/area/hierarchical_bayes.h"
#include "core/area/measurement_error.h"
#include "core/area/rao_yu.h"
#include "core/area/robust_model.h"
#include "core/area/spatial_model.h"

namespace saekit {
namespace {

AreaSample as_area_sample(Fields areas) {
  AreaSample sample{areas.numbers("y"), areas.numbers("psi")};
  for (std::size_t d = 0; d < sample.size(); ++d) {
    if (std::isnan(sample.direct[d] + sample.variance[d])) {
      sample.direct[d] = 0;
      sample.variance[d] = INFINITY;
    }
  }
  return sample;
}

Convergence as_convergence(Fields estimator) {
  return {estimator.number("tol"), estimator.integer("maxit")};
}

RobustTuning as_robust_tuning(Fields estimator) {
  RobustTuning tuning;
  tuning.huber = estimator.number("k");
  tuning.translation = estimator.optional_number("mult_constant").value_or(tuning.translation);
  return tuning;
}

VarianceMethod as_variance_method(Fields estimator) {
  const std::string name = estimator.text("method");
  VarianceMethod method(name == "hb" ? "reml" : name);
  const Values interval = estimator.values("interval");
  method.lower = interval[0];
  method.upper = interval[1];
  return method;
}

Panel as_panel(Fields panel) {
  return {panel.indices("area"), panel.indices("period"), panel.numbers("steps"),
          panel.matrix("error_correlations")};
}

}  // namespace

std::vector<Neighbourhood::Link> as_links(Fields links) {
  const std::vector<int> from = links.indices("from");
  const std::vector<int> to = links.indices("to");
  const Values weight = links.values("weight");
  std::vector<Neighbourhood::Link> list(weight.size());
  for (std::size_t k = 0; k < list.size(); ++k) list[k] = {from.at(k), to.at(k), weight[k]};
  return list;
}

AreaProblem::AreaProblem(Fields areas, Fields estimator, const Rcpp::List& runner)
    : executor(runner), sample(as_area_sample(areas)), design(areas.matrix("x"), sample) {
  const std::string family = estimator.text("family");
  if (family == "robust" || family == "spatial") {
    std::vector<Neighbourhood::Link> links;
    if (!estimator.is_null("links")) links = as_links(estimator["links"]);
    neighbours = std::make_unique<Neighbourhood>(sample.size(), std::move(links), executor);
  }
  if (family == "robust") {
    model = std::make_unique<RobustModel>(design, *neighbours, as_robust_tuning(estimator),
                                          as_convergence(estimator));
  } else if (family == "spatial") {
    model = std::make_unique<SpatialModel>(design, *neighbours, estimator.text("method") == "reml",
                                           as_convergence(estimator));
  } else if (family == "me") {
    model = std::make_unique<MeasurementErrorModel>(design, estimator.matrix("errors"),
                                                    as_convergence(estimator));
  } else if (family == "time") {
    const Values ends = estimator.values("autocorrelation");
    model = std::make_unique<RaoYu>(
        design, as_panel(areas["panel"]), estimator.text("method") == "reml",
        std::array<double, 2>{ends[0], ends[1]}, as_convergence(estimator), executor);
  } else if (family == "hb") {
    model = std::make_unique<HierarchicalBayes>(design, as_variance_method(estimator), executor);
  } else {
    model = std::make_unique<FayHerriot>(design, as_variance_method(estimator));
  }
}

AreaFit as_area_fit(Fields fit) {
  AreaFit result;
  result.beta_covariance = dense::Matrix(fit.matrix("basis_vcov"));
  result.area_variance = fit.number("area_variance");
  result.correlation = fit.number("correlation");
  result.passing_share = fit.number("passing_share");
  result.synthetic = fit.numbers("synthetic");
  result.effect_variance = fit.numbers("effect_variance");
  result.prediction = fit.numbers("prediction");
  result.conditional_variance = fit.numbers("conditional_variance");
  return result;
}

Rcpp::NumericMatrix wrap_matrix(const dense::Matrix& matrix) {
  return {static_cast<int>(matrix.rows()), static_cast<int>(matrix.cols()),
          matrix.values().begin()};
}

}  // namespace saekit
