#include "core/bootstrap/sink.h"

namespace saekit {
namespace {

class EstimateSink final : public Sink {
 public:
  void take(const CellFigures& figures, Records& out) const override {
    const auto add = [&](const char* name, Values row) {
      out.push_back({name, row.size(), {row.begin(), row.end()}});
    };
    const Shape& shape = figures.shape;
    add("estimates", figures.estimate);
    add("undefined", figures.undefined);
    add("below_range", {&shape.share_below_range, 1});
    add("capped", {&shape.share_of_total_capped, 1});
    add("negative", {&shape.share_negative, 1});
    add("zero", {&shape.share_zero, 1});
  }
};

}  // namespace

std::unique_ptr<Sink> make_estimate_sink() { return std::make_unique<EstimateSink>(); }

}  // namespace saekit
