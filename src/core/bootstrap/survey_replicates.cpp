#include "core/bootstrap/survey_replicates.h"

#include <cmath>
#include <utility>

#include "core/bootstrap/driver.h"
#include "core/numeric/error.h"
#include "core/numeric/kernels.h"

namespace saekit {

Replicates refit_surveys(const Generator& world, const UnitFitter& fitter, std::uint32_t count,
                         Executor& executor) {
  std::vector<UnitModel> models(count);
  Replicates replicates;
  replicates.numbers = run_replicates(executor, count, [&](std::uint32_t replicate) {
    const UnitModel& model = models[replicate - 1] =
        fitter.refit(world.draw_survey(replicate), replicate);
    const AreaTerm& location = model.effects.location;
    const double all = kernels().sum(model.beta.data(), model.beta.size()) +
                       kernels().sum(location.means.data(), location.means.size()) +
                       location.variance + model.errors.variance;
    if (!std::isfinite(all)) throw FitError("The refitted model is not finite.");
  });
  for (const std::uint32_t number : replicates.numbers) {
    replicates.models.push_back(std::move(models[number - 1]));
  }
  return replicates;
}

}  // namespace saekit
