#include <algorithm>
#include <vector>

#include "core/bootstrap/errors.h"
#include "core/bootstrap/sink.h"

namespace saekit {
namespace {

class ErrorSink final : public Sink {
 public:
  ErrorSink(double level, bool zeros) : level_(level), zeros_(zeros) {}

  void take(const CellFigures& figures, Records& out) const override {
    std::vector<ErrorSummary> summaries;
    for (const auto& [indicator, place, line] : figures.targets.all) {
      const double estimate = figures.estimate[place];
      const Values estimates = figures.estimates_of(place);
      const Values truths = figures.truths_of(place);
      const Steadying steadying{figures.controls,
                                figures.expected.empty() ? Values() : figures.expected[place]};
      summaries.push_back(
          indicator->counts_units() && figures.weight > 0
              ? summarise_count(estimate, estimates, truths, figures.weight, steadying)
              : summarise(estimate, estimates, truths, narrowest_range(*indicator),
                          indicator->range() == Indicator::Range::kShare, steadying));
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
  ErrorSummary summarise(double estimate, Values estimates, Values truths, Indicator::Range range,
                         bool ends_at_one, Steadying steadying) const {
    ErrorSummary summary = summarise_errors(estimate, estimates, truths, range, level_, steadying);
    if (zeros_) reach_end(0, estimate, estimates, truths, level_, summary);
    if (zeros_ && ends_at_one) reach_end(1, estimate, estimates, truths, level_, summary);
    return summary;
  }

  // A count has the errors of its share, so its interval stays within the cell's `weight`.
  ErrorSummary summarise_count(double estimate, Values estimates, Values truths, double weight,
                               Steadying steadying) const {
    const auto shares = [&](Values counts) {
      std::vector<double> all;
      for (const double count : counts) all.push_back(std::min(count / weight, 1.0));
      return all;
    };
    const std::vector<double> expected = shares(steadying.expected);
    const ErrorSummary share =
        summarise(shares({&estimate, 1})[0], shares(estimates), shares(truths),
                  Indicator::Range::kShare, true, {steadying.controls, expected});
    return {share.mse * weight * weight, std::min(share.lower * weight, estimate),
            std::max(share.upper * weight, estimate), share.left_out};
  }

  double level_;
  bool zeros_;
};

}  // namespace

std::unique_ptr<Sink> make_error_sink(double level, bool zeros) {
  return std::make_unique<ErrorSink>(level, zeros);
}

}  // namespace saekit
