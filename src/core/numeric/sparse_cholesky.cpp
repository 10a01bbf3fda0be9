#include "core/numeric/sparse_cholesky.h"

#include <algorithm>
#include <cmath>

#include "core/numeric/error.h"
#include "core/numeric/kernels.h"
#include "core/numeric/selected_inverse.h"

namespace saekit {
namespace {

constexpr std::size_t kWidestPanel = 32;

}  // namespace

SparseCholesky::SparseCholesky(const FactorShape& shape)
    : shape_(shape), panel_ends_(shape.size()) {
  const auto leads_on = [&shape](std::size_t j) {
    return shape.count(j) == shape.count(j + 1) + 1 &&
           shape.rows[shape.starts[j]] == static_cast<int>(j + 1);
  };
  int longest = 0;
  for (std::size_t first = 0, end = 0; first < shape.size(); first = end) {
    end = first + 1;
    while (end < std::min(shape.size(), first + kWidestPanel) && leads_on(end - 1)) ++end;
    std::fill_n(panel_ends_.data() + first, end - first, end);
    longest = std::max(longest, shape.count(first));
  }
  from_end_.resize(longest + kTileRows);
  tiles_.resize(from_end_.size() * kWidestPanel);
  products_.resize(from_end_.size() * kLinearWidth);
  coefficients_.resize(kWidestPanel * kLinearWidth);
}

void SparseCholesky::factor(Values values) {
  shape_.load([values](int k) { return values[k]; }, factors_);
  for (std::size_t first = 0; first < shape_.size(); first = panel_ends_[first]) {
    eliminate_within(first, panel_ends_[first]);
    update_beyond(first, panel_ends_[first]);
  }
}

void SparseCholesky::eliminate_within(std::size_t first, std::size_t end) {
  const Kernels& kernel = kernels();
  auto& [below, pivots] = factors_;
  for (std::size_t j = first; j < end; ++j) {
    if (!(pivots[j] > 0)) throw FitError("The covariance matrix of the areas is singular.");
    const double inverse = 1 / pivots[j];
    double* column = below.data() + shape_.starts[j];
    for (std::size_t later = j + 1; later < end; ++later) {
      const double* entry = column + (later - j - 1);
      pivots[later] -= *entry * inverse * *entry;
      kernel.axpy(-*entry * inverse, entry + 1, below.data() + shape_.starts[later],
                  shape_.count(later));
    }
    kernel.affine(column, inverse, 0, column, shape_.count(j));
  }
}

// Takes the panel's L D L' from the columns of the rows below it. Within one later panel, a row is
// equally far from the end of each column, so its place is sought once.
void SparseCholesky::update_beyond(std::size_t first, std::size_t end) {
  auto& [below, pivots] = factors_;
  const std::size_t width = end - first;
  const auto height = static_cast<std::size_t>(shape_.count(end - 1));
  const int* rows = shape_.rows.data() + shape_.starts[end - 1];
  const std::size_t tile_count = (height + kTileRows - 1) / kTileRows;
  const std::size_t stride = tile_count * kTileRows;
  const auto tile_entry = [&](std::size_t i, std::size_t c) -> double& {
    return tiles_[(i / kTileRows * width + c) * kTileRows + i % kTileRows];
  };
  for (std::size_t c = 0; c < width; ++c) {
    const double* column = below.data() + shape_.starts[first + c + 1] - height;
    for (std::size_t i = 0; i < stride; ++i) tile_entry(i, c) = i < height ? column[i] : 0;
  }
  std::size_t sought_for = 0;
  for (std::size_t a = 0; a < height; ++a) {
    const std::size_t lane = a % kLinearWidth;
    if (lane == 0) {
      for (std::size_t k = 0; k < kLinearWidth; ++k) {
        for (std::size_t c = 0; c < width; ++c) {
          coefficients_[k * width + c] = tile_entry(a + k, c) * pivots[first + c];
        }
      }
      const std::size_t tile = a / kTileRows;
      kernels().linear(&tile_entry(tile * kTileRows, 0), tile_count - tile, width,
                       coefficients_.data(), products_.data() + tile * kTileRows, stride);
    }
    const int column_end = shape_.starts[rows[a] + 1];
    if (sought_for != panel_ends_[rows[a]]) {
      sought_for = panel_ends_[rows[a]];
      int place = shape_.starts[rows[a]];
      for (std::size_t b = a + 1; b < height; ++b) {
        while (shape_.rows[place] < rows[b]) ++place;
        from_end_[b] = place++ - column_end;
      }
    }
    const double* products = products_.data() + lane * stride;
    double* target = below.data() + column_end;
    pivots[rows[a]] -= products[a];
    for (std::size_t b = a + 1; b < height; ++b) target[from_end_[b]] -= products[b];
  }
}

double SparseCholesky::log_determinant() const {
  double sum = 0;
  for (const double pivot : factors_.diagonal) sum += std::log(pivot);
  return sum;
}

// A panel's rows are gathered into `dense`, in which each of its columns is a plain vector. That
// does not pay for one column alone.
std::vector<double> SparseCholesky::solve(Values v) const {
  const Kernels& kernel = kernels();
  const int* starts = shape_.starts.data();
  const int* rows = shape_.rows.data();
  const double* factors = factors_.below.data();
  const std::size_t size = v.size();

  std::vector<double> work(size);
  std::vector<double> dense(from_end_.size());
  const auto gather = [&](std::size_t first) {
    dense[0] = work[first];
    for (int k = 0; k < shape_.count(first); ++k) dense[k + 1] = work[rows[starts[first] + k]];
  };
  for (std::size_t i = 0; i < size; ++i) work[shape_.positions[i]] = v[i];
  for (std::size_t first = 0; first < size; first = panel_ends_[first]) {
    const std::size_t width = panel_ends_[first] - first;
    if (width == 1) {
      const double value = work[first];
      for (int k = starts[first]; k < starts[first + 1]; ++k) work[rows[k]] -= factors[k] * value;
      continue;
    }
    gather(first);
    for (std::size_t c = 0; c < width; ++c) {
      kernel.axpy(-dense[c], factors + starts[first + c], &dense[c + 1], shape_.count(first + c));
    }
    for (int k = 0; k < shape_.count(first); ++k) work[rows[starts[first] + k]] = dense[k + 1];
  }
  for (std::size_t end = size, first = size; end > 0; end = first) {
    while (first > 0 && panel_ends_[first - 1] == end) --first;
    if (end - first == 1) {
      double sum = 0;
      for (int k = starts[first]; k < starts[end]; ++k) sum += factors[k] * work[rows[k]];
      work[first] = work[first] / factors_.diagonal[first] - sum;
      continue;
    }
    gather(first);
    for (std::size_t j = end; j-- > first;) {
      double* own = &dense[j - first];
      *own =
          *own / factors_.diagonal[j] - kernel.dot(factors + starts[j], own + 1, shape_.count(j));
      work[j] = *own;
    }
  }
  std::vector<double> result(size);
  for (std::size_t i = 0; i < size; ++i) result[i] = work[shape_.positions[i]];
  return result;
}

std::vector<double> SparseCholesky::inverse_diagonal(Executor& executor) const {
  std::vector<double> result = factors_.diagonal;
  for (double& pivot : result) pivot = 1 / pivot;
  const std::vector<double> diagonal =
      selected_inverse(shape_, factors_.below, result, executor).diagonal;
  for (std::size_t i = 0; i < result.size(); ++i) result[i] = diagonal[shape_.positions[i]];
  return result;
}

}  // namespace saekit
