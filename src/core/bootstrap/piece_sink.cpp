#include "core/bootstrap/sink.h"

namespace saekit {
namespace {

class PieceSink final : public Sink {
 public:
  explicit PieceSink(Values responses) : responses_(responses) {}

  void take(const CellFigures& figures, Records& out) const override {
    if (figures.cell == nullptr) return;
    const Cell& cell = *figures.cell;
    double total = 0;
    for (const Cell::Observed& unit : cell.observed) {
      total += unit.weight * responses_[unit.survey_row];
    }
    out.push_back({"observed_total", 1, {total}});
    std::vector<double> pieces;
    std::vector<double> keys;
    for (const Cell::Piece& group : cell.groups) {
      if (pieces.empty() || group.area_key != (&group - 1)->area_key) {
        pieces.insert(pieces.end(), {group.survey_area + 1.0, 0});
        // A double holds 53 bits.
        keys.push_back(static_cast<double>(group.area_key >> 11U));
      }
      pieces.back() += group.weight / (cell.free_weight + cell.observed_weight);
    }
    out.push_back({"piece_count", 1, {static_cast<double>(pieces.size()) / 2}});
    out.push_back({"pieces", 2, std::move(pieces)});
    out.push_back({"piece_keys", 1, std::move(keys)});
  }

 private:
  Values responses_;
};

}  // namespace

std::unique_ptr<Sink> make_piece_sink(Values responses) {
  return std::make_unique<PieceSink>(responses);
}

}  // namespace saekit
