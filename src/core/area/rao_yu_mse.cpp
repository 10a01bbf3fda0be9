#include "core/area/rao_yu_mse.h"

#include <algorithm>
#include <cmath>
#include <vector>

#include "core/area/reml_information.h"

namespace saekit {

using dense::Matrix, dense::Vector, dense::add_scaled, dense::dot;

namespace {

// The derivatives of G in the parameters. That in the autocorrelation is taken for each unit of
// passing variance, which leaves the MSE as it is and keeps it continuous as that goes to zero.
std::vector<Matrix> derivative_tables(const RaoYu& model, double correlation) {
  std::vector<Matrix> tables{model.panel().decay(1), model.panel().decay(correlation)};
  if (model.estimates_correlation()) tables.push_back(model.panel().decay_slope(correlation));
  return tables;
}

// tr(W G_i W G_j) / 2.
Matrix full_information(const Panel& panel, const PanelRegression& regression,
                        const std::vector<Matrix>& tables) {
  Matrix information(tables.size(), tables.size());
  for (std::size_t area = 0; area < panel.area_count(); ++area) {
    std::vector<Matrix> weighted;
    for (std::size_t i = 0; i < tables.size(); ++i) {
      weighted.push_back(times(regression.weights(area), panel.block(tables[i].values(), area)));
      for (std::size_t j = 0; j <= i; ++j) {
        information(i, j) += trace_of_product(weighted[i], weighted[j]) / 2;
      }
    }
  }
  return information;
}

// From the lower triangle. A combination of parameters that the data cannot see is taken as known.
Matrix generalised_inverse(const Matrix& information) {
  Vector unit(information.rows());
  for (std::size_t i = 0; i < unit.size(); ++i) {
    unit[i] = information(i, i) > 0 ? 1 / std::sqrt(information(i, i)) : 0;
  }
  const auto rescale = [&unit](const Matrix& a) {
    return scaled_rows(transposed(scaled_rows(transposed(a), unit)), unit);
  };
  const dense::Spectrum spectrum = symmetric_spectrum(rescale(information));
  Vector values = spectrum.values;
  for (double& value : values) value = value > 1e-11 ? 1 / value : 0;
  return rescale(spectrum.with_values(values));
}

// The rows of `a`, each less the row at `base` if there is one.
Matrix contrasted(Matrix a, std::optional<std::size_t> base) {
  for (std::size_t j = 0; base && j < a.cols(); ++j) {
    const double origin = a(*base, j);
    for (double& value : a.column(j)) value -= origin;
  }
  return a;
}

}  // namespace

// With K = I - G W, the error's weights on the effects are K, g1 is K G, and the derivative of the
// predictor's weights is K G_i W.
Vector rao_yu_mse(const RaoYu& model, const AreaSample& sample, const AreaFit& fit,
                  std::optional<int> base) {
  const Panel& panel = model.panel();
  const PanelRegression regression = model.regression(sample, fit);
  const std::vector<Matrix> tables = derivative_tables(model, fit.correlation);
  Matrix information = full_information(panel, regression, tables);
  Vector drift(tables.size());
  if (model.restricted()) {
    std::vector<Matrix> moved(tables.size());
    for (std::size_t i = 0; i < tables.size(); ++i) {
      moved[i] = map_columns(regression.weighted_x(),
                             [&](Values column) { return panel.times(tables[i], column); });
    }
    restrict_information(
        regression.weighted_x(), regression.beta_covariance(), moved,
        [&](Values column) { return regression.solve(column); }, information);
  } else {
    const Matrix lost = regression.beta_table();
    for (std::size_t i = 0; i < drift.size(); ++i) {
      drift[i] = -dot(lost.values(), tables[i].values()) / 2;
    }
  }
  const Matrix uncertainty = generalised_inverse(information);
  const Vector bias = times(uncertainty, drift);

  const Matrix& x = model.design().x;
  Vector mse(sample.size(), NAN);
  for (std::size_t area = 0; area < panel.area_count(); ++area) {
    model.executor().poll();
    const auto& rows = panel.rows(area);
    std::optional<std::size_t> origin;
    for (std::size_t t = 0; t < rows.size(); ++t) {
      if (base == panel.period(rows[t])) origin = t;
    }
    if (base && !origin) continue;

    const Matrix left = contrasted(regression.leftover(area), origin);
    Vector sum = row_dots(
        left, contrasted(panel.block(regression.effect_covariance().values(), area), origin));
    Matrix covariates(rows.size(), x.cols());
    for (std::size_t j = 0; j < x.cols(); ++j) {
      add_scaled(covariates.column(j), 1, panel.gather(x.column(j), area));
    }
    add_scaled(sum, 1, row_forms(times(left, covariates), regression.beta_covariance()));
    std::vector<Matrix> moved;
    Vector g1_bias(rows.size());
    for (std::size_t i = 0; i < tables.size(); ++i) {
      moved.push_back(times(left, panel.block(tables[i].values(), area)));
      add_scaled(g1_bias, bias[i], row_dots(moved[i], left));
      const Matrix solved = times(moved[i], regression.weights(area));
      for (std::size_t j = 0; j <= i; ++j) {
        add_scaled(sum, (j == i ? 2 : 4) * uncertainty(i, j), row_dots(solved, moved[j]));
      }
    }
    for (std::size_t t = 0; t < rows.size(); ++t) {
      mse[rows[t]] = corrected_mse(std::max(sum[t], 0.0), g1_bias[t]);
    }
  }
  return mse;
}

Matrix beta_loadings(const RaoYu& model, const AreaSample& sample, const AreaFit& fit) {
  const PanelRegression regression = model.regression(sample, fit);
  return map_columns(model.design().x, [&](Values x) {
    return dense::difference(
        x, model.panel().times(regression.effect_covariance(), regression.solve(x)));
  });
}

}  // namespace saekit
