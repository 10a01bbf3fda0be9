#include "core/selection/stepwise.h"

#include <cmath>
#include <map>
#include <optional>
#include <utility>

#include "core/numeric/error.h"

namespace saekit {
namespace {

bool may_change(const SearchScope& scope, const TermSet& terms, std::size_t term) {
  if (terms[term] ? !scope.backward || scope.required[term] : !scope.forward) return false;
  for (std::size_t other = 0; other < terms.size(); ++other) {
    const bool blocks = terms[term] ? terms[other] && scope.margins(term, other) != 0
                                    : !terms[other] && scope.margins(other, term) != 0;
    if (blocks) return false;
  }
  return true;
}

TermSet flipped(TermSet terms, std::size_t term) {
  terms[term].flip();
  return terms;
}

// The term to add or drop next. One that the others make redundant goes first, as its score would
// differ by rounding alone.
std::optional<std::size_t> best_change(const std::vector<std::size_t>& changes,
                                       const TermSet& terms,
                                       const std::map<TermSet, Score>& scores) {
  const Score& current = scores.at(terms);
  std::optional<std::size_t> best;
  std::optional<std::size_t> redundant;
  double lowest = current.value;
  for (const std::size_t term : changes) {
    const Score& score = scores.at(flipped(terms, term));
    if (score.columns == current.columns) {
      if (terms[term] && std::isfinite(score.value)) redundant = term;
    } else if (score.value < lowest) {
      lowest = score.value;
      best = term;
    }
  }
  return redundant ? redundant : best;
}

}  // namespace

SearchPath search_terms(const SearchScope& scope, const ScoreModels& score_models) {
  const Score first = score_models({scope.start}).front();
  if (!std::isfinite(first.value)) throw FitError(first.failure);
  SearchPath path{{{0, first}}, scope.start, {}};
  std::map<TermSet, Score> scores{{scope.start, first}};
  while (path.steps.size() <= scope.max_steps) {
    std::vector<std::size_t> changes;
    std::vector<TermSet> unscored;
    for (std::size_t term = 0; term < path.terms.size(); ++term) {
      if (!may_change(scope, path.terms, term)) continue;
      changes.push_back(term);
      TermSet candidate = flipped(path.terms, term);
      if (scores.count(candidate) == 0) unscored.push_back(std::move(candidate));
    }
    const std::vector<Score> fresh = score_models(unscored);
    for (std::size_t k = 0; k < fresh.size(); ++k) scores.emplace(unscored[k], fresh[k]);

    const std::optional<std::size_t> term = best_change(changes, path.terms, scores);
    if (!term) break;
    path.terms[*term].flip();
    const int number = static_cast<int>(*term) + 1;
    path.steps.push_back({path.terms[*term] ? number : -number, scores.at(path.terms)});
  }
  for (const auto& scored : scores) path.tried.push_back(scored.second);
  return path;
}

}  // namespace saekit
