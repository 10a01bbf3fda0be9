#include "core/bootstrap/refit_columns.h"

#include <algorithm>

#include "core/numeric/kernels.h"

namespace saekit {

StackedCoefficients::StackedCoefficients(const std::vector<UnitModel>& all) : models(all) {
  if (models.empty()) return;
  // The last model is repeated to fill the kernel's width.
  for (std::size_t b = 0; b < models.size() + kLinearWidth - 1; ++b) {
    const Coefficients own(models[std::min(b, models.size() - 1)]);
    amount.insert(amount.end(), own.amount.begin(), own.amount.end());
    presence.insert(presence.end(), own.presence.begin(), own.presence.end());
    variance.insert(variance.end(), own.variance.begin(), own.variance.end());
  }
}

void RefitColumns::compute(const CellCovariates& covariates, const StackedCoefficients& stack,
                           std::size_t first) {
  stack_ = &stack;
  first_ = first;
  const auto apply = [&](Values stacked, Values tiled, std::vector<double>& out) {
    const std::size_t cols = stacked.size() / (stack.models.size() + kLinearWidth - 1);
    const std::size_t stride = cols == 0 ? 0 : tiled.size() / cols;
    out.resize(kLinearWidth * stride);
    if (stride == 0) return;
    kernels().linear(tiled.data(), stride / kTileRows, cols, &stacked[first * cols], out.data(),
                     stride);
  };
  apply(stack.amount, covariates.x, means_);
  apply(stack.presence, covariates.x, logits_);
  apply(stack.variance, covariates.z, log_scales_);
  apply(stack.amount, covariates.distances, distances_);
}

Conditional RefitColumns::given(std::size_t b, const Cell& cell, const Scale& scale,
                                const ObservedValues& observed) {
  const auto own = [&](std::vector<double>& all, std::size_t count) {
    if (all.empty()) return Span<double>();
    return Span<double>(&all[(b - first_) * (all.size() / kLinearWidth)], count);
  };
  const UnitModel& model = stack_->models[b];
  const Span<double> logits = own(logits_, cell.size());
  const Span<double> log_scales = own(log_scales_, cell.size());
  if (!log_scales.empty()) Coefficients(model).to_log_scales(log_scales);
  Conditional result(cell, model, scale, means_.empty() ? logits : own(means_, cell.size()),
                     {{}, logits, log_scales}, observed);
  const Values distances = own(distances_, Sketch::kDistances);
  if (!distances.empty()) {
    result.hidden_variance =
        kernels().dot(distances.data(), distances.data(), distances.size()) / Sketch::kDistances;
  }
  return result;
}

}  // namespace saekit
