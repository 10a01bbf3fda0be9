#include "core/bootstrap/discrepancy.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <optional>

#include "core/bootstrap/area_sums.h"
#include "core/bootstrap/survey_residuals.h"
#include "core/numeric/ranking.h"
#include "core/predict/unit_lines.h"

namespace saekit {
namespace {

constexpr double kInfinity = std::numeric_limits<double>::infinity();
// These surveys need no refit, so their number does not follow the bootstrap's.
constexpr std::uint32_t kSurveys = 200;
constexpr std::size_t kFewestUnits = 3;
// A figure counts as used up by the fit if less than this share of its variance is left.
constexpr double kLeastLeft = 1e-3;
// In SDs. The flexible fit limits an outlier's influence, and any residual must stay finite.
constexpr double kFlexibleLimit = 2;
constexpr double kNormalLimit = 20;

// A sample's mean residual, its mean absolute one and its share of zeros, then its indicators.
constexpr std::size_t kUsed = 3;

class SampleFigures {
 public:
  SampleFigures(const Generator& world, const SurveyUnits& survey, const Targets& targets)
      : world_(world),
        survey_(survey),
        targets_(targets),
        members_(survey.area_keys.size()),
        residuals_(world.model(), world.law(), survey) {
    for (std::size_t i = 0; i < survey.area.size(); ++i) {
      if (weight(i) > 0) members_[survey.area[i]].push_back(i);
    }
  }

  // A column for each area; NaN where there are too few units.
  dense::Matrix of(Values y) const {
    const bool flexible = world_.model().effects.has_spreads();
    const double limit =
        (flexible ? kFlexibleLimit : kNormalLimit) * std::sqrt(world_.model().errors.variance);
    const bool two_parts = world_.model().family() == Family::kTwoPart;
    const std::vector<double> residuals = residuals_.of(y);
    dense::Matrix figures(kUsed + targets_.all.size(), members_.size());
    std::vector<double> values;
    std::vector<double> weights;
    std::vector<double> lines;
    Ranker ranker;
    for (std::size_t d = 0; d < members_.size(); ++d) {
      const Span<double> out = figures.column(d);
      if (members_[d].size() < kFewestUnits) {
        std::fill(out.begin(), out.end(), NAN);
        continue;
      }
      values.clear();
      weights.clear();
      lines.clear();
      for (const std::size_t i : members_[d]) {
        const double residual = std::clamp(residuals[i] / residuals_.scales[i], -limit, limit);
        out[0] += weight(i) * residual / residuals_.scales[i];
        if (two_parts && y[i] == 0) out[2] += weight(i);
        if (flexible) out[1] += weight(i) * std::abs(residual);
        values.push_back(y[i]);
        if (!survey_.weights.empty()) weights.push_back(weight(i));
        if (!targets_.survey_lines.empty()) lines.push_back(targets_.survey_lines[i]);
      }
      rank_with_lines(ranker, values, weights, lines);
      const Ranked sample = Ranked(values, weights).with_lines(lines);
      for (const Selected& selected : targets_.all) {
        out[kUsed + selected.place] =
            selected.indicator->evaluate(sample, selected.threshold(targets_.lines));
      }
    }
    return figures;
  }

 private:
  double weight(std::size_t i) const { return survey_.weights.empty() ? 1 : survey_.weights[i]; }

