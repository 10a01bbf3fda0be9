#include "core/numeric/chains.h"

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include "core/numeric/kernels.h"
#include "core/numeric/normal.h"

namespace saekit {
namespace {

// Subtracts the mean, and returns it.
double centre(Span<double> values) {
  const double mean =
      kernels().sum(values.data(), values.size()) / static_cast<double>(values.size());
  for (double& value : values) value -= mean;
  return mean;
}

double sum_of_squares(Values values) {
  return kernels().dot(values.data(), values.data(), values.size());
}

double quantile(Span<double> values, double p) {
  const double position = p * static_cast<double>(values.size() - 1);
  double* below = values.begin() + std::min(static_cast<std::size_t>(position), values.size() - 2);
  std::nth_element(values.begin(), below, values.end());
  const double above = *std::min_element(below + 1, values.end());
  return *below + (position - static_cast<double>(below - values.begin())) * (above - *below);
}

// Vehtari et al. (2021), equation 14. Ties share their mean rank.
std::vector<double> normal_scores(Values values) {
  const std::size_t n = values.size();
  std::vector<std::pair<double, std::size_t>> sorted(n);
  for (std::size_t i = 0; i < n; ++i) sorted[i] = {values[i], i};
  std::sort(sorted.begin(), sorted.end());
  std::vector<double> scores(n);
  for (std::size_t first = 0; first < n;) {
    std::size_t last = first + 1;
    while (last < n && sorted[last].first == sorted[first].first) ++last;
    const double rank = 0.5 * static_cast<double>(first + last + 1);
    const double score = normal_quantile((rank - 0.375) / (static_cast<double>(n) + 0.25));
    for (; first < last; ++first) scores[sorted[first].second] = score;
  }
  return scores;
}

// The variation of values within and between chains.
class ChainVariation {
 public:
  ChainVariation(std::vector<double> values, std::size_t length)
      : centred_(std::move(values)), length_(length) {
    std::vector<double> means(centred_.size() / length_);
    for (std::size_t c = 0; c < means.size(); ++c) {
      means[c] = centre({centred_.data() + c * length_, length_});
    }
    centre(means);
    const double spread = autocovariance(0);
    within_ = spread * static_cast<double>(length_) / static_cast<double>(length_ - 1);
    total_ = spread + sum_of_squares(means) / static_cast<double>(means.size() - 1);
  }

  double r_hat() const { return within_ > 0 ? std::sqrt(total_ / within_) : INFINITY; }

  // Sums autocorrelations in pairs, while the pairs are positive and falling (Geyer 1992).
  double effective_size() const {
    if (within_ <= 0) return 0;
    double time = -1;
    double pair = INFINITY;
    for (std::size_t lag = 0; lag + 1 < length_; lag += 2) {
      pair = std::min(pair, autocorrelation(lag) + autocorrelation(lag + 1));
      if (pair <= 0) break;
      time += 2 * pair;
    }
    const auto count = static_cast<double>(centred_.size());
    return count / std::max(time, 1 / std::log10(count));
  }

 private:
  double autocovariance(std::size_t lag) const {
    double sum = 0;
    for (std::size_t first = 0; first < centred_.size(); first += length_) {
      sum += kernels().dot(&centred_[first], &centred_[first + lag], length_ - lag);
    }
    return sum / static_cast<double>(centred_.size());
  }

  // Vehtari et al. (2021), equation 10.
  double autocorrelation(std::size_t lag) const {
    return lag == 0 ? 1 : 1 - (within_ - autocovariance(lag)) / total_;
  }

  std::vector<double> centred_;
  std::size_t length_;
  double within_;
  double total_;
};

}  // namespace

PosteriorSummary summarise_draws(Span<double> draws, double level) {
  const auto n = static_cast<double>(draws.size());
  const double mean = kernels().sum(draws.data(), draws.size()) / n;
  double squares = 0;
  for (const double draw : draws) squares += (draw - mean) * (draw - mean);
  return {mean, squares / (n - 1), quantile(draws, (1 - level) / 2),
          quantile(draws, (1 + level) / 2)};
}

ChainDiagnostics diagnose_chains(Values draws, std::size_t chains) {
  // A chain of odd length loses its middle draw.
  const std::size_t length = draws.size() / chains;
  const std::size_t half = length / 2;
  std::vector<double> halves;
  for (std::size_t c = 0; c < chains; ++c) {
    const Values chain = draws.slice(c * length, length);
    halves.insert(halves.end(), chain.begin(), chain.begin() + half);
    halves.insert(halves.end(), chain.end() - half, chain.end());
  }
  const ChainVariation location(normal_scores(halves), half);

  std::vector<double> reordered = halves;
  const double median = quantile(reordered, 0.5);
  for (double& value : halves) value = std::abs(value - median);
  const ChainVariation spread(normal_scores(halves), half);
  return {std::max(location.r_hat(), spread.r_hat()), location.effective_size()};
}

}  // namespace saekit
