#include "core/predict/conditional.h"

#include "core/numeric/kernels.h"

namespace saekit {

Conditional::Conditional(const Cell& units, const UnitModel& fitted, const Scale& on,
                         Span<double> eta, const ObservedValues& known)
    : cell(units), model(fitted), scale(on), means(eta), observed(known) {
  for (const Cell::Piece& piece : cell.pieces) {
    if (piece.survey_area < 0) continue;
    double* first = eta.data() + piece.first;
    kernels().affine(first, 1, model.effect_mean[piece.survey_area], first, piece.count);
  }
}

Conditional::Variances Conditional::variances() const {
  Variances parts{0, model.unit_variance};
  for (const Cell::Piece& piece : cell.pieces) {
    const double share = piece.weight / (cell.free_weight + cell.observed_weight);
    parts.common += share * share * effect_variance(piece);
    parts.within += piece.weight / cell.free_weight * (1 - share) * effect_variance(piece);
  }
  return parts;
}

}  // namespace saekit
