#include "core/law/scaled_mixture.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "core/numeric/error.h"
#include "core/numeric/kernels.h"

namespace saekit {
namespace {

// A class spans this much of the log scale, over a Resolution's steps to an SD.
constexpr double kClassWidth = 0.9;
constexpr double kMostClasses = 4096;

// The log of the root mean square of nearly equal scales.
double typical_log_scale(Values log_scales, Values weights, double total) {
  double sum = 0;
  double squares = 0;
  for (std::size_t i = 0; i < log_scales.size(); ++i) {
    const double gap = log_scales[i] - log_scales[0];
    const double term = weights.empty() ? gap : weights[i] * gap;
    sum += term;
    squares += term * gap;
  }
  const double mean = sum / total;
  return log_scales[0] + mean + squares / total - mean * mean;
}

}  // namespace

void ScaledMixture::clear() {
  mixture_.clear();
  parts_.clear();
}

void ScaledMixture::add(const Units& units, Values weights, double shift, const ErrorLaw& errors,
                        const Blur& blur, const Resolution& resolution) {
  if (units.log_scales.empty()) {
    return add_class(units.means, weights, shift, errors.tabulate(blur, resolution, stencil_));
  }
  sort_into_classes(units, weights, kClassWidth / resolution.steps);
  std::size_t first = 0;
  for (const std::size_t end : ends_) {
    const std::size_t count = end - first;
    const Values own = Units::slice_any(weights_, first, count);
    const double total =
        weights.empty() ? static_cast<double>(count) : kernels().sum(own.data(), count);
    if (total > 0) {
      const double scale =
          std::exp(typical_log_scale(Values(log_scales_).slice(first, count), own, total));
      Stencil stencil =
          errors.tabulate({blur.variance / (scale * scale), blur.log_spread}, resolution, stencil_);
      stencil.step *= scale;
      add_class(Values(means_).slice(first, count), own, shift, stencil);
    }
    first = end;
  }
}

void ScaledMixture::add_class(Values means, Values weights, double shift, const Stencil& stencil) {
  const std::size_t first = nodes().size();
  const double step = mixture_.add(means, weights, stencil);
  double* added = nodes().data() + first;
  if (shift != 0) kernels().affine(added, 1, shift, added, nodes().size() - first);
  parts_.push_back({nodes().size(), step});
}

void ScaledMixture::sort_into_classes(const Units& units, Values weights, double width) {
  const Values log_scales = units.log_scales;
  double low = log_scales[0];
  double high = low;
  kernels().extend_range(log_scales.data(), log_scales.size(), &low, &high);
  if (!std::isfinite(high - low)) throw FitError("The model's variances are not finite.");
  const double factor = 1 / std::max(width, (high - low) / kMostClasses);
  ends_.assign(static_cast<std::size_t>((high - low) * factor) + 1, 0);
  classes_.resize(units.size());
  for (std::size_t i = 0; i < units.size(); ++i) {
    classes_[i] = static_cast<std::uint32_t>((log_scales[i] - low) * factor);
    ++ends_[classes_[i]];
  }
  std::exclusive_scan(ends_.begin(), ends_.end(), ends_.begin(), std::size_t{0});
  means_.resize(units.size());
  log_scales_.resize(units.size());
  weights_.resize(weights.size());
  for (std::size_t i = 0; i < units.size(); ++i) {
    const std::size_t to = ends_[classes_[i]]++;
    means_[to] = units.means[i];
    log_scales_[to] = log_scales[i];
    if (!weights.empty()) weights_[to] = weights[i];
  }
}

double ScaledMixture::to_histogram(std::size_t most_bars) {
  if (parts_.size() == 1) return parts_[0].step;
  const auto by_step = [](const Part& a, const Part& b) { return a.step < b.step; };
  const auto [narrowest, widest] = std::minmax_element(parts_.begin(), parts_.end(), by_step);
  double low = nodes()[0];
  double high = low;
  kernels().extend_range(nodes().data(), nodes().size(), &low, &high);
  low -= widest->step;
  high += widest->step;
  const double step = std::max(narrowest->step, (high - low) / static_cast<double>(most_bars));
  weights_.assign(static_cast<std::size_t>((high - low) / step) + 2, 0);
  std::size_t i = 0;
  for (const Part& part : parts_) {
    const double width = part.step / step;
    for (; i < part.end; ++i) {
      const double from = (nodes()[i] - low) / step - width / 2;
      const double density = masses()[i] / width;
      for (auto bar = static_cast<std::size_t>(from); static_cast<double>(bar) < from + width;
           ++bar) {
        const auto edge = static_cast<double>(bar);
        weights_[bar] += density * (std::min(edge + 1, from + width) - std::max(edge, from));
      }
    }
  }
  masses().swap(weights_);
  nodes().resize(masses().size());
  for (std::size_t bar = 0; bar < nodes().size(); ++bar) {
    nodes()[bar] = low + (static_cast<double>(bar) + 0.5) * step;
  }
  return step;
}

}  // namespace saekit
