#pragma once

#include <cmath>
#include <memory>
#include <vector>

#include "core/area/area_model.h"
#include "core/numeric/executor.h"
#include "core/numeric/sparse_cholesky.h"

namespace saekit {

// The neighbourhood matrix W of a simultaneous autoregression u = rho W u + innovations, and the
// precision C = (I - rho W)'(I - rho W) that it gives the area effects. With no links, C = I.
class Neighbourhood {
 public:
  struct Link {
    int from;  // the row of W
    int to;
    double weight;
  };

  // All long work on a neighbourhood polls `executor`, which must outlive it.
  Neighbourhood(std::size_t areas, std::vector<Link> links, Executor& executor);

  Executor& executor() const { return executor_; }

  bool empty() const { return links_.empty(); }

  // The largest absolute correlation, just short of where C can be singular.
  double correlation_limit() const { return correlation_limit_; }

  dense::Vector lag(Values v) const;             // W v
  dense::Vector transposed_lag(Values v) const;  // W' v

  const SparsePattern& pattern() const { return pattern_; }
  const FactorShape& shape() const { return *shape_; }
  dense::Vector precision(double correlation, Values added_diagonal) const;  // on that pattern
  dense::Vector precision_slope(double correlation) const;                   // dC / d rho
  const dense::Vector& square() const { return square_; }                    // W'W
  dense::Vector diagonal(Values values) const;

 private:
  Executor& executor_;
  std::vector<Link> links_;
  double correlation_limit_ = 0;
  SparsePattern pattern_;
  std::unique_ptr<FactorShape> shape_;
  std::vector<std::size_t> diagonal_;  // places in the pattern
  dense::Vector sum_;                  // W + W'
  dense::Vector square_;               // W'W
};

// The covariance V = G + Psi of the direct estimates, where G = sigma^2 inverse(C). V is dense,
// but all that is needed follows from sparse factors of C and of H = C + sigma^2 inverse(Psi).
// Unsampled areas stay in C, and have zero rows and columns in inverse(V).
class SarCovariance {
 public:
  SarCovariance(const Neighbourhood& neighbours, Values sampling_variance);

  void set(double area_variance, double correlation);
  void set_sampling_variance(Values sampling_variance);  // takes effect at the next set()

  double log_determinant() const;           // log |V| - log |Psi|
  dense::Vector solve(Values v) const;      // inverse(V) v
  dense::Vector effects(Values v) const;    // G inverse(V) v
  dense::Vector leftover(Values v) const;   // v - effects(v)
  dense::Vector structure(Values v) const;  // inverse(C) v
  dense::Vector posterior(Values v) const;  // inverse(H) v
  dense::Vector slope(Values v) const;      // (dC / d rho) v
  dense::Vector structure_diagonal() const;
  dense::Vector posterior_diagonal() const;
  const dense::Vector& sampling_precision() const { return sampling_precision_; }

 private:
  const Neighbourhood& neighbours_;
  dense::Vector sampling_precision_;
  double area_variance_ = NAN;
  double correlation_ = NAN;
  dense::Vector precision_;
  dense::Vector precision_slope_;
  SparseCholesky structure_;
  SparseCholesky posterior_;
};

// inverse(I - rho W) innovations.
dense::Vector autoregress(const Neighbourhood& neighbours, double correlation,
                          dense::Vector innovations);

}  // namespace saekit
