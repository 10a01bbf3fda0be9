#include "core/bootstrap/survey_scores.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "core/numeric/kernels.h"
#include "core/numeric/standard_scores.h"
#include "core/numeric/whitening.h"

namespace saekit {
namespace {

// The two-fold nested-error model with known variances. A survey without subareas has one in each
// area, of variance 0.
class WorkingModel {
 public:
  WorkingModel(const UnitModel& model, const SurveyUnits& survey, Values log_scales)
      : areas_(survey.area_keys.size()),
        inner_(survey.subarea.empty() ? survey.area : survey.subarea),
        area_of_(survey.subarea.empty() ? areas_ : survey.subarea_keys.size(), 0),
        sums_(area_of_.size(), 0),
        inner_variance_(survey.subarea.empty() ? 0 : model.effects.subareas.variance) {
    for (std::size_t i = 0; i < inner_.size(); ++i) {
      precisions_.push_back((log_scales.empty() ? 1 : std::exp(-2 * log_scales[i])) /
                            model.errors.variance);
      sums_[inner_[i]] += precisions_[i];
      area_of_[inner_[i]] = survey.area[i];
    }
    variances_.assign(groups(), 0);
    loadings_.assign(groups(), 1);
    for (std::size_t j = 0; j < sums_.size(); ++j) {
      loadings_[areas_ + j] = 1 / (1 + inner_variance_ * sums_[j]);
      variances_[areas_ + j] = inner_variance_ * loadings_[areas_ + j];
      variances_[area_of_[j]] += sums_[j] * loadings_[areas_ + j];
    }
    const double among = model.effects.location.variance;
    for (std::size_t a = 0; a < areas_; ++a) variances_[a] = among / (1 + among * variances_[a]);
  }

  std::size_t groups() const { return areas_ + sums_.size(); }
  const std::vector<double>& variances() const { return variances_; }
  const std::vector<double>& loadings() const { return loadings_; }
  Values precisions() const { return precisions_; }
  int inner(std::size_t row) const { return inner_[row]; }
  int area_of(std::size_t inner) const { return area_of_[inner]; }
  double inner_precision(std::size_t inner) const { return sums_[inner]; }

  // Returns the groups' predicted effects, and turns the residuals r into V^-1 r.
  std::vector<double> predict(Span<double> residuals) const {
    std::vector<double> effects(groups(), 0);
    double* own = &effects[areas_];
    for (std::size_t i = 0; i < inner_.size(); ++i) own[inner_[i]] += precisions_[i] * residuals[i];
    for (std::size_t j = 0; j < sums_.size(); ++j) {
      effects[area_of_[j]] += variances_[area_of_[j]] * loadings_[areas_ + j] * own[j];
    }
    for (std::size_t j = 0; j < sums_.size(); ++j) {
      own[j] = variances_[areas_ + j] * (own[j] - sums_[j] * effects[area_of_[j]]);
    }
    for (std::size_t i = 0; i < inner_.size(); ++i) {
      const int j = inner_[i];
      residuals[i] = precisions_[i] * (residuals[i] - own[j] - effects[area_of_[j]]);
    }
    return effects;
  }

 private:
  std::size_t areas_;
  const std::vector<int>& inner_;
  std::vector<int> area_of_;
  std::vector<double> precisions_;
  std::vector<double> sums_;
  double inner_variance_;
  std::vector<double> variances_;
  std::vector<double> loadings_;
};

class Scorer {
 public:
  Scorer(const Generator& world, const SurveyUnits& survey, const UnitColumns& units,
         std::size_t replicates)
      : world_(world),
        survey_(survey),
        model_(world.model(), survey, units.log_scales),
        levels_(standard_scores(units.means, {})),
        areas_(survey.area_keys.size()),
        area_start_(areas_ + 1, 0) {
    for (const int area : survey.area) ++area_start_[area + 1];
    std::partial_sum(area_start_.begin(), area_start_.end(), area_start_.begin());
    for (const double precision : model_.precisions()) roots_.push_back(std::sqrt(precision));
    squared_levels_ = dense::product(levels_, levels_);
    result_.variances = model_.variances();
    result_.loadings = model_.loadings();
    count_freedoms();
    describe_columns();
    result_.effects = dense::Matrix(replicates, model_.groups());
    result_.spreads = dense::Matrix(replicates, areas_);
    result_.projections = dense::Matrix(replicates, columns());
    result_.shapes = dense::Matrix(replicates, SurveyScores::kShapes);
  }

  void add(std::size_t b, std::uint32_t replicate) {
    draw(replicate);
    add_shapes(b);
    const AreaEffects& effects = world_.model().effects;
    std::vector<double> shared(model_.groups() - areas_);
    for (std::size_t j = 0; j < shared.size(); ++j) {
      shared[j] = std::sqrt(effects.location.variance) * area_scores_[model_.area_of(j)];
      if (survey_.subarea.empty()) continue;
      shared[j] += std::sqrt(effects.subareas.variance) *
                   world_.subarea_scores(survey_.subarea_keys[j], replicate)[0];
    }
    for (std::size_t i = 0; i < scores_.size(); ++i) {
      scores_[i] = scores_[i] / roots_[i] + shared[model_.inner(i)];
    }
    const std::vector<double> predicted = model_.predict(scores_);
    for (std::size_t g = 0; g < predicted.size(); ++g) result_.effects(b, g) = predicted[g];
    const dense::Vector whitened = dense::times(result_.whitening, cross_columns(scores_));
    for (std::size_t k = 0; k < columns(); ++k) result_.projections(b, k) = whitened[k];
  }