  const Generator& world_;
  const SurveyUnits& survey_;
  const Targets& targets_;
  std::vector<std::vector<std::size_t>> members_;
  SurveyResiduals residuals_;
};

// The regression of a figure on those that the fit used, all measured from the survey's own. Its
// sums are the upper triangle of the products of (those, 1, figure).
constexpr std::size_t kOne = kUsed;
constexpr std::size_t kFigure = kUsed + 1;
constexpr std::size_t kTerms = kUsed + 2;
constexpr std::size_t kSums = kTerms * (kTerms + 1) / 2;

void add_products(const std::array<double, kTerms>& terms, double* sums) {
  if (!std::isfinite(terms[0] + terms[1] + terms[kFigure])) return;
  for (std::size_t i = 0; i < kTerms; ++i) {
    for (std::size_t j = i; j < kTerms; ++j) *sums++ = terms[i] * terms[j];
  }
}

// The figure that is expected at the survey's own used ones, and the variance of a new one there.
// Nothing if the figure is mostly undefined, or never varies.
std::optional<Gaussian> regress(const double* sums) {
  std::array<std::array<double, kTerms>, kTerms> a{};
  for (std::size_t i = 0; i < kTerms; ++i) {
    for (std::size_t j = i; j < kTerms; ++j) a[i][j] = *sums++;
  }
  double degrees = a[kOne][kOne];
  if (degrees < kSurveys / 2.0) return std::nullopt;
  const double squares = a[kFigure][kFigure] - a[kOne][kFigure] * a[kOne][kFigure] / a[kOne][kOne];
  if (!(squares > 1e-12 * a[kFigure][kFigure])) return std::nullopt;
  for (std::size_t k = 0; k + 1 < kTerms; ++k) {
    if (!(a[k][k] > 0)) continue;
    degrees -= 1;
    for (std::size_t i = k + 1; i < kTerms; ++i) {
      for (std::size_t j = i; j < kTerms; ++j) a[i][j] -= a[k][i] * a[k][j] / a[k][k];
    }
  }
  if (!(a[kFigure][kFigure] > kLeastLeft * squares && a[kOne][kOne] > 1e-6))
    return Gaussian{0, kInfinity};
  return Gaussian{a[kOne][kFigure] / a[kOne][kOne],
                  a[kFigure][kFigure] / degrees * (1 + 1 / a[kOne][kOne])};
}

// The link that holds for nearly all areas' samples. A custom indicator's is told from them.
Link choose_link(const Indicator& indicator, const dense::Matrix& observed, std::size_t row) {
  std::vector<double> values;
  for (std::size_t d = 0; d < observed.cols(); ++d) {
    if (std::isfinite(observed(row, d))) values.push_back(observed(row, d));
  }
  if (values.empty()) return Link(indicator.range());
  std::sort(values.begin(), values.end());
  const bool custom = indicator.kind() == Indicator::Kind::kOpaque;
  const std::size_t spared = custom ? 0 : values.size() / 10;
  return Link::holding(narrowest_range(indicator), values[spared],
                       values[values.size() - 1 - spared]);
}

}  // namespace

std::vector<Discrepancies> find_discrepancies(const Generator& world, const SurveyUnits& survey,
                                              const Targets& targets, const Recorder& record,
                                              Executor& executor) {
  const SampleFigures figures(world, survey, targets);
  const dense::Matrix observed = figures.of(survey.y);
  const std::size_t areas = observed.cols();
  std::vector<Discrepancies> result;
  for (const auto& [indicator, place, line] : targets.all) {
    result.push_back({choose_link(*indicator, observed, kUsed + place), Measured(areas)});
  }
  // A sample of zeros and ones shows nothing but its rate, so that is set against new areas.
  const auto effects =
      world.model().has_amount() ? Generator::Effects::kGivenSurvey : Generator::Effects::kFresh;
  const auto add_survey = [&](std::uint32_t number, dense::Matrix& sums) {
    std::vector<double> y = world.draw_survey(number, effects);
    if (record) record(y);
    const dense::Matrix drawn = figures.of(y);
    for (std::size_t d = 0; d < areas; ++d) {
      for (std::size_t k = 0; k < result.size(); ++k) {
        const Link link = result[k].link;
        add_products({drawn(0, d) - observed(0, d), drawn(1, d) - observed(1, d),
                      drawn(2, d) - observed(2, d), 1,
                      link.forward(drawn(kUsed + k, d)) - link.forward(observed(kUsed + k, d))},
                     &sums(k * kSums, d));
      }
    }
  };
  ReplicateSum sums = sum_replicates(executor, kSurveys, kSums * result.size(), areas, add_survey);
  for (std::size_t k = 0; k < result.size(); ++k) {
    for (std::size_t d = 0; d < areas; ++d) {
      const std::optional<Gaussian> expected = regress(&sums.total(k * kSums, d));
      if (!expected) continue;
      ++result[k].areas;
      result[k].measured.set(d, -expected->mean, expected->variance);
    }
  }
  return result;
}

}  // namespace saekit
