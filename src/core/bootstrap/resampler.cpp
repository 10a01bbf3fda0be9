#include "core/bootstrap/resampler.h"

#include <cmath>
#include <utility>

#include "core/numeric/raking.h"
#include "core/numeric/random.h"

namespace saekit {
namespace {

class ClusterResampler : public Resampler {
 public:
  ClusterResampler(Values weights, ClusterDesign design, std::uint32_t seed, bool rescaled)
      : weights_(weights), design_(std::move(design)), seed_(seed), rescaled_(rescaled) {}

  Resample draw(std::uint32_t replicate) const override {
    const std::vector<std::size_t> hits = draw_clusters(replicate);
    std::vector<double> weights(weights_.begin(), weights_.end());
    if (rescaled_) {
      const std::vector<double> factors = rao_wu_factors(hits);
      for (std::size_t i = 0; i < weights.size(); ++i) {
        weights[i] *= factors[design_.cluster[i]];
      }
      return each_unit_once(weights);
    }
    std::vector<std::size_t> counts(weights.size());
    for (std::size_t i = 0; i < counts.size(); ++i) {
      counts[i] = hits[design_.cluster[i]];
    }
    return {std::move(counts), std::move(weights)};
  }

 private:
  // How often each cluster is drawn.
  std::vector<std::size_t> draw_clusters(std::uint32_t replicate) const {
    Stream stream(seed_, "resample", 0, replicate);
    std::vector<std::size_t> hits;
    for (const std::size_t size : design_.stratum_sizes) {
      const std::size_t first = hits.size();
      hits.resize(first + size);
      for (std::size_t k = rescaled_ ? 1 : 0; k < size; ++k) {
        ++hits[first + stream.below(size)];
      }
    }
    return hits;
  }

  // With `reach` = sqrt(1 - f), a total's bootstrap variance carries the finite population
  // correction 1 - f.
  std::vector<double> rao_wu_factors(const std::vector<std::size_t>& hits) const {
    std::vector<double> factors;
    factors.reserve(hits.size());
    for (std::size_t h = 0; h < design_.stratum_sizes.size(); ++h) {
      const std::size_t size = design_.stratum_sizes[h];
      const double reach = size > 1 ? std::sqrt(1 - design_.sampling_fractions[h]) : 0;
      const double per_hit =
          size > 1 ? reach * static_cast<double>(size) / static_cast<double>(size - 1) : 0;
      for (std::size_t k = 0; k < size; ++k) {
        factors.push_back(1 - reach + per_hit * static_cast<double>(hits[factors.size()]));
      }
    }
    return factors;
  }

  Values weights_;
  ClusterDesign design_;
  std::uint32_t seed_;
  bool rescaled_;
};

class SuppliedResampler : public Resampler {
 public:
  explicit SuppliedResampler(MatrixView weights) : weights_(weights) {}

  Resample draw(std::uint32_t replicate) const override {
    return each_unit_once(weights_.column(replicate - 1));
  }

 private:
  MatrixView weights_;
};

class CalibratedResampler : public Resampler {
 public:
  CalibratedResampler(std::unique_ptr<Resampler> base, MatrixView x, Values totals)
      : base_(std::move(base)), x_(x), totals_(totals) {}

  Resample draw(std::uint32_t replicate) const override {
    Resample resample = base_->draw(replicate);
    for (std::size_t i = 0; i < x_.rows; ++i) {
      resample.weights[i] *= static_cast<double>(resample.counts[i]);
    }
    rake(x_, totals_, resample.weights);
    for (std::size_t i = 0; i < x_.rows; ++i) {
      if (resample.counts[i] > 1) {
        resample.weights[i] /= static_cast<double>(resample.counts[i]);
      }
    }
    return resample;
  }

 private:
  std::unique_ptr<Resampler> base_;
  MatrixView x_;
  Values totals_;
};

}  // namespace

Resample each_unit_once(Values weights) {
  Resample resample{std::vector<std::size_t>(weights.size()), {weights.begin(), weights.end()}};
  for (std::size_t i = 0; i < weights.size(); ++i) {
    resample.counts[i] = weights[i] > 0 ? 1 : 0;
  }
  return resample;
}

std::unique_ptr<Resampler> naive_resampler(Values weights, ClusterDesign design,
                                           std::uint32_t seed) {
  return std::make_unique<ClusterResampler>(weights, std::move(design), seed, false);
}

std::unique_ptr<Resampler> rao_wu_resampler(Values weights, ClusterDesign design,
                                            std::uint32_t seed) {
  return std::make_unique<ClusterResampler>(weights, std::move(design), seed, true);
}

std::unique_ptr<Resampler> supplied_resampler(MatrixView replicate_weights) {
  return std::make_unique<SuppliedResampler>(replicate_weights);
}

std::unique_ptr<Resampler> calibrated_resampler(std::unique_ptr<Resampler> base, MatrixView x,
                                                Values totals) {
  return std::make_unique<CalibratedResampler>(std::move(base), x, totals);
}

}  // namespace saekit
