#include <algorithm>
#include <utility>

#include "core/bootstrap/packed_errors.h"
#include "core/bootstrap/sink.h"

namespace saekit {
namespace {

std::uint64_t main_area_key(const Cell& cell) {
  const auto heaviest =
      std::max_element(cell.groups.begin(), cell.groups.end(),
                       [](const auto& a, const auto& b) { return a.weight < b.weight; });
  return heaviest == cell.groups.end() ? cell.key : heaviest->area_key;
}

class JointSink final : public Sink {
 public:
  void take(const CellFigures& figures, Records& out) const override {
    const std::size_t count = figures.targets.all.size();
    Record errors{"joint_errors", count * error_words(figures.replicates), {}};
    errors.values.reserve(errors.columns);
    for (std::size_t place = 0; place < count; ++place) {
      pack_errors(figures.estimates_of(place), figures.truths_of(place), errors.values);
    }
    out.push_back(std::move(errors));
    // A double holds 53 bits.
    const std::uint64_t area = figures.cell == nullptr ? 0 : main_area_key(*figures.cell) >> 11U;
    out.push_back({"joint_area", 1, {static_cast<double>(area)}});
  }
};

}  // namespace

std::unique_ptr<Sink> make_joint_sink() { return std::make_unique<JointSink>(); }

}  // namespace saekit
