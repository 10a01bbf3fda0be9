#include "core/bootstrap/resampler.h"

#include <cmath>
#include <utility>

#include "core/numeric/raking.h"
#include "core/numeric/random.h"

namespace saekit {
namespace {

// How often each cluster is drawn, where each stratum draws `fewer` clusters than it has.
std::vector<std::size_t> draw_clusters(const std::vector<std::size_t>& stratum_sizes,
                                       std::size_t fewer, Stream stream) {
  std::vector<std::size_t> hits;
  for (const std::size_t size : stratum_sizes) {
    const std::size_t first = hits.size();
    hits.resize(first + size);
    for (std::size_t k = fewer; k < size; ++k) ++hits[first + stream.below(size)];
  }
  return hits;
}

class NaiveResampler : public Resampler {
 public:
  NaiveResampler(Values weights, ClusterDesign design, std::uint32_t seed)
      : weights_(weights), design_(std::move(design)), seed_(seed) {}

  Resample draw(std::uint32_t replicate) const override {
    const auto hits =
        draw_clusters(design_.stratum_sizes, 0, Stream(seed_, "resample", 0, replicate));
    std::vector<std::size_t> counts(weights_.size());
    for (std::size_t i = 0; i < counts.size(); ++i) counts[i] = hits[design_.cluster[i]];
    return {std::move(counts), {weights_.begin(), weights_.end()}};
  }

 private:
  Values weights_;
  ClusterDesign design_;
  std::uint32_t seed_;
};

class RaoWuResampler : public Resampler {
 public:
  RaoWuResampler(Values weights, ClusterDesign design, std::uint32_t seed)
      : weights_(weights), design_(std::move(design)), seed_(seed) {
    for (std::size_t h = 0; h < design_.stratum_sizes.size(); ++h) {
      reach_.insert(reach_.end(), design_.stratum_sizes[h],
                    std::sqrt(1 - design_.sampling_fractions[h]));
    }
  }

  Resample draw(std::uint32_t replicate) const override {
    const std::vector<double> changes = rao_wu_changes(design_.stratum_sizes, seed_, 0, replicate);
    std::vector<double> weights(weights_.size());
    for (std::size_t i = 0; i < weights.size(); ++i) {
      const std::size_t cluster = design_.cluster[i];
      weights[i] = weights_[i] * (1 + reach_[cluster] * changes[cluster]);
    }
    return each_unit_once(weights);
  }

 private:
  Values weights_;
  ClusterDesign design_;
  std::uint32_t seed_;
  // Each cluster's sqrt(1 - f), so that a total's variance carries the correction 1 - f.
  std::vector<double> reach_;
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
    resample.counts[i] = weights[i] != 0 ? 1 : 0;
  }
  return resample;
}

std::vector<double> rao_wu_changes(const std::vector<std::size_t>& stratum_sizes,
                                   std::uint32_t seed, std::uint64_t key, std::uint32_t replicate) {
  const auto hits = draw_clusters(stratum_sizes, 1, Stream(seed, "resample", key, replicate));
  std::vector<double> changes;
  changes.reserve(hits.size());
  for (const std::size_t size : stratum_sizes) {
    const auto count = static_cast<double>(size);
    for (std::size_t k = 0; k < size; ++k) {
      const auto drawn = static_cast<double>(hits[changes.size()]);
      changes.push_back(size > 1 ? drawn * count / (count - 1) - 1 : 0);
    }
  }
  return changes;
}

std::unique_ptr<Resampler> naive_resampler(Values weights, ClusterDesign design,
                                           std::uint32_t seed) {
  return std::make_unique<NaiveResampler>(weights, std::move(design), seed);
}

std::unique_ptr<Resampler> rao_wu_resampler(Values weights, ClusterDesign design,
                                            std::uint32_t seed) {
  return std::make_unique<RaoWuResampler>(weights, std::move(design), seed);
}

std::unique_ptr<Resampler> supplied_resampler(MatrixView replicate_weights) {
  return std::make_unique<SuppliedResampler>(replicate_weights);
}

std::unique_ptr<Resampler> calibrated_resampler(std::unique_ptr<Resampler> base, MatrixView x,
                                                Values totals) {
  return std::make_unique<CalibratedResampler>(std::move(base), x, totals);
}

}  // namespace saekit
