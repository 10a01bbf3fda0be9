#include "core/indicator/tabulated_mean.h"

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <cstring>
#include <numeric>
#include <utility>

namespace saekit {
namespace {

// An integral reaches far beyond any value that a population would hold.
constexpr double kNegligibleShare = 1e-6;
// Magnitudes fall into 128 buckets an octave, for the 128 octaves below the largest knot.
constexpr int kDroppedBits = 45;
constexpr std::int64_t kBuckets = std::int64_t{128} * 128;

// It grows with the magnitude, as a double's bits do.
std::int64_t magnitude_key(double value) {
  const double magnitude = std::abs(value);
  std::int64_t bits = 0;
  std::memcpy(&bits, &magnitude, sizeof bits);
  return bits >> kDroppedBits;
}

class TabulatedMean : public Indicator {
 public:
  explicit TabulatedMean(FunctionTable table)
      : table_(std::move(table)),
        lowest_key_(magnitude_key(std::max(-table_.knots.front(), table_.knots.back())) - kBuckets),
        starts_(2 * kBuckets + 2, 0) {
    for (std::size_t k = 0; k < table_.knots.size(); ++k) {
      ++starts_[bucket_of(table_.knots[k]) + 1];
      const double value = table_.values[k];
      if (!std::isfinite(value)) continue;
      least_ = std::min(least_, value);
      most_ = std::max(most_, value);
      if (table_.knots[k] < 0) continue;
      if (value < 0) range_ = Range::kAny;
      if (value > 1 && range_ == Range::kShare) range_ = Range::kPositive;
    }
    std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
  }

  Kind kind() const override { return Kind::kAdditive; }
  Range range() const override { return range_; }
  std::vector<double> breaks(double /*threshold*/) const override { return table_.breaks; }

  double evaluate(const Population& population, double /*threshold*/) const override {
    double sum = 0;
    double undefined = 0;
    for (std::size_t i = 0; i < population.size(); ++i) {
      const double value = at(population.values()[i]);
      if (std::isfinite(value)) {
        sum += population.weight(i) * value;
      } else {
        undefined += population.weight(i);
      }
    }
    if (undefined > kNegligibleShare * population.total_weight()) return NAN;
    // Rounding must not take a share above 1.
    return std::clamp(sum / (population.total_weight() - undefined), least_, most_);
  }

 private:
  std::size_t bucket_of(double y) const {
    const std::int64_t size = std::max<std::int64_t>(magnitude_key(y) - lowest_key_, 0);
    return static_cast<std::size_t>(y < 0 ? kBuckets - size : kBuckets + size);
  }

  double at(double y) const {
    const std::vector<double>& knots = table_.knots;
    if (!(y >= knots.front() && y <= knots.back())) return NAN;
    const std::size_t bucket = bucket_of(y);
    const double* above =
        std::upper_bound(knots.data() + starts_[bucket], knots.data() + starts_[bucket + 1], y);
    const auto k = static_cast<std::size_t>(above - knots.data()) - 1;
    const double value = table_.values[k];
    if (y == knots[k]) return value;
    return value + (y - knots[k]) / (*above - knots[k]) * (table_.values[k + 1] - value);
  }

  FunctionTable table_;
  std::int64_t lowest_key_;
  std::vector<std::uint32_t> starts_;  // each bucket's first knot
  double least_ = HUGE_VAL;
  double most_ = -HUGE_VAL;
  Range range_ = Range::kShare;
};

}  // namespace

std::unique_ptr<Indicator> make_tabulated_mean(FunctionTable table) {
  return std::make_unique<TabulatedMean>(std::move(table));
}

}  // namespace saekit
