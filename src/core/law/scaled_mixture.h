#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "core/law/mixture.h"
#include "core/law/units.h"

namespace saekit {

// The distribution of units whose errors may differ in scale. Units of nearly one scale form a
// class, and each class is a Mixture. It keeps its buffers between uses.
class ScaledMixture {
 public:
  void clear();

  // Appends nodes for the units' means plus `shift`.
  void add(const Units& units, Values weights, double shift, const ErrorLaw& errors,
           const Blur& blur, const Resolution& resolution);

  // As Mixture::split_at(), and not after to_histogram().
  void split_at(Values cuts, std::vector<double>& rule, std::vector<double>& further) const {
    mixture_.split_at(cuts, rule, further);
  }

  // Makes one histogram, with ascending nodes, of all that was added. Returns its bars' width.
  double to_histogram(std::size_t most_bars);

  std::vector<double>& nodes() { return mixture_.nodes; }
  std::vector<double>& masses() { return mixture_.masses; }

 private:
  struct Part {
    std::size_t end;
    double step;
  };

  void add_class(Values means, Values weights, double shift, const Stencil& stencil);
  void sort_into_classes(const Units& units, Values weights, double width);

  Mixture mixture_;
  StencilBuffers stencil_;
  std::vector<Part> parts_;
  std::vector<std::uint32_t> classes_;
  std::vector<std::size_t> ends_;
  std::vector<double> means_;
  std::vector<double> weights_;
  std::vector<double> log_scales_;
};

}  // namespace saekit
