#include <algorithm>
#include <array>
#include <cmath>
#include <limits>

#include "core/indicator/indicator.h"
#include "core/numeric/kernels.h"

namespace saekit {
namespace {

// Inequality among the units above 0, from the logarithms of r, their ratios to their mean. These
// figures are no sums over units, as the mean moves with the area's effect.
class Entropy : public Indicator {
 public:
  enum class Form : char {
    kTheil,         // the mean of r log r
    kLogDeviation,  // the mean of -log r
    kAtkinson       // 1 less the geometric mean of r
  };

  explicit Entropy(Form form) : form_(form) {}
  Kind kind() const override { return Kind::kRanked; }
  Range range() const override {
    return form_ == Form::kAtkinson ? Range::kShare : Range::kPositive;
  }
  bool is_scale_free() const override { return true; }
  bool takes_logs() const override { return true; }
  std::vector<double> breaks(double /*threshold*/) const override { return {0}; }

  double evaluate(const Population& ranked, double /*threshold*/) const override {
    const Values all = ranked.values();
    const std::size_t first = std::upper_bound(all.begin(), all.end(), 0.0) - all.begin();
    const std::size_t count = all.size() - first;
    const Values weights = ranked.weights();
    const Population positive(all.slice(first, count),
                              weights.empty() ? weights : weights.slice(first, count));
    const double mean = positive.total() / positive.total_weight();
    if (!(mean > 0 && std::isfinite(mean))) return std::numeric_limits<double>::quiet_NaN();
    if (all[first] == all[all.size() - 1]) return 0;
    const double entropy = sum_terms(positive, mean) / positive.total_weight();
    return form_ == Form::kAtkinson ? -std::expm1(-entropy) : entropy;
  }

 private:
  // Each term has r - 1 added or taken away. That sums to 0, and leaves no term negative.
  double sum_terms(const Population& positive, double mean) const {
    constexpr std::size_t kBlock = 128;
    std::array<double, kBlock> ratios;  // each is written before it is read
    std::array<double, kBlock> logs;
    double sum = 0;
    for (std::size_t first = 0; first < positive.size(); first += kBlock) {
      const std::size_t count = std::min(kBlock, positive.size() - first);
      kernels().affine(&positive.values()[first], 1 / mean, 0, ratios.data(), count);
      kernels().log(ratios.data(), logs.data(), count);
      for (std::size_t i = 0; i < count; ++i) {
        const double excess = ratios[i] - 1;
        const double term = form_ == Form::kTheil ? ratios[i] * logs[i] - excess : excess - logs[i];
        sum += positive.weight(first + i) * std::max(term, 0.0);
      }
    }
    return sum;
  }

  Form form_;
};

}  // namespace

std::unique_ptr<Indicator> make_theil() { return std::make_unique<Entropy>(Entropy::Form::kTheil); }
std::unique_ptr<Indicator> make_mean_log_deviation() {
  return std::make_unique<Entropy>(Entropy::Form::kLogDeviation);
}
std::unique_ptr<Indicator> make_atkinson() {
  return std::make_unique<Entropy>(Entropy::Form::kAtkinson);
}

}  // namespace saekit