  SurveyScores take() { return std::move(result_); }

 private:
  std::size_t columns() const { return survey_.x.cols + 1; }
  Values column(std::size_t k) const {
    return k < survey_.x.cols ? survey_.x.column(k) : Values(squared_levels_);
  }
  dense::Vector cross_columns(Values values) const {
    dense::Vector products(columns());
    for (std::size_t k = 0; k < columns(); ++k) products[k] = dense::dot(column(k), values);
    return products;
  }

  void count_freedoms() {
    result_.freedoms.assign(areas_, 0);
    for (std::size_t i = 0; i < roots_.size(); ++i) {
      const int j = model_.inner(i);
      const double own = 1 - model_.precisions()[i] / model_.inner_precision(j);
      result_.freedoms[survey_.area[i]] += own;
      result_.freedom += own;
      centre_ += own * levels_[i];
    }
    // So centred, the spread's slope is uncorrelated with the spread.
    centre_ = result_.freedom > 0.5 ? centre_ / result_.freedom : 0;
    for (const double level : levels_) slope_squares_ += (level - centre_) * (level - centre_);
  }

  void describe_columns() {
    result_.column_effects = dense::Matrix(columns(), model_.groups());
    dense::Matrix information(columns(), columns());
    for (std::size_t k = 0; k < columns(); ++k) {
      std::vector<double> solved(column(k).begin(), column(k).end());
      const std::vector<double> predicted = model_.predict(solved);
      for (std::size_t g = 0; g < predicted.size(); ++g)
        result_.column_effects(k, g) = predicted[g];
      for (std::size_t j = k; j < columns(); ++j) information(j, k) = dense::dot(column(j), solved);
    }
    result_.whitening = whitening(information);
  }

  // Sets scores_ in the survey's order.
  void draw(std::uint32_t replicate) {
    by_area_.resize(roots_.size());
    area_scores_.resize(areas_);
    for (std::size_t a = 0; a < areas_; ++a) {
      area_scores_[a] = world_.area_scores(survey_.area_keys[a], replicate)[0];
      world_.draw_survey_scores(static_cast<int>(a), replicate,
                                {&by_area_[area_start_[a]], area_start_[a + 1] - area_start_[a]});
    }
    scores_.resize(by_area_.size());
    for (std::size_t i = 0; i < scores_.size(); ++i) {
      scores_[i] = by_area_[area_start_[survey_.area[i]] + world_.place_in_area(i)];
    }
  }

  // The statistics that move the unit variance and the transformation. The spreads are within
  // subareas, which makes them independent of the predicted effects.
  void add_shapes(std::size_t b) {
    std::vector<double> sums(model_.groups() - areas_, 0);
    std::vector<double> squares(areas_, 0);
    double by_mean = 0;
    double cubes = 0;
    for (std::size_t i = 0; i < scores_.size(); ++i) {
      const double score = scores_[i];
      sums[model_.inner(i)] += roots_[i] * score;
      squares[survey_.area[i]] += score * score;
      by_mean += (levels_[i] - centre_) * (score * score - 1);
      cubes += score * (score * score - 3);
    }
    for (std::size_t j = 0; j < sums.size(); ++j) {
      if (sums[j] != 0) squares[model_.area_of(j)] -= sums[j] * sums[j] / model_.inner_precision(j);
    }
    for (std::size_t a = 0; a < areas_; ++a) {
      result_.spreads(b, a) = squares[a] -= result_.freedoms[a];
    }
    const auto set = [&](SurveyScores::Shape shape, double sum, double variance) {
      result_.shapes(b, shape) = variance > 1 ? sum / std::sqrt(variance) : 0;
    };
    set(SurveyScores::kSpread, kernels().sum(squares.data(), areas_), 2 * result_.freedom);
    set(SurveyScores::kSpreadByMean, by_mean, 2 * slope_squares_);
    set(SurveyScores::kSpreadByEffect, dense::dot(squares, area_scores_), 2 * result_.freedom);
    set(SurveyScores::kSkewness, cubes, 6 * static_cast<double>(scores_.size()));
  }

  const Generator& world_;
  const SurveyUnits& survey_;
  WorkingModel model_;
  std::vector<double> levels_;  // x'beta, standardised
  std::vector<double> squared_levels_;
  std::vector<double> roots_;  // of the precisions
  std::size_t areas_;
  std::vector<std::size_t> area_start_;
  double centre_ = 0;
  double slope_squares_ = 0;
  SurveyScores result_;

  std::vector<double> area_scores_;
  std::vector<double> by_area_;
  std::vector<double> scores_;
};

}  // namespace

SurveyScores score_surveys(const Generator& world, const SurveyUnits& survey,
                           const std::vector<std::uint32_t>& replicates, Executor& executor) {
  if (!world.has_scores()) return {};
  const UnitColumns units(survey.x, survey.z, Coefficients(world.model()), 0, survey.x.rows);
  Scorer scorer(world, survey, units, replicates.size());
  for (std::size_t b = 0; b < replicates.size(); ++b) {
    executor.poll();
    scorer.add(b, replicates[b]);
  }
  return scorer.take();
}

}  // namespace saekit
