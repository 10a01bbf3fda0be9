#pragma once

#include <cstddef>
#include <memory>
#include <vector>

#include "core/area/sar_covariance.h"
#include "core/numeric/dense.h"
#include "core/numeric/random.h"

namespace saekit {

struct DomainPair {
  std::size_t first;
  std::size_t second;
};

// A standard normal score for each domain, of which some may be correlated.
class ScoreField {
 public:
  virtual ~ScoreField() = default;

  virtual void draw(Stream& stream, Span<double> scores) const = 0;
  // Of pairs of different domains.
  virtual dense::Vector correlations(const std::vector<DomainPair>& pairs) const = 0;
};

// A domain's score is its column of `loadings`, which has length 1, times normal factors that its
// group shares. It holds a view of `loadings`.
std::unique_ptr<ScoreField> make_group_field(MatrixView loadings, std::vector<std::size_t> groups);

// The area effects of a simultaneous autoregression, given the direct estimates and beta. It holds
// views of both arguments. `covariance` must be set to these parameters.
std::unique_ptr<ScoreField> make_spatial_field(const Neighbourhood& neighbours,
                                               const SarCovariance& covariance,
                                               double area_variance, double correlation);

// The domains' standardised errors: factors that all share, a field that links some, and the rest.
// It holds views.
struct JointErrors {
  MatrixView loadings;                // domains by factors
  std::unique_ptr<ScoreField> field;  // or null
  Values field_loadings;
  Values own_loadings;

  std::size_t size() const { return own_loadings.size(); }
  void draw(Stream& stream, Span<double> scores) const;
  dense::Vector correlations(const std::vector<DomainPair>& pairs) const;
};

}  // namespace saekit
