#include <utility>

#include "core/bootstrap/sink.h"

namespace saekit {
namespace {

// For what crosses cells, and so is finished after the last batch.
class ReplicateSink final : public Sink {
 public:
  explicit ReplicateSink(std::vector<std::size_t> places) : places_(std::move(places)) {}

  void take(const CellFigures& figures, Records& out) const override {
    const std::size_t columns = places_.size() * figures.replicates;
    Record estimates{"kept_estimates", columns, {}};
    Record truths{"kept_truths", columns, {}};
    for (const std::size_t place : places_) {
      for (const double value : figures.estimates_of(place)) estimates.values.push_back(value);
      for (const double value : figures.truths_of(place)) truths.values.push_back(value);
    }
    out.push_back(std::move(estimates));
    out.push_back(std::move(truths));
  }

 private:
  std::vector<std::size_t> places_;
};

}  // namespace

std::unique_ptr<Sink> make_replicate_sink(std::vector<std::size_t> places) {
  return std::make_unique<ReplicateSink>(std::move(places));
}

}  // namespace saekit
