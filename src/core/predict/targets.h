#pragma once

#include <cstddef>
#include <utility>
#include <vector>

#include "core/indicator/indicator.h"

namespace saekit {

// Some of a job's indicators, each with its place among them all.
struct Selected {
  const Indicator* indicator;
  std::size_t place;
};
using Selection = std::vector<Selected>;

// What is to be estimated.
struct Targets {
  Targets(Indicators wanted, double line) : indicators(std::move(wanted)), threshold(line) {
    for (std::size_t k = 0; k < indicators.size(); ++k) all.push_back({indicators[k].get(), k});
  }

  Indicators indicators;
  Selection all;
  double threshold;
  // In each replicate, the line that its survey gives, and the one that its census gives.
  std::vector<double> estimated_thresholds;
  std::vector<double> true_thresholds;
};

}  // namespace saekit
