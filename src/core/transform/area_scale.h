#pragma once

#include <string>

namespace saekit {

// The scale on which an area-level model is linear.
enum class AreaScale { kIdentity, kLog, kArcsin, kLogit };

// From "no", "log", "arcsin" or "logit".
AreaScale area_scale(const std::string& name);

// The expected value, on the data's scale, of a normal variable on the model's scale. With no
// variance, this is the inverse transformation. An angle outside [0, pi / 2] is a rate of 0 or 1.
double back_transform(AreaScale scale, double mean, double variance);

// The expected squared distance of that variable from `estimate`, on the data's scale. It agrees
// with the delta method for a small variance, and does not vanish at a rate of 0 or 1.
double expected_squared_error(AreaScale scale, double mean, double variance, double estimate);

}  // namespace saekit
