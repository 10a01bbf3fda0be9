#include "core/predict/integration.h"

#include <algorithm>
#include <cmath>
#include <limits>

#include "core/numeric/kernels.h"
#include "core/numeric/normal.h"
#include "core/numeric/quadrature.h"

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

struct Rules {
  Resolution additive;
  Resolution ranked;
  std::vector<double> shares;
  Quadrature effect;
  Quadrature spread;
};

const Rules& rules(Precision precision) {
  static const Rules fine{{24, 10, 5, false},
                          {32, 8, 3, true},
                          slice_shares(2000, 6),
                          gauss_hermite(9),
                          gauss_hermite(3)};
  static const Rules rough{{4, 7, 2, false},
                           {5, 5.5, 2, true},
                           slice_shares(40, 4.5),
                           gauss_hermite(2),
                           gauss_hermite(1)};
  return precision == Precision::kFine ? fine : rough;
}

Shape describe(Values nodes, const Population& population, Transformation::Range range) {
  double total = 0;
  double squares = 0;
  double size = 0;
  Shape shape;
  for (std::size_t i = 0; i < population.size(); ++i) {
    const double y = population.values()[i];
    const double share = population.weight(i) / population.total_weight();
    total += share * y;
    squares += share * y * y;
    size += share * std::abs(y);
    if (i >= nodes.size()) continue;
    if (y < 0) shape.share_negative += share;
    if (nodes[i] < range.lower) shape.share_below_range += share;
    if (nodes[i] > range.upper) shape.share_of_total_capped += share * std::abs(y);
  }
  shape.relative_variance = squares / (total * total) - 1;
  if (size > 0) shape.share_of_total_capped /= size;
  return shape;
}

}  // namespace

void Integrator::additive(const Conditional& given, const Selection& selection, Precision precision,
                          Span<double> out, Shape* shape) {
  mixture_.clear();
  for (const Cell::Piece& piece : given.cell.pieces) {
    const Stencil stencil =
        given.scale.errors->tabulate(given.blur(piece), rules(precision).additive, stencil_);
    mixture_.add(given.means.slice(piece.first, piece.count), given.cell.weights_of(piece), stencil,
                 given.scale.cut);
  }
  values_.resize(mixture_.nodes.size());
  given.scale.transformation->inverse(mixture_.nodes, values_);
  const ObservedValues& observed = given.observed;
  values_.insert(values_.end(), observed.values.begin(), observed.values.end());
  mixture_.masses.insert(mixture_.masses.end(), observed.weights.begin(), observed.weights.end());

  const Population population(values_, mixture_.masses);
  for (const auto& [indicator, place] : selection) {
    out[place] = indicator->evaluate(population, given.scale.threshold);
  }
  if (shape != nullptr) {
    *shape = describe(mixture_.nodes, population, given.scale.transformation->range());
  }
}

double Integrator::ranked(const Conditional& given, const Selection& selection, Precision precision,
                          Span<double> out) {
  const Rules& rule = rules(precision);
  const Conditional::Parts parts = given.parts();
  const Quadrature& spreads =
      parts.common.log_spread.variance > 0 ? rule.spread : rules(Precision::kRough).spread;
  const std::size_t count = rule.shares.size();
  defined_.assign(out.size(), 0);
  for (const Selected& selected : selection) out[selected.place] = 0;
  double width = 0;
  for (std::size_t j = 0; j < spreads.nodes.size(); ++j) {
    Blur within = parts.within;
    within.log_spread.mean += std::sqrt(parts.common.log_spread.variance) * spreads.nodes[j];
    slice_population(given, within, precision);
    values_.resize(count);
    const Ranked population(values_, rule.shares);
    for (std::size_t k = 0; k < rule.effect.nodes.size(); ++k) {
      const double weight = spreads.weights[j] * rule.effect.weights[k];
      kernels().affine(slices_.data(), 1, std::sqrt(parts.common.variance) * rule.effect.nodes[k],
                       values_.data(), count);
      given.scale.transformation->inverse(values_, values_);
      width += weight * (values_[count - 1 - count / 4] - values_[count / 4]);
      for (const auto& [indicator, place] : selection) {
        const double value = indicator->evaluate(population, given.scale.threshold);
        if (!std::isfinite(value)) continue;
        out[place] += weight * value;
        defined_[place] += weight;
      }
    }
  }
  for (const Selected& selected : selection) out[selected.place] /= defined_[selected.place];
  return width;
}

// Sets slices_ for the cell's population, before the deviation that all its units share.
void Integrator::slice_population(const Conditional& given, const Blur& within,
                                  Precision precision) {
  const Rules& rule = rules(precision);
  mixture_.clear();
  const double step = mixture_.add(given.means, given.cell.weights,
                                   given.scale.errors->tabulate(within, rule.ranked, stencil_),
                                   std::numeric_limits<double>::infinity());
  if (!given.observed.values.empty()) add_observed(given, step);
  cut_into(rule.shares, step);
}

// Each observed unit joins the histogram's bar that holds it, or else starts one.
void Integrator::add_observed(const Conditional& given, double step) {
  const std::vector<double>& nodes = mixture_.nodes;
  values_.resize(given.observed.values.size());
  given.scale.transformation->forward(given.observed.values, values_);
  merged_nodes_.clear();
  merged_masses_.clear();
  std::size_t next = 0;
  const auto copy_bars_below = [&](double limit) {
    for (; next < nodes.size() && nodes[next] <= limit; ++next) {
      merged_nodes_.push_back(nodes[next]);
      merged_masses_.push_back(mixture_.masses[next]);
    }
  };
  for (std::size_t i = 0; i < values_.size(); ++i) {
    const double at =
        std::isfinite(values_[i]) ? values_[i] : (values_[i] < 0 ? nodes.front() : nodes.back());
    copy_bars_below(at + step / 2);
    if (merged_nodes_.empty() || at > merged_nodes_.back() + step / 2) {
      merged_nodes_.push_back(at);
      merged_masses_.push_back(0);
    }
    merged_masses_.back() += given.observed.weights[i];
  }
  copy_bars_below(std::numeric_limits<double>::infinity());
  mixture_.nodes.swap(merged_nodes_);
  mixture_.masses.swap(merged_masses_);
}

// Sets slices_ to the histogram's mean within each successive share of it.
void Integrator::cut_into(Values shares, double step) {
  const std::vector<double>& nodes = mixture_.nodes;
  const std::vector<double>& masses = mixture_.masses;
  const double total = kernels().sum(masses.data(), masses.size());
  slices_.resize(shares.size());
  std::size_t bar = 0;
  double left = masses[0];  // what remains of the bar, at its upper end
  double centre = nodes[0];
  double previous = -std::numeric_limits<double>::infinity();
  for (std::size_t j = 0; j < shares.size(); ++j) {
    const double wanted = shares[j] * total;
    double need = wanted;
    double sum = 0;
    while (need > left && bar + 1 < masses.size()) {
      sum += left * centre;
      need -= left;
      left = masses[++bar];
      centre = nodes[bar];
    }
    const double width = need < left ? step / masses[bar] : 0;
    sum += need * (centre - width * (left - need) / 2);
    centre += width * need / 2;
    left = std::max(left - need, 0.0);
    previous = slices_[j] = std::max(previous, sum / wanted);
  }
}

}  // namespace saekit
