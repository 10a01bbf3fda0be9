#include "core/bootstrap/cell_controls.h"

#include <algorithm>
#include <array>
#include <cmath>

#include "core/numeric/kernels.h"
#include "core/numeric/standard_scores.h"
#include "core/numeric/whitening.h"

namespace saekit {
namespace {

using dense::Matrix;
using dense::Vector;
using Law = ControlVariates::Law;

// Beside the noise of a cell's own units, the errors in the unit variance and the transformation
// count only where the cell has this share of the survey's size.
constexpr double kShapesFrom = 1.0 / 40;
// Sums of this many squares are as good as normal.
constexpr double kNormalFreedom = 1000;

Vector standardised(Values series, double variance) {
  Vector result(series.size());
  kernels().affine(series.data(), variance > 0 ? 1 / std::sqrt(variance) : 0, 0, result.data(),
                   result.size());
  return result;
}

Vector times(Values a, Values b) {
  Vector result(a.size());
  kernels().multiply(a.data(), b.data(), result.data(), result.size());
  return result;
}

// The Hermite polynomial of degree 2 or 3, with variance 1. Of a control that is 0, it is 0.
Vector hermite(Values z, int degree) {
  Vector result = times(z, z);
  if (result[0] == 0) return Vector(z.size(), 0);
  const double scale = 1 / std::sqrt(degree == 2 ? 2.0 : 6.0);
  kernels().affine(result.data(), scale, degree == 2 ? -scale : -3 * scale, result.data(),
                   z.size());
  return degree == 2 ? result : times(result, z);
}

// Columns of variance 1, each uncorrelated with those before it.
Matrix whitened(const Matrix& series, const Matrix& covariance) {
  const Matrix rows = dense::transposed(whitening(covariance));
  Matrix result(series.rows(), series.cols());
  for (std::size_t k = 0; k < series.cols(); ++k) {
    kernels().combine(series.values().data(), series.rows(), rows.column(k).data(), k + 1,
                      result.column(k).data());
  }
  return result;
}

// A term's SD, where it changes between the replicates as its doubt demands.
class Doubt {
 public:
  Doubt(const Generator& world, const AreaTerm& term, Generator::Term kind,
        const std::vector<std::uint32_t>& replicates)
      : count_(replicates.size()) {
    if (term.plausible.empty()) return;
    for (const std::uint32_t replicate : replicates) sds_.push_back(world.area_sd(kind, replicate));
  }

  // A power of the SD, with mean 0 and variance 1.
  Vector centred(int degree) const {
    if (sds_.empty()) return Vector(count_, 0);
    Vector values = power(degree);
    const Moments moments(values, {});
    kernels().affine(values.data(), 1, -moments.mean, values.data(), count_);
    return standardised(values, moments.variance);
  }

  // A control times a power of the SD, with the same mean square.
  Vector scale(Vector control, int degree) const {
    if (sds_.empty()) return control;
    const Vector factors = power(degree);
    return standardised(times(control, factors),
                        dense::dot(factors, factors) / static_cast<double>(count_));
  }

 private:
  Vector power(int degree) const { return degree == 1 ? sds_ : times(sds_, power(degree - 1)); }

