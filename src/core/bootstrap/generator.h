#pragma once

#include <cstdint>
#include <vector>

#include "core/numeric/random.h"
#include "core/unit/unit_columns.h"

namespace saekit {

struct SurveyUnits {
  MatrixView x;
  std::vector<int> area;  // of each row, from 0
  std::vector<std::uint64_t> area_keys;
  Values y;        // exact, or values that stand in
  Values weights;  // or empty
  MatrixView z;
  std::vector<int> subarea;  // of each row, or empty
  std::vector<std::uint64_t> subarea_keys;
};

// The world in which a fitted model is true, from which the bootstrap draws its surveys and
// censuses (Rojas-Perilla et al. 2020, section 5). Any part of any replicate can be drawn again
// from its address, so none is stored. Immutable, so threads share it.
class Generator {
 public:
  // Whether a sampled area's effects are drawn afresh, or from what the survey says of them.
  enum class Effects : std::uint8_t { kFresh, kGivenSurvey };

  Generator(UnitModel model, const SurveyUnits& survey, std::uint32_t seed);
  virtual ~Generator() = default;

  const UnitModel& model() const { return model_; }
  const UnitLaw& law() const { return law_; }
  std::uint32_t seed() const { return seed_; }
  std::size_t survey_size() const { return rows_.size(); }

  // An area's true effects in a replicate.
  AreaState draw_area(std::uint64_t area_key, std::uint32_t replicate) const;

  // The same with those of one of its subareas added.
  AreaState draw_subarea(AreaState area, std::uint64_t subarea_key, std::uint32_t replicate) const;

  // Draws units that share their effects, on the model's scale. Their x'beta ascends. Unless their
  // subarea is known, each is taken to lie in one of its own.
  void draw_units(const Units& units, AreaState effects, bool known_subarea, Stream& stream,
                  Span<double> out) const;

  // A replicate's responses for the survey's rows, on the original scale.
  std::vector<double> draw_survey(std::uint32_t replicate, Effects effects = Effects::kFresh) const;
  // The same for one area. Its row r lands at out[place_in_area(r)].
  void draw_survey_area(int area, std::uint32_t replicate, std::vector<double>& out,
                        Effects effects = Effects::kFresh) const;
  std::size_t place_in_area(std::size_t row) const { return places_[row]; }
  int area_of(std::size_t row) const { return areas_[row]; }

 protected:
  const ErrorLaw& drawn_errors() const { return *drawn_errors_; }

 private:
  AreaState draw_given_survey(int area, Stream& stream) const;
  // Writes u + e. Another generator changes this.
  virtual void draw_errors(Values eta, AreaState area, Stream& stream, Span<double> out) const;

  UnitModel model_;
  UnitLaw law_;
  std::unique_ptr<const ErrorLaw> drawn_errors_;
  std::uint32_t seed_;
  std::vector<int> areas_;
  std::vector<std::uint64_t> area_keys_;
  // The survey by area, subarea and x'beta, an order that its own does not affect.
  std::vector<std::size_t> rows_;
  UnitColumns units_;
  std::vector<std::uint64_t> subarea_keys_;  // of each of those rows, or empty
  std::vector<std::size_t> area_start_;
  std::vector<std::size_t> places_;
};

}  // namespace saekit
