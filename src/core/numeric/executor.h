#pragma once

#include <cstddef>
#include <functional>

namespace saekit {

// Runs independent tasks. The bindings supply threads, progress and interrupts behind it.
class Executor {
 public:
  using Task = std::function<void(std::size_t)>;

  virtual ~Executor() = default;

  // Calls task(0), ..., task(count - 1), started in that order but perhaps at the same time, and
  // rethrows the first exception. A task writes only to its own slot, and never calls run().
  virtual void run(std::size_t count, const Task& task) = 0;

  // Throws if the run was interrupted. Work that can take a tenth of a second must call it, inside
  // a task or outside, and must let every exception but FitError pass.
  virtual void poll() = 0;

  // Replaces the count of finished tasks as the measure of progress, for tasks of unequal size.
  virtual void advance(double share) = 0;

  virtual int threads() const = 0;
};

}  // namespace saekit
