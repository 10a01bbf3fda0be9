#include "core/predict/conditional.h"

#include "core/numeric/kernels.h"

namespace saekit {

Conditional::Conditional(const Cell& units, const UnitModel& fitted, const Scale& on,
                         Span<double> eta, const ObservedValues& known)
    : cell(units), model(fitted), scale(on), means(eta), observed(known) {
  for (const Cell::Piece& piece : cell.pieces) {
    if (piece.survey_area < 0) continue;
    double* first = eta.data() + piece.first;
    kernels().affine(first, 1, model.effects.location.means[piece.survey_area], first, piece.count);
  }
}

Conditional::Parts Conditional::parts() const {
  Parts all;
  for (const Cell::Piece& piece : cell.pieces) {
    const double share = piece.weight / (cell.free_weight + cell.observed_weight);
    const Blur own = blur(piece);
    all.common.variance += share * share * own.variance;
    all.within.variance += piece.weight / cell.free_weight * (1 - share) * own.variance;
  }
  return all;
}

}  // namespace saekit
