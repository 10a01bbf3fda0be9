// The random draws of fh_beta() and fh_merf().

#include "bridge_area.h"
#include "core/area/beta_sampler.h"
#include "core/numeric/column_basis.h"
#include "core/numeric/random.h"

namespace {

using saekit::wrap_matrix;
using saekit::dense::Matrix;

saekit::BetaFamily as_family(const std::string& name) {
  return name == "gini" ? saekit::BetaFamily::gini : saekit::BetaFamily::rate;
}

// From a row of coordinates in the basis to a row of the covariates' own coefficients.
Matrix original_coefficients(const saekit::ColumnBasis& basis, const Matrix& coordinates) {
  return saekit::dense::transposed(
      saekit::dense::map_columns(saekit::dense::transposed(coordinates),
                                 [&](saekit::Values draw) { return basis.coefficients(draw); }));
}

saekit::ChainPlan as_chain_plan(saekit::Fields settings) {
  return {settings.get<std::size_t>("chains"), settings.get<std::size_t>("burnin"),
          settings.get<std::size_t>("samples"),
          static_cast<std::uint32_t>(settings.integer("seed"))};
}

void write_summary(const saekit::PosteriorSummary& summary, std::size_t row, Matrix& table) {
  table(row, 0) = summary.mean;
  table(row, 1) = summary.variance;
  table(row, 2) = summary.lower;
  table(row, 3) = summary.upper;
}

}  // namespace

// Returns the draws of the sampled areas' values and of the parameters, and the mean, variance and
// interval of each row of `unsampled_x`.
// [[Rcpp::export(rng = false)]]
Rcpp::List core_sample_beta(SEXP direct, SEXP precision, SEXP x, SEXP unsampled_x, SEXP settings,
                            const Rcpp::List& runner) {
  const saekit::Fields fields(settings);
  const saekit::BetaFamily family = as_family(fields.text("type"));
  const saekit::Values estimates = saekit::view(direct);
  const saekit::Values precisions = saekit::view(precision);
  const std::vector<double> ones(estimates.size(), 1.0);
  const saekit::ColumnBasis basis(saekit::view_matrix(x), ones);

  saekit::BetaModel model{
      {}, Matrix(basis.columns()), fields.number("prior_variance"), fields.number("prior_scale")};
  for (std::size_t d = 0; d < estimates.size(); ++d) {
    model.areas.emplace_back(family, estimates[d], precisions[d]);
  }
  const saekit::ChainPlan plan = as_chain_plan(fields);

  saekit::RExecutor executor(runner);
  saekit::BetaDraws draws = saekit::sample_beta_model(model, plan, executor);
  draws.beta = original_coefficients(basis, draws.beta);
  const auto predictions = saekit::predict_beta_model(
      draws, Matrix(saekit::view_matrix(unsampled_x)), fields.number("level"), plan.seed, executor);
  Matrix unsampled(predictions.size(), 4);
  for (std::size_t d = 0; d < predictions.size(); ++d) write_summary(predictions[d], d, unsampled);
  return Rcpp::List::create(Rcpp::Named("logits") = wrap_matrix(draws.logits),
                            Rcpp::Named("beta") = wrap_matrix(draws.beta),
                            Rcpp::Named("area_variance") = draws.area_variance,
                            Rcpp::Named("unsampled") = wrap_matrix(unsampled));
}

// A row for each column of `draws`: mean, variance, lower, upper, R-hat and effective size.
// [[Rcpp::export(rng = false)]]
Rcpp::NumericMatrix core_summarise_chains(SEXP draws, int chains, double level,
                                          const Rcpp::List& runner) {
  const saekit::MatrixView columns = saekit::view_matrix(draws);
  Matrix table(columns.cols, 6);
  saekit::RExecutor executor(runner);
  executor.run(columns.cols, [&](std::size_t j) {
    std::vector<double> values(columns.column(j).begin(), columns.column(j).end());
    const saekit::ChainDiagnostics diagnostics = saekit::diagnose_chains(values, chains);
    write_summary(saekit::summarise_draws(values, level), j, table);
    table(j, 4) = diagnostics.r_hat;
    table(j, 5) = diagnostics.effective_size;
  });
  return wrap_matrix(table);
}

// `size` of the numbers 1, ..., n, with replacement.
// [[Rcpp::export(rng = false)]]
Rcpp::IntegerVector core_draw_indices(int n, int size, int seed, const std::string& purpose,
                                      int replicate) {
  saekit::Stream stream(static_cast<std::uint32_t>(seed), purpose, 0,
                        static_cast<std::uint32_t>(replicate));
  Rcpp::IntegerVector indices(size);
  for (int& index : indices) index = static_cast<int>(stream.below(n)) + 1;
  return indices;
}
