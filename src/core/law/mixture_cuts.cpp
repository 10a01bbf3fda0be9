#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>

#include "core/law/mixture.h"

namespace saekit {
namespace {

// Gregory's correction of the midpoint rule, for the three nodes beside an end.
constexpr std::array<double, 3> kEndCorrection{1.0 / 12, -1.0 / 8, 1.0 / 24};
// The two nodes of Gauss and Legendre, on an interval from 0 to 1.
constexpr std::array<double, 2> kGaussNodes{0.21132486540518713, 0.78867513459481287};

// One run of nodes, each in the middle of its bar. A position counts steps from the first.
class Bars {
 public:
  Bars(double origin, double step, Values masses) : origin_(origin), step_(step), masses_(masses) {}

  double position(double cut) const { return (cut - origin_) / step_; }
  bool holds(double cut) const {
    return position(cut) > -0.5 && position(cut) < static_cast<double>(masses_.size()) - 0.5;
  }
  std::ptrdiff_t bar_of(double cut) const {
    return static_cast<std::ptrdiff_t>(std::floor(position(cut) + 0.5));
  }

  // Replaces the bars from the first cut's to the last's by Gauss's rule between their edges and
  // the cuts. The midpoint rule then ends on either side. This run's masses start at rule[offset].
  void split(Values cuts, std::size_t offset, std::vector<double>& rule,
             std::vector<double>& further) const {
    const std::ptrdiff_t first = bar_of(cuts[0]);
    const std::ptrdiff_t last = bar_of(cuts[cuts.size() - 1]);
    const auto for_each_change = [&](auto use) {
      for (std::ptrdiff_t bar = first; bar <= last; ++bar) use(bar, -mass(bar));
      for (std::ptrdiff_t k = 0; k < 3; ++k) {
        for (const std::ptrdiff_t bar : {first - 1 - k, last + 1 + k}) {
          if (mass(bar) > 0) use(bar, kEndCorrection[k] * mass(bar));
        }
      }
    };
    double freed = 0;
    for_each_change([&](std::ptrdiff_t, double change) { freed -= change; });

    const std::size_t start = rule.size();
    double placed = 0;
    double from = static_cast<double>(first) - 0.5;
    const auto add_piece = [&](double to) {
      for (const double node : kGaussNodes) {
        const double at = from + node * (to - from);
        further.push_back(origin_ + at * step_);
        rule.push_back(std::max(density(at) * (to - from), 0.0));
        placed += rule.back();
      }
      from = to;
    };
    const double* cut = cuts.begin();
    for (std::ptrdiff_t bar = first; bar <= last; ++bar) {
      for (; cut != cuts.end() && bar_of(*cut) == bar; ++cut) add_piece(position(*cut));
      add_piece(static_cast<double>(bar) + 0.5);
    }
    // The total stays exact. Where there is next to no mass, the bars stay as they are.
    const bool usable = freed > 0 && placed > 1e-200;
    for (std::size_t i = start; i < rule.size(); ++i) rule[i] *= usable ? freed / placed : 0;
    if (!usable) return;
    for_each_change([&](std::ptrdiff_t bar, double change) { rule[offset + bar] += change; });
  }

 private:
  double mass(std::ptrdiff_t bar) const {
    return bar < 0 || bar >= static_cast<std::ptrdiff_t>(masses_.size()) ? 0 : masses_[bar];
  }

  // By cubic interpolation.
  double density(double at) const {
    const auto bar = static_cast<std::ptrdiff_t>(std::floor(at));
    const double f = at - static_cast<double>(bar);
    return f * (f - 1) * ((f + 1) * mass(bar + 2) - (f - 2) * mass(bar - 1)) / 6 +
           (f + 1) * (f - 2) * ((f - 1) * mass(bar) - f * mass(bar + 1)) / 2;
  }

  double origin_;
  double step_;
  Values masses_;
};

}  // namespace

void Mixture::split_at(Values cuts, std::vector<double>& rule, std::vector<double>& further) const {
  for (const Run& run : runs_) {
    const Bars bars(nodes[run.first], run.step, Values(masses).slice(run.first, run.count));
    for (std::size_t first = 0, last = 1; first < cuts.size(); first = last++) {
      if (!bars.holds(cuts[first])) continue;
      // An end's correction needs three whole bars.
      while (last < cuts.size() && bars.holds(cuts[last]) &&
             bars.bar_of(cuts[last]) - bars.bar_of(cuts[last - 1]) <= 3) {
        ++last;
      }
      bars.split(cuts.slice(first, last - first), run.first, rule, further);
    }
  }
}

}  // namespace saekit
