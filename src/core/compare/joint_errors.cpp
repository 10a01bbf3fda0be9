#include "core/compare/joint_errors.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "core/numeric/kernels.h"

namespace saekit {

using dense::Vector;

namespace {

class GroupField final : public ScoreField {
 public:
  GroupField(MatrixView loadings, std::vector<std::size_t> groups)
      : loadings_(loadings), groups_(std::move(groups)), order_(groups_.size()) {
    std::iota(order_.begin(), order_.end(), 0);
    std::stable_sort(order_.begin(), order_.end(),
                     [&](auto a, auto b) { return groups_[a] < groups_[b]; });
  }

  void draw(Stream& stream, Span<double> scores) const override {
    Vector factors(loadings_.rows);
    for (std::size_t i = 0; i < order_.size(); ++i) {
      const std::size_t d = order_[i];
      if (i == 0 || groups_[d] != groups_[order_[i - 1]]) stream.fill_normal(factors);
      scores[d] = dense::dot(loadings_.column(d), factors);
    }
  }

  Vector correlations(const std::vector<DomainPair>& pairs) const override {
    Vector result;
    result.reserve(pairs.size());
    for (const auto& [a, b] : pairs) {
      const bool linked = groups_[a] == groups_[b];
      result.push_back(linked ? dense::dot(loadings_.column(a), loadings_.column(b)) : 0);
    }
    return result;
  }

 private:
  MatrixView loadings_;
  std::vector<std::size_t> groups_;
  std::vector<std::size_t> order_;
};

// The effects' covariance is proportional to inverse(H), in the terms of SarCovariance.
class SpatialField final : public ScoreField {
 public:
  SpatialField(const Neighbourhood& neighbours, const SarCovariance& covariance,
               double area_variance, double correlation)
      : neighbours_(neighbours),
        covariance_(covariance),
        correlation_(correlation),
        inverse_sds_(covariance.posterior_diagonal()),
        root_precision_(covariance.sampling_precision()) {
    for (double& value : inverse_sds_) value = 1 / std::sqrt(value);
    for (double& value : root_precision_) value = std::sqrt(area_variance * value);
  }

  // If v has the covariance H, then inverse(H) v has the covariance inverse(H).
  void draw(Stream& stream, Span<double> scores) const override {
    Vector v(scores.size());
    stream.fill_normal(v);
    dense::add_scaled(v, -correlation_, neighbours_.transposed_lag(v));
    stream.fill_normal(scores);
    dense::add_scaled(v, 1, dense::product(root_precision_, scores));
    v = dense::product(covariance_.posterior(v), inverse_sds_);
    std::copy(v.begin(), v.end(), scores.begin());
  }

  // One solve serves all pairs with the same second domain.
  Vector correlations(const std::vector<DomainPair>& pairs) const override {
    std::vector<std::size_t> order(pairs.size());
    std::iota(order.begin(), order.end(), 0);
    std::sort(order.begin(), order.end(),
              [&](auto a, auto b) { return pairs[a].second < pairs[b].second; });
    Vector result(pairs.size());
    Vector column;
    for (std::size_t i = 0; i < order.size(); ++i) {
      const auto [a, b] = pairs[order[i]];
      if (i == 0 || b != pairs[order[i - 1]].second) {
        neighbours_.executor().poll();
        column = covariance_.posterior(dense::unit_vector(inverse_sds_.size(), b));
      }
      result[order[i]] = column[a] * inverse_sds_[a] * inverse_sds_[b];
    }
    return result;
  }

 private:
  const Neighbourhood& neighbours_;
  const SarCovariance& covariance_;
  double correlation_;
  Vector inverse_sds_;
  Vector root_precision_;
};

}  // namespace

std::unique_ptr<ScoreField> make_group_field(MatrixView loadings, std::vector<std::size_t> groups) {
  return std::make_unique<GroupField>(loadings, std::move(groups));
}

std::unique_ptr<ScoreField> make_spatial_field(const Neighbourhood& neighbours,
                                               const SarCovariance& covariance,
                                               double area_variance, double correlation) {
  return std::make_unique<SpatialField>(neighbours, covariance, area_variance, correlation);
}

void JointErrors::draw(Stream& stream, Span<double> scores) const {
  stream.fill_normal(scores);
  for (std::size_t d = 0; d < size(); ++d) scores[d] *= own_loadings[d];
  Vector factors(loadings.cols);
  stream.fill_normal(factors);
  for (std::size_t k = 0; k < loadings.cols; ++k) {
    kernels().axpy(factors[k], loadings.column(k).data(), scores.data(), size());
  }
  if (!field) return;
  Vector linked(size());
  field->draw(stream, linked);
  for (std::size_t d = 0; d < size(); ++d) scores[d] += field_loadings[d] * linked[d];
}

Vector JointErrors::correlations(const std::vector<DomainPair>& pairs) const {
  Vector result = field ? field->correlations(pairs) : Vector(pairs.size());
  for (std::size_t i = 0; i < pairs.size(); ++i) {
    const auto [a, b] = pairs[i];
    if (field) result[i] *= field_loadings[a] * field_loadings[b];
    for (std::size_t k = 0; k < loadings.cols; ++k) result[i] += loadings(a, k) * loadings(b, k);
  }
  return result;
}

}  // namespace saekit
