#include "core/bootstrap/errors.h"
#include "core/bootstrap/sink.h"

namespace saekit {
namespace {

class ErrorSink final : public Sink {
 public:
  explicit ErrorSink(double level) : level_(level) {}

  void take(const CellFigures& figures, Records& out) const override {
    std::vector<ErrorSummary> summaries;
    for (const auto& [indicator, place] : figures.targets.all) {
      summaries.push_back(summarise_errors(figures.predictor.estimates()[place],
                                           figures.estimates_of(place), figures.truths_of(place),
                                           narrowest_range(*indicator), level_));
    }
    const auto add = [&](const char* name, double ErrorSummary::*part) {
      out.push_back({name, summaries.size(), {}});
      for (const ErrorSummary& summary : summaries) out.back().values.push_back(summary.*part);
    };
    add("mse", &ErrorSummary::mse);
    add("lower", &ErrorSummary::lower);
    add("upper", &ErrorSummary::upper);
    add("left_out", &ErrorSummary::left_out);
  }

 private:
  double level_;
};

}  // namespace

std::unique_ptr<Sink> make_error_sink(double level) { return std::make_unique<ErrorSink>(level); }

}  // namespace saekit
