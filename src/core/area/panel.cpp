#include "core/area/panel.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace saekit {

using dense::Matrix, dense::Vector;

namespace {

template <typename Function>
Matrix by_lag(Values times, const Function& function) {
  Matrix table(times.size(), times.size());
  for (std::size_t t = 0; t < times.size(); ++t) {
    for (std::size_t s = 0; s < times.size(); ++s) {
      table(s, t) = function(std::abs(times[s] - times[t]));
    }
  }
  return table;
}

}  // namespace

Panel::Panel(const std::vector<int>& areas, std::vector<int> periods, Vector times,
             MatrixView error_correlations)
    : rows_(static_cast<std::size_t>(*std::max_element(areas.begin(), areas.end())) + 1),
      periods_(std::move(periods)),
      times_(std::move(times)),
      error_correlations_(error_correlations) {
  for (std::size_t row = 0; row < areas.size(); ++row) rows_.at(areas[row]).push_back(row);
  const auto is_earlier = [this](std::size_t a, std::size_t b) { return period(a) < period(b); };
  for (auto& rows : rows_) std::sort(rows.begin(), rows.end(), is_earlier);
}

Matrix Panel::decay(double correlation) const {
  return by_lag(times_, [=](double lag) { return std::pow(correlation, lag); });
}

Matrix Panel::decay_slope(double correlation) const {
  return by_lag(times_,
                [=](double lag) { return lag == 0 ? 0 : lag * std::pow(correlation, lag - 1); });
}

Matrix Panel::block(Values table, std::size_t area) const {
  const auto& rows = rows_[area];
  Matrix part(rows.size(), rows.size());
  for (std::size_t t = 0; t < rows.size(); ++t) {
    const Values column = table.slice(period(rows[t]) * period_count(), period_count());
    for (std::size_t s = 0; s < rows.size(); ++s) part(s, t) = column[period(rows[s])];
  }
  return part;
}

Matrix Panel::sampling_covariance(const AreaSample& sample, std::size_t area) const {
  Matrix part = block(error_correlations_.column(error_correlations_.cols == 1 ? 0 : area), area);
  Vector sd = gather(sample.variance, area);
  for (double& value : sd) value = std::isfinite(value) ? std::sqrt(value) : 0;
  for (std::size_t t = 0; t < sd.size(); ++t) {
    for (std::size_t s = 0; s < sd.size(); ++s) part(s, t) *= sd[s] * sd[t];
  }
  return part;
}

Vector Panel::gather(Values v, std::size_t area) const {
  Vector part(rows_[area].size());
  for (std::size_t t = 0; t < part.size(); ++t) part[t] = v[rows_[area][t]];
  return part;
}

void Panel::scatter(Values part, std::size_t area, Span<double> v) const {
  for (std::size_t t = 0; t < part.size(); ++t) v[rows_[area][t]] = part[t];
}

Vector Panel::times(const Matrix& table, Values v) const {
  Vector result(v.size());
  for (const auto& rows : rows_) {
    for (const std::size_t t : rows) {
      double sum = 0;
      for (const std::size_t s : rows) sum += table(period(s), period(t)) * v[s];
      result[t] = sum;
    }
  }
  return result;
}

void Panel::add_products(Values a, Values b, Matrix& table) const {
  for (const auto& rows : rows_) {
    for (const std::size_t t : rows) {
      for (const std::size_t s : rows) table(period(s), period(t)) += a[s] * b[t];
    }
  }
}

}  // namespace saekit
