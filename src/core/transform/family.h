#pragma once

#include <limits>
#include <memory>
#include <optional>
#include <string>

#include "core/numeric/span.h"
#include "core/transform/transformation.h"

namespace saekit {

struct LambdaInterval {
  double lower = 0;
  double upper = 0;
};

// One response under every value of lambda. What does not depend on lambda is computed once.
class LambdaPath {
 public:
  virtual ~LambdaPath() = default;

  // Writes the transformed response, and returns the sum of log |dt/dy|.
  virtual double transform(double lambda, Span<double> t) const = 0;

  // Where emdi searches for lambda. An interval that would reach the pole starts `margin` above it.
  virtual LambdaInterval default_interval(double margin) const = 0;

  // Lambda must lie above this.
  virtual double pole() const { return -std::numeric_limits<double>::infinity(); }
};

// A transformation before it meets data. Each has one file, and one line in family.cpp.
struct TransformFamily {
  std::string name;
  std::unique_ptr<Transformation> (*make)(const TransformSpec&) = nullptr;
  // Whether y + shift must be positive.
  bool needs_positive = false;
  // Only for a transformation with a parameter.
  std::unique_ptr<LambdaPath> (*path)(const TransformSpec&, Values y) = nullptr;
  // Optional: sets the constants that come from the survey and are kept in its replicates.
  void (*calibrate)(TransformSpec&, Values y, bool has_constant) = nullptr;
  // Optional: sets the constants that follow each response, replicates included.
  void (*adapt)(TransformSpec&, Values y) = nullptr;
};

// A class's constructor, as a function that fits `make` or `path`.
template <typename Base, typename Derived, typename... Rest>
std::unique_ptr<Base> construct(const TransformSpec& spec, Rest... rest) {
  return std::make_unique<Derived>(spec, rest...);
}

TransformFamily identity_family();
TransformFamily log_family();
TransformFamily log_shift_family();
TransformFamily box_cox_family();
TransformFamily dual_family();
TransformFamily arcsin_family();
TransformFamily order_norm_family();

const TransformFamily& find_family(const std::string& name);

// Everything but lambda, for the survey's response `y`. Without a given `shift`, one that is needed
// is |min| + 1, as in emdi. `has_constant`: whether the model's columns span the constant.
TransformSpec calibrate_transform(const std::string& name, Values y, std::optional<double> shift,
                                  bool has_constant);

}  // namespace saekit
