#pragma once

#include <functional>
#include <vector>

#include "core/bootstrap/generator.h"
#include "core/bootstrap/link.h"
#include "core/numeric/executor.h"
#include "core/numeric/pooling.h"
#include "core/predict/targets.h"

namespace saekit {

// For one indicator: how far each area's sample is from what the model expects of it, and the
// variance of that distance under the model. That is infinite where the sample can say nothing.
struct Discrepancies {
  Link link;
  Measured measured;
  // The areas in which the comparison could be made, also where the fit had left nothing to see.
  std::size_t areas = 0;
};

// What a survey records of its responses, in place.
using Recorder = std::function<void(std::vector<double>&)>;

// Computes each indicator from each area's sample, with `survey.weights`, and from surveys that
// `world` draws. What the fit has already used is regressed out: the area's mean residual, and its
// spread if the model learns that. An indicator's bias in small samples is the same on both sides,
// and so cancels. `survey.y` is as recorded; `record` may be empty.
std::vector<Discrepancies> find_discrepancies(const Generator& world, const SurveyUnits& survey,
                                              const Targets& targets, const Recorder& record,
                                              Executor& executor);

}  // namespace saekit
