#include "bridge_scores.h"

#include <utility>

namespace saekit {
namespace {

constexpr std::pair<const char*, std::vector<double> SurveyScores::*> kVectors[] = {
    {"freedoms", &SurveyScores::freedoms},
    {"variances", &SurveyScores::variances},
    {"loadings", &SurveyScores::loadings}};

constexpr std::pair<const char*, dense::Matrix SurveyScores::*> kMatrices[] = {
    {"effects", &SurveyScores::effects},
    {"spreads", &SurveyScores::spreads},
    {"column_effects", &SurveyScores::column_effects},
    {"whitening", &SurveyScores::whitening},
    {"projections", &SurveyScores::projections},
    {"shapes", &SurveyScores::shapes}};

}  // namespace

SEXP wrap_survey_scores(const SurveyScores& scores) {
  if (scores.variances.empty()) return R_NilValue;
  Rcpp::List list = Rcpp::List::create(Rcpp::Named("freedom") = scores.freedom);
  for (const auto& [name, member] : kVectors) list.push_back(scores.*member, name);
  for (const auto& [name, member] : kMatrices) {
    const dense::Matrix& matrix = scores.*member;
    list.push_back(Rcpp::NumericMatrix(static_cast<int>(matrix.rows()),
                                       static_cast<int>(matrix.cols()), matrix.values().begin()),
                   name);
  }
  return list;
}

SurveyScores as_survey_scores(SEXP list) {
  SurveyScores scores;
  if (Rf_isNull(list) != FALSE) return scores;
  const Fields fields(list);
  scores.freedom = fields.number("freedom");
  for (const auto& [name, member] : kVectors) scores.*member = fields.numbers(name);
  for (const auto& [name, member] : kMatrices) scores.*member = dense::Matrix(fields.matrix(name));
  return scores;
}

}  // namespace saekit
