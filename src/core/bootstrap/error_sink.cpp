#include "core/bootstrap/errors.h"
#include "core/bootstrap/sink.h"

namespace saekit {
namespace {

class ErrorSink final : public Sink {
 public:
  ErrorSink(double level, bool zeros) : level_(level), zeros_(zeros) {}

  void take(const CellFigures& figures, Records& out) const override {
    std::vector<ErrorSummary> summaries;
    for (const auto& [indicator, place] : figures.targets.all) {
      summaries.push_back(summarise_errors(figures.estimate[place], figures.estimates_of(place),
                                           figures.truths_of(place), narrowest_range(*indicator),
                                           level_));
      for (const double end : {0.0, 1.0}) {
        if (!zeros_ || (end == 1 && indicator->range() != Indicator::Range::kShare)) break;
        reach_end(end, figures.estimate[place], figures.estimates_of(place),
                  figures.truths_of(place), level_, summaries.back());
      }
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
  bool zeros_;
};

}  // namespace

std::unique_ptr<Sink> make_error_sink(double level, bool zeros) {
  return std::make_unique<ErrorSink>(level, zeros);
}

}  // namespace saekit
