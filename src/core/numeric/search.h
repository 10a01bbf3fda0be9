#pragma once

#include <functional>

namespace saekit {

using ScalarFunction = std::function<double(double)>;

struct Minimum {
  double at;
  double value;
};

// A local minimum on [lower, upper] to within `tolerance`, by parabolas and golden sections (Brent
// 1973, ch. 5). The ends are approached but never evaluated. NaN counts as infinitely high.
Minimum minimise(const ScalarFunction& f, double lower, double upper, double tolerance);

// A zero of f to within `tolerance`, where f(lower) and f(upper) differ in sign (Chandrupatla
// 1997). If they do not, the end at which |f| is smaller.
double find_root(const ScalarFunction& f, double lower, double upper, double tolerance);

}  // namespace saekit
