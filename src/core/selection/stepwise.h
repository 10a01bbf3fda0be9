#pragma once

#include <cstddef>
#include <functional>
#include <limits>
#include <string>
#include <vector>

#include "core/selection/term_columns.h"

namespace saekit {

struct Score {
  // Lower is better. Infinite if there is no fit, and `failure` then says why.
  double value = std::numeric_limits<double>::infinity();
  double penalty = 0;
  double lambda = 0;
  std::size_t columns = 0;
  std::size_t failed_replicates = 0;
  std::string failure;
};

struct SearchScope {
  TermSet start;
  TermSet required;
  // Entry (i, j) is not 0 if term i is a margin of term j, as `a` is of `a:b`.
  MatrixView margins;
  bool forward = true;
  bool backward = true;
  std::size_t max_steps = 1000;
};

struct Step {
  int change = 0;  // plus or minus the number, from 1, of the term added or dropped
  Score score;
};

struct SearchPath {
  std::vector<Step> steps;  // the first is the starting model
  TermSet terms;
  std::vector<Score> tried;  // of every model, once each
};

using ScoreModels = std::function<std::vector<Score>(const std::vector<TermSet>&)>;

// Adds or drops one term at a time, for as long as that lowers the score. A term is added only
// after its margins, and dropped before them. Throws FitError if the starting model has no fit.
SearchPath search_terms(const SearchScope& scope, const ScoreModels& score_models);

}  // namespace saekit
