#pragma once

// What every binding shares: R's labels and indicators, and an executor that knows R.

#include <Rcpp/Lightest>
#include <atomic>
#include <chrono>
#include <cstdint>
#include <string>
#include <thread>
#include <vector>

#include "bridge_fields.h"
#include "core/indicator/indicator.h"
#include "core/numeric/executor.h"
#include "core/numeric/span.h"

namespace saekit {

Rcpp::NumericVector copy_to_r(Values values);

// R's indices, less one.
std::vector<std::size_t> zero_based(const Rcpp::IntegerVector& indices);

// label_key() of each label's UTF-8 bytes.
std::vector<std::uint64_t> label_keys(const Rcpp::CharacterVector& labels);

// "any", "positive", "share" or "at_least_one".
Indicator::Range as_range(const std::string& name);

// A function(y, weights, threshold) from check_custom_indicator(). Only R's thread may evaluate it.
std::unique_ptr<Indicator> make_custom_indicator(SEXP function);

// Runs tasks as new_runner() in R describes. With one thread they run on R's own, and only then may
// they call R. With more, R's thread just watches for Ctrl-C and reports progress.
class RExecutor : public Executor {
 public:
  explicit RExecutor(const Rcpp::List& runner);

  void run(std::size_t count, const Task& task) override;
  void poll() override;
  void advance(double share) override;
  int threads() const override { return threads_; }

 private:
  void run_on_threads(std::size_t count, const Task& task);

  int threads_;
  Rcpp::RObject progress_;
  std::thread::id r_thread_ = std::this_thread::get_id();
  std::chrono::steady_clock::time_point last_poll_ = std::chrono::steady_clock::now();
  std::atomic<bool> cancelled_{false};
  std::atomic<double> task_share_{0};
  std::atomic<double> advanced_share_{0};
};

}  // namespace saekit
