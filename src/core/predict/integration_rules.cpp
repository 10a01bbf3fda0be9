#include "core/predict/integration_rules.h"

#include "core/numeric/normal.h"

namespace saekit {
namespace {

// Shares of a population, from its bottom to its top: 1 / `parts` each between the outer deciles,
// so that the usual quantiles fall between two, and ever smaller in the tails.
std::vector<double> slice_shares(int parts, double last_score) {
  std::vector<double> half(parts * 2 / 5, 1.0 / parts);
  double score = normal_quantile(0.9);
  double width = 1 / (parts * normal_density(score));
  double beyond = 0.1;
  while (score < last_score) {
    score += width;
    width *= 1 + 2.5 / parts;
    half.push_back(beyond - normal_cdf(-score));
    beyond = normal_cdf(-score);
  }
  half.push_back(beyond);
  std::vector<double> shares(half.rbegin(), half.rend());
  shares.insert(shares.end(), half.begin(), half.end());
  return shares;
}

}  // namespace

const Rules& rules(Precision precision) {
  static const Rules fine{{24, 10, 5, false},
                          {32, 8, 3, true},
                          slice_shares(2000, 6),
                          gauss_hermite(9),
                          gauss_hermite(3),
                          gauss_hermite(41),
                          gauss_hermite(15),
                          0.1,
                          0.02};
  static const Rules rough{{4, 7, 2, false},
                           {5, 5.5, 2, true},
                           slice_shares(40, 4.5),
                           gauss_hermite(2),
                           gauss_hermite(1),
                           gauss_hermite(5),
                           gauss_hermite(2),
                           0.4,
                           0.15};
  return precision == Precision::kFine ? fine : rough;
}

}  // namespace saekit
