#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <vector>

#include "core/bootstrap/wild_errors.h"
#include "core/numeric/executor.h"
#include "core/numeric/random.h"
#include "core/unit/unit_model.h"

namespace saekit {

// The standard normal draw behind an area's true effect in a replicate.
double area_effect_score(std::uint32_t seed, std::uint64_t area_key, std::uint32_t replicate);

struct SurveyUnits {
  MatrixView x;
  std::vector<int> area;  // of each row, from 0
  std::vector<std::uint64_t> area_keys;
  Values y;        // may be empty, except for the wild bootstrap
  Values weights;  // or empty
};

// The world in which a fitted model is true, from which the bootstrap draws its surveys and
// censuses (Rojas-Perilla et al. 2020, section 5). Any part of any replicate can be drawn again
// from its address, so none is stored. Immutable, so threads share it.
class Superpopulation {
 public:
  Superpopulation(UnitModel model, const SurveyUnits& survey, std::uint32_t seed, bool wild);

  const UnitModel& model() const { return model_; }
  const Transformation& transformation() const { return *transformation_; }
  std::uint32_t seed() const { return seed_; }
  std::size_t survey_size() const { return rows_.size(); }

  double area_effect(std::uint64_t area_key, std::uint32_t replicate) const;

  // Draws x'beta + u + e for units of one area, whose x'beta ascends.
  void draw_units(Values eta, double effect, Stream& stream, Span<double> out) const;

  // A replicate's responses for the survey's rows, on the original scale.
  std::vector<double> draw_survey(std::uint32_t replicate) const;
  // The same for one area. Its row r lands at out[place_in_area(r)].
  void draw_survey_area(int area, std::uint32_t replicate, std::vector<double>& out) const;
  std::size_t place_in_area(std::size_t row) const { return places_[row]; }
  int area_of(std::size_t row) const { return areas_[row]; }

 private:
  UnitModel model_;
  std::unique_ptr<Transformation> transformation_;
  std::uint32_t seed_;
  std::vector<int> areas_;
  std::vector<std::uint64_t> area_keys_;
  // The survey by area and then by x'beta, an order that its own does not affect.
  std::vector<std::size_t> rows_;
  std::vector<double> eta_;
  std::vector<std::size_t> area_start_;
  std::vector<std::size_t> places_;
  std::optional<WildErrors> wild_;
};

// The replicates whose survey could be refitted.
struct Replicates {
  std::vector<std::uint32_t> numbers;
  std::vector<UnitModel> models;
};

// The first phase of the bootstrap, which needs no census.
Replicates refit_surveys(const Superpopulation& world, const UnitFitter& fitter,
                         std::uint32_t count, Executor& executor);

}  // namespace saekit
