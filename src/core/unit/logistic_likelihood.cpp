#include "core/unit/logistic_likelihood.h"

#include <algorithm>
#include <array>
#include <cmath>

#include "core/numeric/kernels.h"
#include "core/numeric/node_reduction.h"

namespace saekit {
namespace {

// The product of two odds within this stays finite.
constexpr double kLargestLogit = 300;
// Deviations gather up to this count, so that their products are long ones.
constexpr std::size_t kDeviationBatch = 256;

double limited(double logit) { return std::clamp(logit, -kLargestLogit, kLargestLogit); }

double half_square(const Gaussian& law, double at) {
  return (at - law.mean) * (at - law.mean) / (2 * law.variance);
}

// Turns logarithms into shares, and returns the logarithm of their sum.
double normalise(Span<double> logs) {
  const double top = *std::max_element(logs.begin(), logs.end());
  for (double& value : logs) value -= top;
  kernels().exp(logs.data(), logs.data(), logs.size());
  const double total = kernels().sum(logs.data(), logs.size());
  kernels().affine(logs.data(), 1 / total, 0, logs.data(), logs.size());
  return top + std::log(total);
}

Gaussian moments(Values points, Values masses) {
  Gaussian law{dense::dot(points, masses), 0};
  for (std::size_t i = 0; i < points.size(); ++i) {
    law.variance += masses[i] * (points[i] - law.mean) * (points[i] - law.mean);
  }
  return law;
}

void set_nodes(Values points, Values masses, std::size_t at, NodeTable& table) {
  if (table.count == 0) return;
  const Quadrature rule = reduce_nodes(points, masses, table.count);
  std::copy(rule.nodes.begin(), rule.nodes.end(), &table.values[at * table.count]);
  std::copy(rule.weights.begin(), rule.weights.end(), &table.weights[at * table.count]);
}

}  // namespace

LogisticLikelihood::LogisticLikelihood(const LogisticDesign& design, const Counts& counts,
                                       const LogisticRule& rule)
    : design_(design),
      counts_(counts),
      rule_(rule),
      leaf_nodes_(rule.leaf.nodes.size()),
      area_nodes_(rule.area.nodes.size()),
      parameters_(design.x.cols() + (design.nested ? 2 : 1)),
      leaves_(design.leaves()),
      areas_(design.areas()),
      a_(area_nodes_),
      a_masses_(area_nodes_),
      factors_(leaf_nodes_),
      scores_((design.block_columns + 2) * leaf_nodes_),
      mean_scores_(parameters_, area_nodes_),
      squared_b_(area_nodes_) {
  for (std::size_t j = 0; j < leaf_nodes_; ++j) {
    leaf_logs_.push_back(std::log(rule.leaf.weights[j]) + std::pow(rule.leaf.nodes[j], 2) / 2);
  }
  std::size_t largest_leaf = 0;
  for (std::size_t s = 0; s < leaves_.size(); ++s) {
    largest_leaf = std::max(largest_leaf, design.leaf_size(s));
    leaves_[s].cases =
        kernels().sum(counts.cases.data() + design.first_unit[s], design.leaf_size(s));
  }
  std::size_t most_leaves = 0;
  std::size_t largest_area = 0;
  for (std::size_t d = 0; d < areas_.size(); ++d) {
    const std::size_t first = design.first_leaf[d];
    const std::size_t end = design.first_leaf[d + 1];
    most_leaves = std::max(most_leaves, end - first);
    largest_area = std::max(largest_area, design.first_unit[end] - design.first_unit[first]);
  }
  b_.resize(most_leaves * area_nodes_ * leaf_nodes_);
  b_masses_.resize(b_.size());
  denominators_.resize(largest_leaf * leaf_nodes_);
  expected_.resize(denominators_.size());
  spreads_.resize(denominators_.size());
  given_area_ = dense::Matrix(2 * largest_area, area_nodes_);
  deviations_ = dense::Matrix(kDeviationBatch + b_.size() + area_nodes_, parameters_);
}

void LogisticLikelihood::prepare(Values theta, bool with_slopes) {
  const std::size_t columns = design_.x.cols();
  tau_ = theta[columns];
  sigma_ = design_.nested ? theta[columns + 1] : 0;
  with_slopes_ = with_slopes;
  odds_.assign(design_.rows.size(), 0);
  for (std::size_t j = 0; j < columns; ++j) dense::add_scaled(odds_, theta[j], design_.x.column(j));
  for (double& logit : odds_) logit = limited(logit);
  case_sum_ = dense::dot(odds_, counts_.cases);
  kernels().exp(odds_.data(), odds_.data(), odds_.size());
}

// Newton's method, with the leaves eliminated first. A step that would move a logit by m is cut to
// log(1 + m), which cannot overshoot, since the curvature changes by at most the factor exp(m).
void LogisticLikelihood::find_mode(std::size_t d, const Priors& priors) {
  Area& area = areas_[d];
  const std::size_t first = design_.first_leaf[d];
  const std::size_t end = design_.first_leaf[d + 1];
  for (int iteration = 0; iteration < 100; ++iteration) {
    double precision = 1 / priors.area.variance;
    double gradient = (priors.area.mean - area.mode) * precision;
    for (std::size_t s = first; s < end; ++s) {
      Leaf& leaf = leaves_[s];
      const double factor = std::exp(limited(sigma_ * area.mode + tau_ * leaf.mode));
      double residual = leaf.cases;
      double curvature = 0;
      for (std::size_t i = design_.first_unit[s]; i < design_.first_unit[s + 1]; ++i) {
        const double odds = odds_[i] * factor;
        const double against = 1 / (1 + odds);
        const double expected = counts_.trials[i] * odds * against;
        residual -= expected;
        curvature += expected * against;
      }
      const double variance = 1 / (1 / priors.leaf.variance + tau_ * tau_ * curvature);
      const double own = tau_ * residual + (priors.leaf.mean - leaf.mode) / priors.leaf.variance;
      leaf.sd = std::sqrt(variance);
      leaf.step = own * variance;
      leaf.slope = -sigma_ * tau_ * curvature * variance;
      gradient += sigma_ * residual + leaf.slope * own;
      precision += sigma_ * curvature * (sigma_ + tau_ * leaf.slope);
    }
    area.sd = 1 / std::sqrt(precision);
    const double step = gradient / precision;
    double move = 0;
    for (std::size_t s = first; s < end; ++s) {
      leaves_[s].step += leaves_[s].slope * step;
      move = std::max(move, std::abs(sigma_ * step + tau_ * leaves_[s].step));
    }
    const double share = move > 0 ? std::log1p(move) / move : 1;
    area.mode += share * step;
    for (std::size_t s = first; s < end; ++s) leaves_[s].mode += share * leaves_[s].step;
    if (!(move > 0.03)) return;
  }
}

// Takes the sum of trials * log(1 + odds) from each node's entry in `logs`. The loops over a tile
// have a fixed length, so that compilers put them in vector registers.
void LogisticLikelihood::sum_over_units(std::size_t s, Values factors, Span<double> logs) {
  const std::size_t size = design_.leaf_size(s);
  const double* odds = odds_.data() + design_.first_unit[s];
  const double* trials = counts_.trials.data() + design_.first_unit[s];
  for (std::size_t node = 0; node < leaf_nodes_; node += kTileRows) {
    using Tile = std::array<double, kTileRows>;
    Tile factor;
    std::copy_n(&factors[node], kTileRows, factor.begin());
    double* denominators = denominators_.data() + node * size;
    for (std::size_t i = 0; i < size; ++i) {
      const double own = odds[i];
      double* to = denominators + i * kTileRows;
#pragma GCC unroll 8
      for (std::size_t j = 0; j < kTileRows; ++j) to[j] = 1 + own * factor[j];
    }
    for (std::size_t i = 0; with_slopes_ && i < size; ++i) {
      Tile expected;
      Tile spread;
      const double own = trials[i] * odds[i];
      for (std::size_t j = 0; j < kTileRows; ++j) {
        const double against = 1 / denominators[i * kTileRows + j];
        expected[j] = own * factor[j] * against;
        spread[j] = expected[j] * against;
      }
      std::copy(expected.begin(), expected.end(), &expected_[node * size + i * kTileRows]);
      std::copy(spread.begin(), spread.end(), &spreads_[node * size + i * kTileRows]);
    }
    kernels().log(denominators, denominators, size * kTileRows);
    Tile sums{};
    for (std::size_t i = 0; i < size; ++i) {
#pragma GCC unroll 8
      for (std::size_t j = 0; j < kTileRows; ++j) {
        sums[j] += trials[i] * denominators[i * kTileRows + j];
      }
    }
    for (std::size_t j = 0; j < kTileRows; ++j) logs[node + j] -= sums[j];
  }
}

// The log-likelihood of a leaf given its area's node k, but for its part of `case_sum_`.
double LogisticLikelihood::integrate_leaf(std::size_t d, std::size_t s, std::size_t k,
                                          const Gaussian& prior) {
  const Leaf& leaf = leaves_[s];
  double* b = &b_[node_at(d, s, k)];
  const Span<double> masses(&b_masses_[node_at(d, s, k)], leaf_nodes_);
  const double centre = leaf.mode + leaf.slope * (a_[k] - areas_[d].mode);
  for (std::size_t j = 0; j < leaf_nodes_; ++j) {
    b[j] = centre + leaf.sd * rule_.leaf.nodes[j];
    factors_[j] = limited(sigma_ * a_[k] + tau_ * b[j]);
    masses[j] = leaf_logs_[j] - half_square(prior, b[j]) + leaf.cases * factors_[j];
  }
  kernels().exp(factors_.data(), factors_.data(), leaf_nodes_);
  sum_over_units(s, factors_, masses);
  const double value = normalise(masses) + std::log(leaf.sd / std::sqrt(prior.variance));
  if (with_slopes_) keep_leaf_slopes(d, s, k);
  return value;
}

// With many small subareas, the joint mode can lie several SDs from the area's posterior mean. The
// nodes then move there, and start there the next time.
double LogisticLikelihood::integrate_area(std::size_t d, const Priors& priors) {
  find_mode(d, priors);
  Area& area = areas_[d];
  for (int attempt = 1;; ++attempt) {
    std::fill(mean_scores_.values().begin(), mean_scores_.values().end(), 0.0);
    std::fill(squared_b_.begin(), squared_b_.end(), 0.0);
    for (std::size_t k = 0; k < area_nodes_; ++k) {
      const double z = rule_.area.nodes[k];
      a_[k] = area.mode + area.sd * (area.offset + z);
      a_masses_[k] = std::log(rule_.area.weights[k] * area.sd / std::sqrt(priors.area.variance)) +
                     z * z / 2 - half_square(priors.area, a_[k]);
      for (std::size_t s = design_.first_leaf[d]; s < design_.first_leaf[d + 1]; ++s) {
        a_masses_[k] += integrate_leaf(d, s, k, priors.leaf);
      }
    }
    const double value = normalise(a_masses_);
    const double missed = dense::dot(a_masses_, rule_.area.nodes);
    if (!(std::abs(missed) > 0.3) || attempt == 10) return value;
    area.offset += missed;
  }
}

void LogisticLikelihood::keep_leaf_slopes(std::size_t d, std::size_t s, std::size_t k) {
  const std::size_t size = design_.leaf_size(s);
  const std::size_t columns = design_.x.cols();
  const double* b = &b_[node_at(d, s, k)];
  const double* masses = &b_masses_[node_at(d, s, k)];

  // Each node's score, but for the part of beta's that all nodes share.
  const double* block = design_.blocks.data() + design_.first_unit[s] * design_.block_columns;
  for (std::size_t c = 0; c < design_.block_columns; c += kLinearWidth) {
    kernels().linear(expected_.data(), leaf_nodes_ / kTileRows, size, block + c * size,
                     &scores_[c * leaf_nodes_], leaf_nodes_);
  }
  for (std::size_t j = 0; j < leaf_nodes_; ++j) {
    const double excess = scores_[columns * leaf_nodes_ + j] - leaves_[s].cases;
    scores_[columns * leaf_nodes_ + j] = excess * b[j];
    scores_[(columns + 1) * leaf_nodes_ + j] = excess * a_[k];
  }
  for (std::size_t c = 0; c < parameters_; ++c) {
    const double* scores = &scores_[c * leaf_nodes_];
    double mean = 0;
    for (std::size_t j = 0; j < leaf_nodes_; ++j) mean += masses[j] * scores[j];
    mean_scores_(c, k) -= mean;
    kernels().affine(scores, -1, mean, &deviations_(deviation_count_ + node_at(d, s, k), c),
                     leaf_nodes_);
  }

  const std::size_t before = design_.first_unit[s] - design_.first_unit[design_.first_leaf[d]];
  double* given = given_area_.column(k).data() + 2 * before;
  std::fill_n(given, 2 * size, 0.0);
  for (std::size_t node = 0; node < leaf_nodes_; node += kTileRows) {
    std::array<double, 2 * kTileRows> factors;
    std::array<double, kTileRows> sums{};
    for (std::size_t j = 0; j < kTileRows; ++j) {
      factors[2 * j] = masses[node + j];
      factors[2 * j + 1] = masses[node + j] * b[node + j];
    }
    for (std::size_t i = 0; i < size; ++i) {
      const double* spread = &spreads_[node * size + i * kTileRows];
      double plain = given[2 * i];
      double by_b = given[2 * i + 1];
#pragma GCC unroll 8
      for (std::size_t j = 0; j < kTileRows; ++j) {
        plain += spread[j] * factors[2 * j];
        by_b += spread[j] * factors[2 * j + 1];
        sums[j] += spread[j];
      }
      given[2 * i] = plain;
      given[2 * i + 1] = by_b;
    }
    for (std::size_t j = 0; j < kTileRows; ++j) {
      squared_b_[k] += sums[j] * factors[2 * j + 1] * b[node + j];
    }
  }
}

// The information is the posterior mean of that with known effects, less the posterior covariance
// of their score (Louis 1982).
void LogisticLikelihood::add_area_slopes(std::size_t d, LogisticSlopes& out) {
  const std::size_t tau = design_.x.cols();
  const std::size_t first = design_.first_unit[design_.first_leaf[d]];
  const std::size_t size = design_.first_unit[design_.first_leaf[d + 1]] - first;
  dense::Vector mean(parameters_);
  for (std::size_t k = 0; k < area_nodes_; ++k) {
    const double mass = a_masses_[k];
    dense::add_scaled(mean, mass, mean_scores_.column(k));
    const double* given = given_area_.column(k).data();
    double plain = 0;
    double by_b = 0;
    for (std::size_t i = 0; i < size; ++i) {
      curvatures_(first + i, 0) += mass * given[2 * i];
      curvatures_(first + i, 1) += mass * given[2 * i + 1];
      curvatures_(first + i, 2) += mass * given[2 * i] * a_[k];
      plain += given[2 * i];
      by_b += given[2 * i + 1];
    }
    out.information(tau, tau) += mass * squared_b_[k];
    if (!design_.nested) continue;
    out.information(tau + 1, tau) += mass * by_b * a_[k];
    out.information(tau + 1, tau + 1) += mass * plain * a_[k] * a_[k];
  }
  dense::add_scaled(out.gradient, 1, mean);

  const std::size_t count = node_at(d, design_.first_leaf[d + 1], 0);
  for (std::size_t at = 0; at < count; ++at) {
    b_masses_[at] = std::sqrt(b_masses_[at] * a_masses_[at / leaf_nodes_ % area_nodes_]);
  }
  for (std::size_t c = 0; c < parameters_; ++c) {
    double* column = &deviations_(deviation_count_, c);
    for (std::size_t at = 0; at < count; ++at) column[at] *= b_masses_[at];
    for (std::size_t k = 0; k < area_nodes_; ++k) {
      column[count + k] = std::sqrt(a_masses_[k]) * (mean_scores_(c, k) - mean[c]);
    }
  }
  deviation_count_ += count + area_nodes_;
  if (deviation_count_ >= kDeviationBatch) subtract_deviations(out);
}

void LogisticLikelihood::subtract_deviations(LogisticSlopes& out) {
  for (std::size_t c = 0; c < parameters_; ++c) {
    for (std::size_t r = c; r < parameters_; ++r) {
      out.information(r, c) -=
          kernels().dot(&deviations_(0, r), &deviations_(0, c), deviation_count_);
    }
  }
  deviation_count_ = 0;
}

double LogisticLikelihood::value(Values theta) {
  prepare(theta, false);
  double sum = case_sum_;
  for (std::size_t d = 0; d < areas_.size(); ++d) sum += integrate_area(d, {});
  return sum;
}

LogisticSlopes LogisticLikelihood::slopes(Values theta) {
  prepare(theta, true);
  const std::size_t columns = design_.x.cols();
  LogisticSlopes out{case_sum_, dense::cross(design_.x, counts_.cases), {parameters_, parameters_}};
  out.gradient.resize(parameters_);
  curvatures_ = dense::Matrix(odds_.size(), 3);
  for (std::size_t d = 0; d < areas_.size(); ++d) {
    out.log_likelihood += integrate_area(d, {});
    add_area_slopes(d, out);
  }
  subtract_deviations(out);
  for (std::size_t c = 0; c < columns; ++c) {
    const dense::Vector weighted = dense::product(design_.x.column(c), curvatures_.column(0));
    for (std::size_t r = c; r < parameters_; ++r) {
      out.information(r, c) +=
          r < columns ? dense::dot(weighted, design_.x.column(r))
                      : dense::dot(design_.x.column(c), curvatures_.column(r - columns + 1));
    }
  }
  for (std::size_t c = 0; c < parameters_; ++c) {
    for (std::size_t r = 0; r < c; ++r) out.information(r, c) = out.information(c, r);
  }
  return out;
}

void LogisticLikelihood::describe_area(std::size_t d, Presence& part) const {
  const Gaussian a = moments(a_, a_masses_);
  Gaussian area{sigma_ * a.mean, sigma_ * sigma_ * a.variance};
  if (design_.nested) set_nodes(dense::scaled(a_, sigma_), a_masses_, d, part.area_nodes);
  std::vector<double> totals(area_nodes_ * leaf_nodes_);
  std::vector<double> masses(totals.size());
  for (std::size_t s = design_.first_leaf[d]; s < design_.first_leaf[d + 1]; ++s) {
    const std::size_t first = node_at(d, s, 0);
    double covariance = 0;  // with a
    for (std::size_t k = 0, at = 0; k < area_nodes_; ++k) {
      for (std::size_t j = 0; j < leaf_nodes_; ++j, ++at) {
        totals[at] = sigma_ * a_[k] + tau_ * b_[first + at];
        masses[at] = a_masses_[k] * b_masses_[first + at];
        covariance += masses[at] * totals[at] * (a_[k] - a.mean);
      }
    }
    const Gaussian total = moments(totals, masses);
    const std::size_t at = design_.subarea[s];
    set_nodes(totals, masses, at, design_.nested ? part.subarea_nodes : part.area_nodes);
    if (!design_.nested) {
      area = total;
      continue;
    }
    SubareaTerm& term = part.effects.subareas;
    const double loading = area.variance > 0 ? sigma_ * covariance / area.variance : 1;
    term.means[at] = total.mean - area.mean;
    term.loadings[at] = loading;
    term.variances[at] = std::max(total.variance - loading * loading * area.variance, 0.0);
  }
  part.effects.location.means[d] = area.mean;
  part.effects.location.variances[d] = area.variance;
}

void LogisticLikelihood::posterior(Values theta, Span<const Gaussian> priors, std::size_t nodes,
                                   Presence& part) {
  prepare(theta, false);
  const auto table = [&](std::size_t size) {
    return NodeTable{nodes, dense::Vector(nodes * size), dense::Vector(nodes * size)};
  };
  AreaTerm& location = part.effects.location;
  location.variance = design_.nested ? sigma_ * sigma_ : tau_ * tau_;
  location.means.assign(areas_.size(), 0);
  location.variances = location.means;
  part.area_nodes = table(areas_.size());
  if (design_.nested) {
    const dense::Vector zeros(leaves_.size());
    part.effects.subareas = {tau_ * tau_, zeros, zeros, zeros};
    part.subarea_nodes = table(leaves_.size());
  }
  for (std::size_t d = 0; d < areas_.size(); ++d) {
    Priors own;
    if (!priors.empty()) (design_.nested ? own.area : own.leaf) = priors[d];
    integrate_area(d, own);
    describe_area(d, part);
  }
}

}  // namespace saekit
