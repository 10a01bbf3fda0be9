#include "core/bootstrap/sink.h"

namespace saekit {
namespace {

class PieceSink final : public Sink {
 public:
  explicit PieceSink(Values responses) : responses_(responses) {}

  void take(const CellFigures& figures, Records& out) const override {
    const Cell& cell = figures.cell;
    double total = 0;
    for (const Cell::Observed& unit : cell.observed) {
      total += unit.weight * responses_[unit.survey_row];
    }
    out.push_back({"observed_total", 1, {total}});
    out.push_back({"piece_count", 1, {static_cast<double>(cell.pieces.size())}});
    out.push_back({"pieces", 2, {}});
    for (const Cell::Piece& piece : cell.pieces) {
      out.back().values.push_back(piece.survey_area + 1);
      out.back().values.push_back(piece.weight / (cell.free_weight + cell.observed_weight));
    }
  }

 private:
  Values responses_;
};

}  // namespace

std::unique_ptr<Sink> make_piece_sink(Values responses) {
  return std::make_unique<PieceSink>(responses);
}

}  // namespace saekit
