#include "core/predict/lognormal.h"

#include <algorithm>
#include <array>

#include "core/numeric/kernels.h"

namespace saekit {
namespace {

// The rows of a block stay in the cache while every rule passes over them.
constexpr std::size_t kBlockRows = 256;
constexpr std::size_t kRulesPerTask = 32;

void predict_block(const LogRule& rule, MatrixView z, RowGroup block, double* out) {
  const Kernels& loops = kernels();
  const auto column = [&](std::size_t j) { return z.column(j).data() + block.first; };
  std::array<double, kBlockRows> term{};
  std::fill_n(out, block.count, rule.constant[block.area]);
  for (std::size_t j = 0; j < z.cols; ++j) {
    double centre = 0;
    for (std::size_t k = 0; k <= j; ++k) centre += rule.root(j, k) * rule.means(block.area, k);
    centre *= rule.shrinkage[block.area];
    loops.affine(column(0), rule.root(j, 0), -centre, term.data(), block.count);
    for (std::size_t k = 1; k <= j; ++k) {
      loops.axpy(rule.root(j, k), column(k), term.data(), block.count);
    }
    for (std::size_t i = 0; i < kBlockRows; ++i) term[i] *= term[i];
    loops.axpy(-0.5, term.data(), out, block.count);
    loops.axpy(rule.beta[j], column(j), out, block.count);
  }
  loops.exp(out, out, block.count);
}

RowGroup block_at(RowGroup group, std::size_t done) {
  return {group.first + done, std::min(kBlockRows, group.count - done), group.area};
}

}  // namespace

void predict_lognormal(const LogRule& rule, MatrixView z, RowGroup group, Span<double> out) {
  for (std::size_t done = 0; done < group.count; done += kBlockRows) {
    predict_block(rule, z, block_at(group, done), out.data() + done);
  }
}

void sum_lognormal(const std::vector<LogRule>& rules, MatrixView z, Values weights,
                   const std::vector<RowGroup>& groups, Executor& executor, Span<double> sums) {
  std::fill(sums.begin(), sums.end(), 0.0);
  executor.run((rules.size() + kRulesPerTask - 1) / kRulesPerTask, [&](std::size_t task) {
    const std::size_t last = std::min(rules.size(), (task + 1) * kRulesPerTask);
    std::array<double, kBlockRows> values{};
    for (std::size_t g = 0; g < groups.size(); ++g) {
      for (std::size_t done = 0; done < groups[g].count; done += kBlockRows) {
        executor.poll();
        const RowGroup block = block_at(groups[g], done);
        for (std::size_t r = task * kRulesPerTask; r < last; ++r) {
          predict_block(rules[r], z, block, values.data());
          sums[r * groups.size() + g] +=
              kernels().dot(values.data(), weights.data() + block.first, block.count);
        }
      }
    }
  });
}

}  // namespace saekit
