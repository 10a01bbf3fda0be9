#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <stdexcept>
#include <vector>

#include "core/numeric/error.h"
#include "core/numeric/normal.h"
#include "core/transform/family.h"

namespace saekit {
namespace {

// The value at `x` of the line through knots k and k + 1.
double along(Values from, Values to, std::size_t k, double x) {
  return to[k] + (x - from[k]) / (from[k + 1] - from[k]) * (to[k + 1] - to[k]);
}

// Ordered quantile normalisation (Peterson and Cavanaugh 2020): the survey's values go to their
// normal scores, and straight lines join them. The first and last lines go on for ever.
class OrderNorm final : public Transformation {
 public:
  explicit OrderNorm(const TransformSpec& spec) : y_(spec.knots_y), t_(spec.knots_t) {
    if (y_.size() < 2 || y_.size() != t_.size()) {
      throw std::invalid_argument("The ordernorm transformation lacks its knots.");
    }
    first_knot_.resize(4 * t_.size());
    cells_per_unit_ = static_cast<double>(first_knot_.size()) / (t_.back() - t_.front());
    std::uint32_t k = 0;
    for (std::size_t cell = 0; cell < first_knot_.size(); ++cell) {
      const double start = t_.front() + static_cast<double>(cell) / cells_per_unit_;
      while (k + 2 < t_.size() && t_[k + 1] <= start) ++k;
      first_knot_[cell] = k;
    }
  }

  void forward(Values y, Span<double> t) const override {
    for (std::size_t i = 0; i < y.size(); ++i) t[i] = along(y_, t_, segment_of(y[i]), y[i]);
  }

  void inverse(Values t, Span<double> y) const override {
    const auto last_cell = static_cast<double>(first_knot_.size() - 1);
    for (std::size_t i = 0; i < t.size(); ++i) {
      const double cell = std::min(std::max(0.0, (t[i] - t_.front()) * cells_per_unit_), last_cell);
      std::size_t k = first_knot_[static_cast<std::size_t>(cell)];
      while (k + 2 < t_.size() && t_[k + 1] <= t[i]) ++k;
      y[i] = along(t_, y_, k, t[i]);
    }
  }

  double log_jacobian(Values y) const override {
    double sum = 0;
    for (const double value : y) {
      const std::size_t k = segment_of(value);
      sum += std::log((t_[k + 1] - t_[k]) / (y_[k + 1] - y_[k]));
    }
    return sum;
  }

 private:
  std::size_t segment_of(double y) const {
    const auto above = std::upper_bound(y_.begin() + 1, y_.end() - 1, y);
    return static_cast<std::size_t>(above - y_.begin()) - 1;
  }

  std::vector<double> y_;
  std::vector<double> t_;
  // A uniform grid on the model's scale, which spares inverse() a search.
  std::vector<std::uint32_t> first_knot_;
  double cells_per_unit_ = 0;
};

// Adds a knot beyond each end, so that a tail's slope is that of the outermost unit of normal
// scores and does not hang on the gap between two observations.
void add_tails(std::vector<double>& y, std::vector<double>& t) {
  const auto scores = t.begin();
  const auto low = std::lower_bound(scores + 1, t.end() - 1, t.front() + 1) - scores;
  const auto high = std::upper_bound(scores + 1, t.end() - 1, t.back() - 1) - scores - 1;
  const double below = y.front() - (y[low] - y.front()) / (t[low] - t.front());
  const double above = y.back() + (y.back() - y[high]) / (t.back() - t[high]);
  y.insert(y.begin(), below);
  t.insert(t.begin(), t.front() - 1);
  y.push_back(above);
  t.push_back(t.back() + 1);
}

// Tied values share their mean rank.
void place_knots(TransformSpec& spec, Values y) {
  std::vector<double> sorted(y.begin(), y.end());
  std::sort(sorted.begin(), sorted.end());
  spec.knots_y.clear();
  spec.knots_t.clear();
  for (std::size_t first = 0, end = 0; first < sorted.size(); first = end) {
    for (end = first + 1; end < sorted.size() && sorted[end] == sorted[first];) ++end;
    spec.knots_y.push_back(sorted[first]);
    spec.knots_t.push_back(
        normal_quantile(static_cast<double>(first + end) / static_cast<double>(2 * y.size())));
  }
  if (spec.knots_y.size() < 2) throw FitError("The response is constant.");
  add_tails(spec.knots_y, spec.knots_t);
}

}  // namespace

TransformFamily order_norm_family() {
  return {"ordernorm", construct<Transformation, OrderNorm>, false, nullptr, nullptr, place_knots};
}

}  // namespace saekit
