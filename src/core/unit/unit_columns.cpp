#include "core/unit/unit_columns.h"

#include <algorithm>

#include "core/numeric/linear.h"

namespace saekit {

void Coefficients::to_log_scales(Span<double> values) const {
  for (double& value : values) value = std::min(std::max(value, lowest), highest) / 2;
}

UnitColumns::UnitColumns(const MatrixView& x, const MatrixView& z, const Coefficients& coefficients,
                         std::size_t first, std::size_t count) {
  if (!coefficients.presence.empty()) {
    logits = linear_predictor(x, coefficients.presence, first, count);
  }
  means =
      coefficients.amount.empty() ? logits : linear_predictor(x, coefficients.amount, first, count);
  if (!coefficients.variance.empty()) {
    log_scales = linear_predictor(z, coefficients.variance, first, count);
    coefficients.to_log_scales(log_scales);
  }
}

UnitColumns UnitColumns::pick(const std::vector<std::size_t>& places, std::size_t offset) const {
  const auto from = [&](const std::vector<double>& all) {
    std::vector<double> some(all.empty() ? 0 : places.size());
    for (std::size_t i = 0; i < some.size(); ++i) some[i] = all[places[i] - offset];
    return some;
  };
  UnitColumns picked;
  picked.means = from(means);
  picked.logits = from(logits);
  picked.log_scales = from(log_scales);
  return picked;
}

void to_responses(const UnitModel& model, const Transformation& transformation,
                  Span<double> draws) {
  if (!model.presence) return transformation.inverse(draws, draws);
  std::vector<double> amounts(draws.size(), 1);
  if (model.has_amount()) {
    for (std::size_t i = 0; i < draws.size(); ++i) amounts[i] = draws[i] == kAbsent ? 0 : draws[i];
    transformation.inverse(amounts, amounts);
  }
  for (std::size_t i = 0; i < draws.size(); ++i) draws[i] = draws[i] == kAbsent ? 0 : amounts[i];
}

}  // namespace saekit
