#pragma once

#include <array>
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
  enum class Term : std::uint8_t { kLocation, kSpread, kLogit };
  // The independent standard normal scores behind an area's terms, and behind a subarea's location
  // and logit.
  using AreaScores = std::array<double, 3>;
  using SubareaScores = std::array<double, 2>;

  Generator(UnitModel model, const SurveyUnits& survey, std::uint32_t seed);
  virtual ~Generator() = default;

  const UnitModel& model() const { return model_; }
  const UnitLaw& law() const { return law_; }
  std::uint32_t seed() const { return seed_; }
  std::size_t survey_size() const { return rows_.size(); }

  const ErrorLaw& drawn_errors() const { return *drawn_errors_; }
  // Whether each unit's error is that law's, at a normal score.
  virtual bool has_scores() const { return model_.has_amount() && model_.errors.variance > 0; }

  AreaScores area_scores(std::uint64_t area_key, std::uint32_t replicate) const;
  SubareaScores subarea_scores(std::uint64_t subarea_key, std::uint32_t replicate) const;
  double area_sd(Term term, std::uint32_t replicate) const;

  // An area's true effects in a replicate.
  AreaState area_at(const AreaScores& scores, std::uint32_t replicate) const;
  AreaState draw_area(std::uint64_t area_key, std::uint32_t replicate) const {
    return area_at(area_scores(area_key, replicate), replicate);
  }

  // The same with those of one of its subareas added.
  AreaState subarea_at(AreaState area, const SubareaScores& scores) const;
  AreaState draw_subarea(AreaState area, std::uint64_t subarea_key, std::uint32_t replicate) const {
    return subarea_at(area, subarea_scores(subarea_key, replicate));
  }
  // The SD of a subarea's location in such an area.
  double subarea_sd(AreaState area) const;

  // Draws units that share their effects, on the model's scale. Their x'beta ascends. Unless their
  // subarea is known, each is taken to lie in one of its own. Unless empty, `scores` is set to
  // those behind their errors.
  void draw_units(const Units& units, AreaState effects, bool known_subarea, Stream& stream,
                  Span<double> out, Span<double> scores = {}) const;

  // A replicate's responses for the survey's rows, on the original scale.
  std::vector<double> draw_survey(std::uint32_t replicate, Effects effects = Effects::kFresh) const;
  // The same for one area. Its row r lands at out[place_in_area(r)].
  void draw_survey_area(int area, std::uint32_t replicate, std::vector<double>& out,
                        Effects effects = Effects::kFresh) const;
  // The scores behind those.
  void draw_survey_scores(int area, std::uint32_t replicate, Span<double> scores) const;
  std::size_t place_in_area(std::size_t row) const { return places_[row]; }
  int area_of(std::size_t row) const { return areas_[row]; }

 private:
  AreaState draw_given_survey(int area, Stream& stream) const;
  // On the model's scale.
  void draw_survey_units(int area, std::uint32_t replicate, Effects effects, Span<double> out,
                         Span<double> scores) const;
  // Writes u + e. Another generator changes this.
  virtual void draw_errors(Values eta, AreaState area, Stream& stream, Span<double> out,
                           Span<double> scores) const;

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
