#include "core/area/sar_covariance.h"

#include <algorithm>
#include <array>
#include <utility>

namespace saekit {

using dense::Vector, dense::add_scaled, dense::difference, dense::product, dense::scaled;

namespace {

// For any positive v, the largest ratio of W v to v bounds the eigenvalues of W (Collatz 1942).
// Power iteration tightens the bound, which starts as the largest row sum.
double spectral_bound(const Neighbourhood& neighbours, std::size_t areas) {
  constexpr int kIterations = 200;
  Vector v(areas, 1.0);
  double bound = INFINITY;
  for (int iteration = 0; iteration < kIterations && bound > 1 + 1e-9; ++iteration) {
    neighbours.executor().poll();
    const Vector lagged = neighbours.lag(v);
    bound = 0;
    for (std::size_t d = 0; d < areas; ++d) bound = std::max(bound, lagged[d] / v[d]);
    if (bound == 0) break;
    for (std::size_t d = 0; d < areas; ++d) v[d] = (v[d] + lagged[d] / bound) / 2;
  }
  return bound;
}

}  // namespace

Neighbourhood::Neighbourhood(std::size_t areas, std::vector<Link> links, Executor& executor)
    : executor_(executor), links_(std::move(links)) {
  std::vector<std::vector<Link>> outgoing(areas);
  std::vector<std::vector<Link>> incoming(areas);
  for (const Link& link : links_) {
    outgoing[link.from].push_back(link);
    incoming[link.to].push_back(link);
  }
  correlation_limit_ = 0.999 / std::max(1.0, spectral_bound(*this, areas));

  // One column at a time is gathered in `entries`, and `rows` lists the places that it touched.
  std::vector<std::array<double, 2>> entries(areas);
  std::vector<std::size_t> last_column(areas, areas);
  pattern_.starts.push_back(0);
  for (std::size_t j = 0; j < areas; ++j) {
    executor.poll();
    std::vector<int> rows;
    const auto entry = [&](int row) -> std::array<double, 2>& {
      if (std::exchange(last_column[row], j) != j) {
        rows.push_back(row);
        entries[row] = {0, 0};
      }
      return entries[row];
    };
    entry(static_cast<int>(j));
    for (const Link& link : outgoing[j]) entry(link.to)[0] += link.weight;
    for (const Link& link : incoming[j]) {
      entry(link.from)[0] += link.weight;
      for (const Link& other : outgoing[link.from])
        entry(other.to)[1] += link.weight * other.weight;
    }
    std::sort(rows.begin(), rows.end());
    for (const int row : rows) {
      if (row == static_cast<int>(j)) diagonal_.push_back(sum_.size());
      pattern_.rows.push_back(row);
      sum_.push_back(entries[row][0]);
      square_.push_back(entries[row][1]);
    }
    pattern_.starts.push_back(static_cast<int>(sum_.size()));
  }
  shape_ = std::make_unique<FactorShape>(pattern_);
}

Vector Neighbourhood::lag(Values v) const {
  Vector result(v.size());
  for (const Link& link : links_) result[link.from] += link.weight * v[link.to];
  return result;
}

Vector Neighbourhood::transposed_lag(Values v) const {
  Vector result(v.size());
  for (const Link& link : links_) result[link.to] += link.weight * v[link.from];
  return result;
}

Vector Neighbourhood::precision(double correlation, Values added_diagonal) const {
  Vector values = scaled(square_, correlation * correlation);
  add_scaled(values, -correlation, sum_);
  for (std::size_t d = 0; d < diagonal_.size(); ++d) values[diagonal_[d]] += 1 + added_diagonal[d];
  return values;
}

Vector Neighbourhood::precision_slope(double correlation) const {
  return difference(scaled(square_, 2 * correlation), sum_);
}

Vector Neighbourhood::diagonal(Values values) const {
  Vector entries(square_.size());
  for (std::size_t d = 0; d < diagonal_.size(); ++d) entries[diagonal_[d]] = values[d];
  return entries;
}

SarCovariance::SarCovariance(const Neighbourhood& neighbours, Values sampling_variance)
    : neighbours_(neighbours), structure_(neighbours.shape()), posterior_(neighbours.shape()) {
  set_sampling_variance(sampling_variance);
}

void SarCovariance::set_sampling_variance(Values sampling_variance) {
  sampling_precision_.assign(sampling_variance.begin(), sampling_variance.end());
  for (double& value : sampling_precision_) value = 1 / value;
}

void SarCovariance::set(double area_variance, double correlation) {
  if (correlation != correlation_) {
    precision_ = neighbours_.precision(correlation, Vector(sampling_precision_.size()));
    precision_slope_ = neighbours_.precision_slope(correlation);
    neighbours_.executor().poll();
    structure_.factor(precision_);
  }
  neighbours_.executor().poll();
  posterior_.factor(neighbours_.precision(correlation, scaled(sampling_precision_, area_variance)));
  area_variance_ = area_variance;
  correlation_ = correlation;
}

double SarCovariance::log_determinant() const {
  return posterior_.log_determinant() - structure_.log_determinant();
}

Vector SarCovariance::solve(Values v) const { return product(sampling_precision_, leftover(v)); }

Vector SarCovariance::effects(Values v) const {
  return scaled(posterior(product(sampling_precision_, v)), area_variance_);
}

Vector SarCovariance::leftover(Values v) const {
  return posterior(neighbours_.pattern().cross(precision_, v));
}

Vector SarCovariance::structure(Values v) const { return structure_.solve(v); }

Vector SarCovariance::posterior(Values v) const { return posterior_.solve(v); }

Vector SarCovariance::structure_diagonal() const {
  return structure_.inverse_diagonal(neighbours_.executor());
}

Vector SarCovariance::posterior_diagonal() const {
  return posterior_.inverse_diagonal(neighbours_.executor());
}

Vector SarCovariance::slope(Values v) const {
  return neighbours_.pattern().cross(precision_slope_, v);
}

// inverse(I - rho W) = inverse(C) (I - rho W)'.
Vector autoregress(const Neighbourhood& neighbours, double correlation, Vector innovations) {
  if (correlation == 0) return innovations;
  SparseCholesky precision(neighbours.shape());
  precision.factor(neighbours.precision(correlation, Vector(innovations.size())));
  add_scaled(innovations, -correlation, neighbours.transposed_lag(innovations));
  return precision.solve(innovations);
}

}  // namespace saekit
