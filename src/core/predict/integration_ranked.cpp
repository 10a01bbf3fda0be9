#include <algorithm>
#include <cmath>
#include <limits>

#include "core/numeric/kernels.h"
#include "core/predict/integration.h"

namespace saekit {

double Integrator::ranked(const Conditional& given, const Selection& selection, Precision precision,
                          Span<double> out) {
  const Rules& rule = rules(precision);
  const Quadrature& single = rules(Precision::kRough).spread;
  const Conditional::Parts parts = given.parts();
  const Quadrature& spreads = parts.common.log_spread.variance > 0 ? rule.spread : single;
  const Quadrature& logits = parts.common_logit > 0 ? rule.joint : single;
  // The amount's common deviation, for each SD of the logit's, and the SD of what is left of it.
  const double along =
      parts.common_logit > 0 ? parts.covariance / std::sqrt(parts.common_logit) : 0;
  const double across = std::sqrt(std::max(parts.common.variance - along * along, 0.0));
  const Quadrature& effects = across > 0 ? rule.effect : single;
  const std::size_t count = rule.shares.size();
  defined_.assign(out.size(), 0);
  for (const Selected& selected : selection) out[selected.place] = 0;
  double width = 0;
  const auto add_effects = [&](double outer_weight, double shift) {
    values_.resize(count);
    const Ranked population(values_, rule.shares);
    for (std::size_t k = 0; k < effects.nodes.size(); ++k) {
      const double weight = outer_weight * effects.weights[k];
      set_values(given, shift + across * effects.nodes[k]);
      width += weight * (values_[count - 1 - count / 4] - values_[count / 4]);
      for (const Selected& selected : selection) {
        const double value =
            selected.indicator->evaluate(population, given.scale.line_of(selected));
        if (!std::isfinite(value)) continue;
        out[selected.place] += weight * value;
        defined_[selected.place] += weight;
      }
    }
  };

  chances_.clear();
  for (const Cell::Piece& group : given.cell.groups) {
    if (!given.model.presence) break;
    chances_.add(given.free.logits.slice(group.first, group.count), given.logit_law(group).mean,
                 parts.within_logit);
  }
  for (std::size_t i = 0; i < logits.nodes.size(); ++i) {
    Values weights = given.cell.weights;
    if (given.model.presence) {
      weights = chances_.weigh(weights, 1, std::sqrt(parts.common_logit) * logits.nodes[i]);
    }
    for (std::size_t j = 0; j < spreads.nodes.size(); ++j) {
      Blur within = parts.within;
      within.log_spread.mean += std::sqrt(parts.common.log_spread.variance) * spreads.nodes[j];
      slice_population(given, weights, within, precision);
      add_effects(logits.weights[i] * spreads.weights[j], along * logits.nodes[i]);
    }
  }
  for (const Selected& selected : selection) out[selected.place] /= defined_[selected.place];
  return width;
}

// Sets values_ to the responses of the slices, which zeros precede.
void Integrator::set_values(const Conditional& given, double deviation) {
  const std::size_t zeros = values_.size() - slices_.size();
  const Span<double> present(values_.data() + zeros, slices_.size());
  kernels().affine(slices_.data(), 1, deviation, present.data(), present.size());
  given.scale.transformation->inverse(present, present);
  if (!given.model.presence) return;
  std::fill_n(values_.begin(), zeros, 0.0);
  if (!present.empty()) present[0] *= first_present_;
  for (std::size_t j = 0; j < present.size() && present[j] < 0; ++j) present[j] = 0;
}

// Sets slices_ for the cell's population, before the deviation that all its units share.
void Integrator::slice_population(const Conditional& given, Values weights, const Blur& within,
                                  Precision precision) {
  const Rules& rule = rules(precision);
  mixture_.clear();
  mixture_.add(given.free, weights, 0, *given.scale.errors, within, rule.ranked);
  slices_.clear();
  if (mixture_.nodes().empty()) return;
  const double step = mixture_.to_histogram(8 * rule.shares.size());
  if (!given.observed.values.empty()) add_observed(given, step);
  if (!given.model.presence) return cut_into(rule.shares, step);

  const double present = kernels().sum(mixture_.masses().data(), mixture_.masses().size()) /
                         (given.cell.free_weight + given.cell.observed_weight);
  shares_.clear();
  double left = present;
  for (auto share = rule.shares.rbegin(); share != rule.shares.rend() && left > 0; ++share) {
    first_present_ = std::min(left / *share, 1.0);
    shares_.push_back(first_present_ * *share / present);
    left -= *share;
  }
  std::reverse(shares_.begin(), shares_.end());
  cut_into(shares_, step);
}

// Each observed unit joins the histogram's bar that holds it, or else starts one.
void Integrator::add_observed(const Conditional& given, double step) {
  const std::vector<double>& nodes = mixture_.nodes();
  values_.resize(given.observed.values.size());
  given.scale.transformation->forward(given.observed.values, values_);
  merged_nodes_.clear();
  merged_masses_.clear();
  std::size_t next = 0;
  const auto copy_bars_below = [&](double limit) {
    for (; next < nodes.size() && nodes[next] <= limit; ++next) {
      merged_nodes_.push_back(nodes[next]);
      merged_masses_.push_back(mixture_.masses()[next]);
    }
  };
  for (std::size_t i = 0; i < values_.size(); ++i) {
    if (given.model.presence && given.observed.values[i] == 0) continue;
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
  mixture_.nodes().swap(merged_nodes_);
  mixture_.masses().swap(merged_masses_);
}

// Sets slices_ to the histogram's mean within each successive share of it.
void Integrator::cut_into(Values shares, double step) {
  const std::vector<double>& nodes = mixture_.nodes();
  const std::vector<double>& masses = mixture_.masses();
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
