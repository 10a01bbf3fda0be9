#pragma once

#include <cstddef>
#include <vector>

#include "core/area/area_model.h"

namespace saekit {

// Which area and period each row of an AreaSample stands for. A "table" is a square matrix with a
// row for each period. It stands for the block-diagonal matrix that repeats it in every area.
class Panel {
 public:
  // `times` are those of the periods, in steps. `error_correlations` has the sampling errors' table
  // in one column for all areas, or one for each, and must outlive the panel.
  Panel(const std::vector<int>& areas, std::vector<int> periods, dense::Vector times,
        MatrixView error_correlations);

  std::size_t area_count() const { return rows_.size(); }
  std::size_t period_count() const { return times_.size(); }
  const std::vector<std::size_t>& rows(std::size_t area) const { return rows_[area]; }
  int period(std::size_t row) const { return periods_[row]; }

  // The tables of a first-order autoregression's correlations, and of their derivatives.
  dense::Matrix decay(double correlation) const;
  dense::Matrix decay_slope(double correlation) const;

  // One area's part of a table.
  dense::Matrix block(Values table, std::size_t area) const;
  // Zero in the rows and columns of unsampled periods.
  dense::Matrix sampling_covariance(const AreaSample& sample, std::size_t area) const;

  dense::Vector gather(Values v, std::size_t area) const;
  void scatter(Values part, std::size_t area, Span<double> v) const;

  dense::Vector times(const dense::Matrix& table, Values v) const;
  // Adds a b' within each area to `table`, so that its dot product with any table M gains a' M b.
  void add_products(Values a, Values b, dense::Matrix& table) const;

 private:
  std::vector<std::vector<std::size_t>> rows_;  // in the order of time
  std::vector<int> periods_;
  dense::Vector times_;
  MatrixView error_correlations_;
};

}  // namespace saekit
