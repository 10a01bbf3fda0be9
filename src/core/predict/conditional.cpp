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
    all.within.log_spread.mean += piece.weight / cell.free_weight * blur(piece).log_spread.mean;
  }
  for (const Cell::Piece& piece : cell.pieces) {
    const double share = piece.weight / (cell.free_weight + cell.observed_weight);
    const double free_share = piece.weight / cell.free_weight;
    const Blur own = blur(piece);
    const double gap = own.log_spread.mean - all.within.log_spread.mean;
    all.common.variance += share * share * own.variance;
    all.within.variance += free_share * (1 - share) * own.variance;
    all.common.log_spread.variance += free_share * free_share * own.log_spread.variance;
    all.within.log_spread.variance +=
        free_share * ((1 - free_share) * own.log_spread.variance + gap * gap);
  }
  return all;
}

}  // namespace saekit
