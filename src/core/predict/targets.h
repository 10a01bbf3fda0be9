#pragma once

#include <cstddef>
#include <limits>
#include <memory>
#include <utility>
#include <vector>

#include "core/indicator/indicator.h"

namespace saekit {

// In place of an index into the poverty lines: the indicator needs none, or takes each unit's own.
constexpr int kNoLine = -1;
constexpr int kUnitLines = -2;

// Some of a job's indicators, each with its place among them all, and its line.
struct Selected {
  double threshold(Values lines) const {
    return line < 0 ? std::numeric_limits<double>::quiet_NaN() : lines[line];
  }

  const Indicator* indicator;
  std::size_t place;
  int line;
};
using Selection = std::vector<Selected>;

// What is to be estimated. An indicator comes once for each of its lines.
struct Targets {
  void add(std::unique_ptr<Indicator> indicator, int line) {
    all.push_back({indicator.get(), all.size(), line});
    indicators.push_back(std::move(indicator));
  }

  // The lines that a replicate's survey gives, and those that its census gives.
  Values estimated_lines(std::size_t b) const { return of_replicate(estimated_thresholds, b); }
  Values true_lines(std::size_t b) const { return of_replicate(true_thresholds, b); }

  Indicators indicators;
  Selection all;
  std::vector<double> lines;
  // Of each of the survey's rows, where units have their own.
  Values survey_lines;
  // Replicate by replicate.
  std::vector<double> estimated_thresholds;
  std::vector<double> true_thresholds;

 private:
  Values of_replicate(Values thresholds, std::size_t b) const {
    return thresholds.slice(b * lines.size(), lines.size());
  }
};

}  // namespace saekit
