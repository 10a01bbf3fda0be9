#include "core/bootstrap/wild_generator.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

#include "core/bootstrap/survey_residuals.h"
#include "core/numeric/error.h"
#include "core/numeric/kernels.h"
#include "core/numeric/normal.h"
#include "core/numeric/ranking.h"

namespace saekit {
namespace {

// The sizes of normal scores with the same ranks.
void to_half_normal(std::vector<double>& sizes) {
  std::vector<double> sorted = sizes;
  std::sort(sorted.begin(), sorted.end());
  for (double& size : sizes) {
    const auto [first, last] = std::equal_range(sorted.begin(), sorted.end(), size);
    const auto ranks = static_cast<double>((first - sorted.begin()) + (last - sorted.begin()));
    size = normal_quantile(0.5 + ranks / (4 * static_cast<double>(sorted.size())));
  }
}

}  // namespace

WildGenerator::WildGenerator(UnitModel fitted_model, const SurveyUnits& survey, std::uint32_t seed)
    : Generator(std::move(fitted_model), survey, seed) {
  const SurveyResiduals own(model(), law(), survey);
  std::vector<double> fitted;
  std::vector<double> residuals = own.of(survey.y);
  std::size_t n = 0;
  for (std::size_t i = 0; i < residuals.size(); ++i) {
    if (model().presence && survey.y[i] == 0) continue;
    const AreaEffects& effects = model().effects;
    const double subarea = survey.subarea.empty() ? 0 : effects.subareas.means[survey.subarea[i]];
    const double spread = std::exp(effects.log_spread.given_survey(survey.area[i]).mean);
    fitted.push_back(own.fitted[i] + subarea);
    residuals[n++] = (residuals[i] - subarea) / (spread * own.scales[i]);
  }
  sizes_.resize(n);
  const double sd = std::sqrt(model().errors.variance);
  const double mean = kernels().sum(residuals.data(), n) / static_cast<double>(n);
  for (std::size_t i = 0; i < n; ++i) sizes_[i] = std::abs(residuals[i] - mean);
  const double squares = kernels().dot(sizes_.data(), sizes_.data(), n);
  if (!(squares > 0 && std::isfinite(squares))) {
    throw FitError("The wild bootstrap needs finite residuals that are not all equal.");
  }
  kernels().affine(sizes_.data(), sd / std::sqrt(squares / static_cast<double>(n - 1)), 0,
                   sizes_.data(), n);
  if (model().effects.has_spreads()) to_half_normal(sizes_);
  index_by(std::move(fitted));
}

void WildGenerator::index_by(std::vector<double> fitted) {
  const std::size_t n = fitted.size();
  Ranker().sort(fitted, sizes_);
  starts_.push_back(0);
  for (std::uint32_t i = 1; i < n; ++i) {
    if (fitted[i] == fitted[i - 1]) continue;
    starts_.push_back(i);
    limits_.push_back((fitted[i - 1] + fitted[i]) / 2);
  }
  starts_.push_back(static_cast<std::uint32_t>(n));
  limits_.push_back(std::numeric_limits<double>::infinity());

  guide_.assign(8 * limits_.size(), 0);
  origin_ = fitted.front();
  scale_ = limits_.size() > 1 ? static_cast<double>(guide_.size()) / (fitted.back() - origin_) : 0;
  for (std::size_t k = 1; k < guide_.size() && scale_ > 0; ++k) {
    guide_[k] = guide_[k - 1];
    while (limits_[guide_[k]] < origin_ + static_cast<double>(k) / scale_) ++guide_[k];
  }
}

void WildGenerator::draw_errors(Values eta, AreaState area, Stream& stream, Span<double> out,
                                Span<double> /*scores*/) const {
  stream.fill_uniform(out);
  const auto last = static_cast<double>(guide_.size() - 1);
  std::uint32_t nearest = 0;
  for (std::size_t i = 0; i < eta.size(); ++i) {
    const double fitted = eta[i] + area.location;
    if (limits_[nearest] < fitted) {
      const double point = std::clamp((fitted - origin_) * scale_, 0.0, last);
      nearest = std::max(nearest, guide_[static_cast<std::size_t>(point)]);
      while (limits_[nearest] < fitted) ++nearest;
    }
    // One uniform gives both the sign and the choice among ties.
    const double signed_draw = 2 * out[i] - 1;
    const double ties = starts_[nearest + 1] - starts_[nearest];
    const auto tie = static_cast<std::uint32_t>(std::abs(signed_draw) * ties);
    out[i] = std::copysign(sizes_[starts_[nearest] + tie], signed_draw);
  }
  if (model().effects.has_spreads()) {
    drawn_errors().from_scores(out, area);
  } else {
    kernels().affine(out.data(), 1, area.location, out.data(), out.size());
  }
}

}  // namespace saekit
