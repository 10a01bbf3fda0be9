#include "core/numeric/search.h"

#include <algorithm>
#include <cmath>
#include <limits>

namespace saekit {
namespace {

constexpr int kMaxSearchSteps = 500;

// The offset from `best` of the vertex of the parabola through three points; not finite if none.
double vertex_offset(Minimum best, Minimum second, Minimum third) {
  const double r = (best.at - second.at) * (best.value - third.value);
  const double q = (best.at - third.at) * (best.value - second.value);
  return ((best.at - second.at) * r - (best.at - third.at) * q) / (2 * (q - r));
}

}  // namespace

Minimum minimise(const ScalarFunction& f, double lower, double upper, double tolerance) {
  constexpr double kGolden = 0.3819660112501051;
  const auto evaluate = [&f](double at) {
    const double value = f(at);
    return Minimum{at, std::isnan(value) ? std::numeric_limits<double>::infinity() : value};
  };
  Minimum best = evaluate(lower + kGolden * (upper - lower));
  Minimum second = best;
  Minimum third = best;
  double step = 0;
  double earlier_step = 0;
  for (int i = 0; i < kMaxSearchSteps; ++i) {
    const double least = 1.5e-8 * std::abs(best.at) + tolerance / 3;
    const double far_side = (best.at < (lower + upper) / 2 ? upper : lower) - best.at;
    if (std::abs(far_side) <= 2 * least) break;

    const double offset = vertex_offset(best, second, third);
    const double vertex = best.at + offset;
    if (std::abs(earlier_step) > least && std::abs(offset) < std::abs(earlier_step) / 2 &&
        vertex > lower && vertex < upper) {
      earlier_step = step;
      const bool at_end = std::min(vertex - lower, upper - vertex) < 2 * least;
      step = at_end ? std::copysign(least, far_side) : offset;
    } else {
      earlier_step = far_side;
      step = kGolden * far_side;
    }

    const Minimum next = evaluate(best.at + std::copysign(std::max(std::abs(step), least), step));
    if (next.value <= best.value) {
      (next.at < best.at ? upper : lower) = best.at;
      third = second;
      second = best;
      best = next;
      continue;
    }
    (next.at < best.at ? lower : upper) = next.at;
    if (next.value <= second.value || second.at == best.at) {
      third = second;
      second = next;
    } else if (next.value <= third.value || third.at == best.at || third.at == second.at) {
      third = next;
    }
  }
  return best;
}

double find_root(const ScalarFunction& f, double lower, double upper, double tolerance) {
  // `a` is the newest point, `b` brackets the root with it, and `c` is the one last given up.
  double a = lower;
  double b = upper;
  double fa = f(a);
  double fb = f(b);
  double fraction = 0.5;
  for (int i = 0; i < kMaxSearchSteps && fa != 0 && fb != 0 && (fa < 0) != (fb < 0); ++i) {
    const double next = a + fraction * (b - a);
    const double f_next = f(next);
    if ((f_next < 0) != (fa < 0)) {
      std::swap(a, b);
      std::swap(fa, fb);
    }
    const double c = a;
    const double fc = fa;
    a = next;
    fa = f_next;

    const double least = (4e-16 * std::abs(a) + tolerance / 2) / std::abs(b - a);
    if (!(least < 0.5)) break;
    const double xi = (a - b) / (c - b);
    const double phi = (fa - fb) / (fc - fb);
    fraction = 0.5;
    if (phi * phi < xi && (1 - phi) * (1 - phi) < 1 - xi) {
      fraction =
          fa / (fb - fa) * fc / (fb - fc) + (c - a) / (b - a) * fa / (fc - fa) * fb / (fc - fb);
    }
    fraction = std::clamp(fraction, least, 1 - least);
  }
  return std::abs(fa) < std::abs(fb) ? a : b;
}

}  // namespace saekit
