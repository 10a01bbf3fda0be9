#include "core/numeric/control_variates.h"

#include <algorithm>
#include <cmath>

#include "core/numeric/kernels.h"
#include "core/numeric/whitening.h"

namespace saekit {
namespace {

constexpr std::size_t kDrawsPerControl = 6;
// Products of normals have long tails. A ridge worth this many draws keeps one draw from deciding
// their coefficients, and costs no bias.
constexpr double kRidge = 4;

struct SampleCumulants {
  double second;
  double third;
  double fourth;
};

// `scratch` is twice as long as `y`.
SampleCumulants sample_cumulants(Values y, double* scratch) {
  const std::size_t n = y.size();
  const double share = 1 / static_cast<double>(n);
  double* squares = scratch + n;
  kernels().affine(y.data(), 1, -share * kernels().sum(y.data(), n), scratch, n);
  kernels().multiply(scratch, scratch, squares, n);
  const double second = share * kernels().sum(squares, n);
  return {second, share * kernels().dot(squares, scratch, n),
          share * kernels().dot(squares, squares, n) - 3 * second * second};
}

}  // namespace

void ControlVariates::reset(std::size_t draws) {
  draws_ = draws;
  laws_.assign(1, Law::kNormal);
  controls_.assign(draws, 1);
}

void ControlVariates::add(Values control, Law law) {
  if (draws_ < kFewestDraws || count() * kDrawsPerControl > draws_) return;
  if (!(kernels().dot(control.data(), control.data(), draws_) > 0)) return;
  laws_.push_back(law);
  controls_.insert(controls_.end(), control.begin(), control.end());
}

bool ControlVariates::solve() {
  if (count() == 1) return false;
  dense::Matrix products(count(), count());
  for (std::size_t k = 0; k < count(); ++k) {
    for (std::size_t j = 0; j <= k; ++j) {
      products(k, j) = kernels().dot(control(k), control(j), draws_);
    }
    if (laws_[k] == Law::kOther) products(k, k) += kRidge;
  }
  // (Z'Z)^-1 is T'T.
  const dense::Matrix root = whitening(products);
  const dense::Matrix rows = dense::transposed(root);
  scratch_.resize(count() * draws_);
  duals_.resize(scratch_.size());
  for (std::size_t k = 0; k < count(); ++k) {
    kernels().combine(control(0), draws_, rows.column(k).data(), k + 1, &scratch_[k * draws_]);
  }
  for (std::size_t k = 0; k < count(); ++k) {
    kernels().combine(&scratch_[k * draws_], draws_, root.column(k).data() + k, count() - k,
                      dual(k));
  }
  inflations_.resize(draws_);
  lengths_.resize(draws_);
  coefficients_.assign(count(), 1);
  const auto add_squares = [&](const double* columns, double* to) {
    kernels().multiply(columns, columns, scratch_.data(), scratch_.size());
    kernels().combine(scratch_.data(), draws_, coefficients_.data(), count(), to);
  };
  add_squares(scratch_.data(), inflations_.data());
  add_squares(duals_.data(), lengths_.data());
  for (double& value : inflations_) value = 1 / (1 - value);
  return true;
}

void ControlVariates::regress(Values y) {
  for (std::size_t k = 0; k < count(); ++k) {
    coefficients_[k] = kernels().dot(dual(k), y.data(), draws_);
  }
  residuals_.resize(draws_);
  kernels().combine(control(0), draws_, coefficients_.data(), count(), residuals_.data());
  kernels().affine(residuals_.data(), -1, 0, residuals_.data(), draws_);
  kernels().axpy(1, y.data(), residuals_.data(), draws_);
}

// Without draw b the coefficients are a - g r, with g its row of duals and r its residual from that
// fit. The mean square is then |a - g r|^2 for the fit, and y^2 - (y - r)^2 for the rest.
double ControlVariates::mean_square(Values y) {
  regress(y);
  double* r = residuals_.data();
  double* terms = scratch_.data();
  double* growth = terms + draws_;
  kernels().multiply(r, inflations_.data(), r, draws_);
  kernels().combine(duals_.data(), draws_, coefficients_.data(), count(), terms);
  kernels().multiply(r, lengths_.data(), growth, draws_);
  const double rest = 2 * (kernels().dot(r, y.data(), draws_) - kernels().dot(r, terms, draws_)) +
                      kernels().dot(r, growth, draws_) - kernels().dot(r, r, draws_);
  return kernels().dot(coefficients_.data(), coefficients_.data(), count()) +
         rest / static_cast<double>(draws_);
}

Cumulants ControlVariates::cumulants(Values y) {
  regress(y);
  const double mean = coefficients_[0];
  const double left = kernels().dot(residuals_.data(), residuals_.data(), draws_) /
                      static_cast<double>(draws_ - count());
  // Noise in the coefficients adds to their squares, and the ridge takes from them.
  double fitted = -left * kernels().sum(lengths_.data(), draws_);
  for (std::size_t k = 1; k < count(); ++k) {
    const double ridge = laws_[k] == Law::kOther ? kRidge / static_cast<double>(draws_) : 0;
    fitted += coefficients_[k] * coefficients_[k] * (1 + 2 * ridge);
  }
  const double variance = std::max(fitted, 0.0) + left;

  // The normal controls' part has no third or fourth cumulant, so what the draws show of them is
  // noise that `y` shares.
  for (std::size_t k = 0; k < count(); ++k) {
    if (laws_[k] != Law::kNormal) coefficients_[k] = 0;
  }
  normal_part_.resize(draws_);
  kernels().combine(control(0), draws_, coefficients_.data(), count(), normal_part_.data());
  const SampleCumulants all = sample_cumulants(y, scratch_.data());
  const SampleCumulants noise = sample_cumulants(normal_part_, scratch_.data());
  return {mean, std::sqrt(variance),
          (all.third - noise.third) / (all.second * std::sqrt(all.second)),
          (all.fourth - noise.fourth) / (all.second * all.second), 1 - left / variance};
}

}  // namespace saekit
