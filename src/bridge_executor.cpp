#include "bridge.h"

#include <RcppParallel.h>
#include <unistd.h>

#include <algorithm>
#include <exception>
#include <future>
#include <mutex>

namespace saekit {
namespace {

constexpr std::chrono::milliseconds kPollInterval{100};

// In a forked child (mclapply) the cores are already shared out, so it takes one thread.
const auto kLoadingProcess = getpid();

// Unwinds a task whose run has already failed or been interrupted.
struct Cancelled {};

struct EachThread : RcppParallel::Worker {
  std::function<void()> work;
  void operator()(std::size_t /*begin*/, std::size_t /*end*/) override { work(); }
};

}  // namespace

RExecutor::RExecutor(const Rcpp::List& runner)
    : threads_(getpid() == kLoadingProcess ? Fields(runner).integer("threads") : 1),
      progress_(Fields(runner)["progress"]) {
  const auto cores = static_cast<int>(std::thread::hardware_concurrency());
  threads_ = std::clamp(threads_, 1, std::max(cores, 2));
}

void RExecutor::poll() {
  if (std::this_thread::get_id() != r_thread_) {
    if (cancelled_) throw Cancelled{};
    return;
  }
  const auto now = std::chrono::steady_clock::now();
  if (now - last_poll_ < kPollInterval) return;
  last_poll_ = now;
  // Unlike Rcpp's own check, this lets the caller's handlers see interrupts and time limits.
  Rcpp::unwindProtect(
      [](void* /*unused*/) {
        R_CheckUserInterrupt();
        return R_NilValue;
      },
      nullptr);
  const double share = advanced_share_ > 0 ? advanced_share_ : task_share_;
  if (!progress_.isNULL()) Rcpp::Function{progress_}(std::min(share, 1.0));
}

void RExecutor::advance(double share) {
  double before = advanced_share_;
  while (!advanced_share_.compare_exchange_weak(before, before + share)) {
  }
}

void RExecutor::run(std::size_t count, const Task& task) {
  const Task step = [&](std::size_t i) {
    task_share_ = static_cast<double>(i) / static_cast<double>(count);
    poll();
    task(i);
  };
  if (threads_ > 1 && count > 1) return run_on_threads(count, step);
  for (std::size_t i = 0; i < count; ++i) step(i);
}

void RExecutor::run_on_threads(std::size_t count, const Task& task) {
  std::atomic<std::size_t> next{0};
  std::exception_ptr failure;
  std::once_flag first_failure;
  const auto fail = [&] {
    std::call_once(first_failure, [&] { failure = std::current_exception(); });
    cancelled_ = true;
  };

  // RcppParallel's threads swallow exceptions, so each worker catches its own.
  EachThread worker;
  worker.work = [&] {
    try {
      for (std::size_t i = next++; i < count; i = next++) task(i);
    } catch (...) {
      fail();
    }
  };
  cancelled_ = false;
  auto finished = std::async(std::launch::async, [&] {
    // Plain threads and not TBB's: the TBB of RcppParallel 5.1, as GCC builds it, crashes when it
    // is entered from one new thread after another.
    RcppParallel::ttParallelFor(0, std::min<std::size_t>(threads_, count), worker, 1);
  });
  try {
    while (finished.wait_for(kPollInterval) != std::future_status::ready) poll();
  } catch (...) {
    // An R condition outranks a task's failure: its jump must be resumed.
    cancelled_ = true;
    finished.wait();
    throw;
  }
  finished.get();
  if (failure) std::rethrow_exception(failure);
}

}  // namespace saekit
