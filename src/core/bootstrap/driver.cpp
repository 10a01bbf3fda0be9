#include "core/bootstrap/driver.h"

#include "core/numeric/error.h"

namespace saekit {

std::vector<std::uint32_t> run_replicates(Executor& executor, std::uint32_t count,
                                          const std::function<void(std::uint32_t)>& replicate) {
  std::vector<char> failed(count, 0);
  executor.run(count, [&](std::size_t i) {
    try {
      replicate(static_cast<std::uint32_t>(i + 1));
    } catch (const FitError&) {
      failed[i] = 1;
    }
  });
  std::vector<std::uint32_t> successes;
  for (std::uint32_t i = 0; i < count; ++i) {
    if (failed[i] == 0) successes.push_back(i + 1);
  }
  return successes;
}

}  // namespace saekit
