#pragma once

#include <cmath>
#include <optional>
#include <vector>

#include "core/bootstrap/generator.h"
#include "core/numeric/kernels.h"
#include "core/predict/conditional.h"

namespace saekit {

// The distribution from which a generator draws a cell, once its effects are drawn. It keeps its
// buffers between uses, on one thread.
class GivenEffects {
 public:
  // One blur must serve all the cell's units.
  static bool suits(const Cell& cell, const Generator& world) {
    return world.has_scores() && !world.model().presence && cell.size() > 0 &&
           (!world.model().effects.has_spreads() ||
            cell.pieces.front().area_key == cell.pieces.back().area_key);
  }

  // `effects` are the pieces', and `scale` has the drawn errors.
  void set(const Cell& cell, Span<const AreaState> effects, const Generator& world,
           const Scale& scale, const ObservedValues& observed, double hidden_variance = 0) {
    placed_.resize(cell.size());
    for (std::size_t p = 0; p < cell.pieces.size(); ++p) {
      const Cell::Piece& piece = cell.pieces[p];
      kernels().affine(&cell.units.means[piece.first], 1, effects[p].location,
                       &placed_[piece.first], piece.count);
    }
    const double subareas = cell.knows_subareas ? 0 : world.subarea_sd(effects[0]);
    given_.emplace(cell, world.model(), scale, Units{placed_, {}, cell.units.log_scales}, observed,
                   Blur{subareas * subareas + hidden_variance, {std::log(effects[0].spread), 0}});
  }

  const Conditional& get() const { return given_.value(); }

 private:
  std::vector<double> placed_;
  std::optional<Conditional> given_;
};

}  // namespace saekit