  std::size_t count_;
  Vector sds_;
};

}  // namespace

// The cell's mean effect in the working model: what the survey predicts of it, and the rest.
struct CellControls::Effects {
  double variance = 0;
  double unknown_variance = 0;
  double squared_shares = 0;  // of the areas
  Vector predicted;
  Vector predicted_columns;
  // The mean square within the sampled areas: its variance, and its covariance with the survey's.
  Vector spread;
  double spread_variance = 0;
  double spread_covariance = 0;
};

CellControls::CellControls(const Cell& cell, const Generator& world,
                           const std::vector<std::uint32_t>& replicates)
    : cell_(cell), world_(world), replicates_(replicates), kept_(replicates.size(), kColumns) {
  if (!world.has_scores() || cell.size() == 0) return;
  const double noise = world.model().errors.variance;
  levels_ = standard_scores(cell.units.means, cell.weights, noise);
  loading_ = std::sqrt(noise / (noise + Moments(cell.units.means, cell.weights).variance));
}

void CellControls::keep(std::size_t b, CellDraw& draw) {
  kept_(b, kEffect) = draw.mean_scores.effect;
  kept_(b, kSpread) = draw.mean_scores.spread;
  kept_(b, kLogit) = draw.mean_scores.logit;
  if (levels_.empty()) return;
  double* values = draw.unit_scores.data();
  kernels().affine(values, loading_, 0, values, levels_.size());
  kernels().axpy(1, levels_.data(), values, levels_.size());
  std::array<double, 4> sums{};
  kernels().power_sums(values, cell_.weighted ? cell_.weights.data() : nullptr, 0, levels_.size(),
                       sums.data());
  for (std::size_t k = 0; k < sums.size(); ++k) kept_(b, kPowers + k) = sums[k];
}

CellControls::Effects CellControls::split_effects(const SurveyScores& survey) const {
  const AreaEffects& model = world_.model().effects;
  const bool scored = !survey.variances.empty();
  Effects all;
  all.predicted.resize(kept_.rows());
  all.spread.resize(kept_.rows());
  all.predicted_columns.resize(survey.column_effects.rows());
  const auto add_group = [&](std::size_t group, double share) {
    dense::add_scaled(all.predicted, share, survey.effects.column(group));
    dense::add_scaled(all.predicted_columns, share, survey.column_effects.column(group));
  };
  for (auto piece = cell_.pieces.begin(); piece != cell_.pieces.end();) {
    const int area = scored ? piece->survey_area : -1;
    double share = 0;
    double loading = 0;
    for (const auto key = piece->area_key; piece != cell_.pieces.end() && piece->area_key == key;
         ++piece) {
      const double own = piece->weight / cell_.free_weight;
      const bool sampled = scored && cell_.knows_subareas && piece->survey_subarea >= 0;
      const std::size_t group = survey.spreads.cols() + std::max(piece->survey_subarea, 0);
      const double prior = cell_.knows_subareas ? model.subareas.variance : 0;
      share += own;
      loading += own * (sampled ? survey.loadings[group] : 1);
      all.variance += own * own * prior;
      all.unknown_variance += own * own * (sampled ? survey.variances[group] : prior);
      if (sampled) add_group(group, own);
    }
    all.squared_shares += share * share;
    all.variance += share * share * model.location.variance;
    all.unknown_variance +=
        loading * loading * (area < 0 ? model.location.variance : survey.variances[area]);
    if (area < 0) continue;
    add_group(area, share);
    const double freedom = survey.freedoms[area];
    if (!model.has_spreads() || freedom < 0.5) continue;
    dense::add_scaled(all.spread, share / freedom, survey.spreads.column(area));
    all.spread_variance += 2 * share * share / freedom;
    all.spread_covariance += 2 * share / std::sqrt(2 * survey.freedom);
  }
  return all;
}

// The predicted effect, and the error that the coefficients' errors give the cell's mean. With
// `all`, also the errors that they give its variance and skewness, and the survey's curvature.
Matrix CellControls::linear_controls(const SurveyScores& survey, const Effects& effects,
                                     Values tiles, bool all) const {
  const std::size_t cols = survey.whitening.rows() - 1;
  const std::size_t directions = all ? 3 : 1;
  Matrix means(cols + 1, directions + (all ? 1 : 0));
  const double squares = 1 - loading_ * loading_;
  for (std::size_t i = 0; i < cell_.size(); ++i) {
    const double share = (cell_.weighted ? cell_.weights[i] : 1) / cell_.free_weight;
    const std::array<double, 3> factors{share, share * levels_[i],
                                        share * (levels_[i] * levels_[i] - squares)};
    const double* x = &tiles[i / kTileRows * kTileRows * cols + i % kTileRows];
    for (std::size_t k = 0; k < directions; ++k) {
      double* to = &means(0, k);
      for (std::size_t j = 0; j < cols; ++j) to[j] += factors[k] * x[j * kTileRows];
    }
  }
  dense::add_scaled(means.column(0), -1, effects.predicted_columns);

  const Vector with_predicted = dense::times(survey.whitening, effects.predicted_columns);
  Matrix series(kept_.rows(), 1 + means.cols());
  Matrix covariance(series.cols(), series.cols());
  const double predicted_variance = effects.variance - effects.unknown_variance;
  covariance(0, 0) = predicted_variance > 1e-9 * effects.variance ? predicted_variance : 0;
  dense::add_scaled(series.column(0), 1, effects.predicted);
  for (std::size_t k = 0; k < means.cols(); ++k) {
    const Span<double> own = means.column(k);
    const Vector direction = dense::times(survey.whitening, own);
    std::copy(direction.begin(), direction.end(), own.begin());
    own[cols] = k == directions && survey.whitening(cols, cols) > 0 ? 1 : 0;
    kernels().combine(survey.projections.values().data(), series.rows(), own.data(), cols + 1,
                      series.column(k + 1).data());
    covariance(k + 1, 0) = dense::dot(own, with_predicted);
    for (std::size_t j = 0; j <= k; ++j)
      covariance(k + 1, j + 1) = dense::dot(own, means.column(j));
  }
  return whitened(series, covariance);
}

// The first four powers of the units' standardised values, summed over the cell.
Matrix CellControls::unit_controls() const {
  Matrix series(kept_.rows(), 4);
  Matrix covariance(4, 4);
  std::array<double, 4> means{};
  for (std::size_t i = 0; i < levels_.size(); ++i) {
    std::array<double, 9> moments{1, levels_[i]};
    for (std::size_t k = 1; k + 1 < moments.size(); ++k) {
      moments[k + 1] =
          levels_[i] * moments[k] + static_cast<double>(k) * loading_ * loading_ * moments[k - 1];
    }
    const double weight = cell_.weighted ? cell_.weights[i] : 1;
    for (std::size_t k = 0; k < 4; ++k) {
      means[k] += weight * moments[k + 1];
      for (std::size_t j = 0; j <= k; ++j) {
        covariance(k, j) +=
            weight * weight * (moments[k + j + 2] - moments[k + 1] * moments[j + 1]);
      }
    }
  }
  for (std::size_t k = 0; k < 4; ++k) {
    kernels().affine(kept_.column(kPowers + k).data(), 1, -means[k], series.column(k).data(),
                     series.rows());
  }
  return whitened(series, covariance);
}

bool CellControls::fill(const SurveyScores& survey, Values tiles, double size,
                        ControlVariates& out) const {
  if (cell_.size() == 0 || kept_.rows() < ControlVariates::kFewestDraws) return false;
  const UnitModel& model = world_.model();
  const Effects effects = split_effects(survey);
  const bool scored = !survey.variances.empty();
  const bool shapes = scored && size >= kShapesFrom * survey.freedom;
  const Vector effect = standardised(kept_.column(kEffect), effects.variance);
  const Vector unknown = standardised(dense::difference(kept_.column(kEffect), effects.predicted),
                                      effects.unknown_variance);
  const Matrix linear =
      scored ? linear_controls(survey, effects, tiles, shapes) : Matrix(kept_.rows(), 2);
  const Matrix units = scored ? unit_controls() : Matrix(kept_.rows(), 4);
  const Values predicted = linear.column(0);
  const Doubt doubt(world_, model.effects.location, Generator::Term::kLocation, replicates_);

  out.reset(kept_.rows());
  out.add(unknown, Law::kNormal);
  if (model.presence) {
    const Vector logit = standardised(kept_.column(kLogit), effects.squared_shares);
    out.add(logit, Law::kNormal);
    out.add(hermite(logit, 2), Law::kOther);
    out.add(times(logit, Doubt(world_, model.presence->effects.location, Generator::Term::kLogit,
                               replicates_)
                             .centred(1)),
            Law::kOther);
  }
  out.add(units.column(0), Law::kNormal);
  out.add(units.column(1), Law::kOther);
  out.add(doubt.scale(times(unknown, predicted), 1), Law::kOther);
  out.add(doubt.scale(hermite(unknown, 2), 2), Law::kOther);
  out.add(linear.column(1), Law::kNormal);
  if (model.effects.has_spreads()) {
    const Vector spread = standardised(kept_.column(kSpread), effects.squared_shares);
    out.add(spread, Law::kNormal);
    out.add(standardised(effects.spread, effects.spread_variance), Law::kOther);
    out.add(
        times(spread, Doubt(world_, model.effects.log_spread, Generator::Term::kSpread, replicates_)
                          .centred(1)),
        Law::kOther);
  }
  out.add(times(effect, doubt.centred(1)), Law::kOther);
  out.add(doubt.centred(2), Law::kOther);
  if (shapes) {
    const Law law = survey.freedom >= kNormalFreedom ? Law::kNormal : Law::kOther;
    const Values overall = survey.shapes.column(SurveyScores::kSpread);
    Vector elsewhere(overall.begin(), overall.end());
    const double slope =
        effects.spread_variance > 0 ? effects.spread_covariance / effects.spread_variance : 0;
    dense::add_scaled(elsewhere, -slope, effects.spread);
    const double left = 1 - slope * effects.spread_covariance;
    out.add(standardised(elsewhere, left > 1e-6 ? left : 0), law);
    for (std::size_t k = 2; k < linear.cols(); ++k) out.add(linear.column(k), Law::kNormal);
    for (std::size_t k = 1; k < SurveyScores::kShapes; ++k) out.add(survey.shapes.column(k), law);
  }
  out.add(units.column(2), Law::kOther);
  out.add(predicted, Law::kNormal);
  out.add(doubt.scale(times(units.column(0), effect), 1), Law::kOther);
  out.add(doubt.scale(times(units.column(1), effect), 1), Law::kOther);
  out.add(units.column(3), Law::kOther);
  out.add(doubt.scale(times(unknown, hermite(predicted, 2)), 2), Law::kOther);
  out.add(doubt.scale(hermite(unknown, 3), 3), Law::kOther);
  return out.solve();
}

}  // namespace saekit
