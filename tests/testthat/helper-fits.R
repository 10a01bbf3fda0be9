# One small fit of each kind, made on first use and shared by all tests.
example_fit <- local({
  fits <- list()
  function(kind) {
    if (is.null(fits[[kind]])) fits[[kind]] <<- suppressMessages(example_fitters[[kind]]())
    fits[[kind]]
  }
})

example_fitters <- list(
  ebp = function() {
    ebp(income ~ age + education + assets, example_census, "district", example_survey, "district",
      threshold = 6000, indicators = c("Mean", "Head_Count"), MSE = TRUE, B = 20
    )
  },
  binomial = function() {
    ebp(I(income < 6000) ~ urban + assets, example_census, "district", example_survey,
      "district",
      family = "binomial", indicators = c("Mean", "Total"), MSE = TRUE, B = 20
    )
  },
  two_part = function() {
    survey <- cbind(example_survey, surplus = pmax(example_survey$income - 6000, 0))
    ebp(surplus ~ urban + assets, example_census, "district", survey, "district",
      family = "two_part", threshold = 3000, indicators = c("Mean", "Head_Count"), MSE = TRUE,
      B = 20
    )
  },
  sem_ebp = function() {
    classes <- c(0, 4000, 6000, 9000, 13000, 20000, Inf)
    survey <- cbind(example_survey, band = cut(example_survey$income, classes))
    sem_ebp(band ~ urban + assets, example_census, "district", survey, "district", classes,
      threshold = 6000, transformation = "log", indicators = "Head_Count", MSE = TRUE, B = 5
    )
  },
  kde_ebp = function() {
    # Its MSE is not meant for areas of a few dozen units.
    sizes <- table(example_census$district)
    large <- function(data) data[data$district %in% names(sizes)[sizes >= 150], ]
    kde_ebp(income ~ urban + assets,
      smp_data = large(example_survey), smp_domains = "district", pop_data = large(example_census),
      pop_domains = "district", MSE = TRUE, B = 10
    )
  },
  domain_totals = function() {
    domain_totals(
      income ~ urban + assets, example_census, "district", example_survey, "district", "eb_bc",
      unit_id = "id", MSE = TRUE, B = 10
    )
  },
  two_fold = function() {
    ebp(income ~ age + education, example_census, "district", example_survey, "district",
      threshold = 6000, indicators = c("Mean", "Head_Count"), MSE = TRUE, B = 10,
      smp_subdomains = "cluster"
    )
  },
  unequal_variances = function() {
    ebp(income ~ age + education, example_census, "district", example_survey, "district",
      threshold = 6000, indicators = c("Mean", "Head_Count"), MSE = TRUE, B = 10,
      variance = ~ urban + employment
    )
  },
  direct = function() {
    direct("income", example_survey, "district", "weight", threshold = 6000, var = TRUE, B = 20)
  },
  fh = function() {
    fh(direct_mean ~ assets + urban, "var_mean", example_districts, "district", MSE = TRUE)
  },
  fh_time = function() at_time(fit_fh_time(), 2023),
  fh_mi = function() {
    imputations <- lapply(c(0.97, 1, 1.04), function(factor) {
      transform(example_districts, direct_mean = example_districts$direct_mean * factor)
    })
    fh_mi(direct_mean ~ assets, "var_mean", imputations, "district", MSE = TRUE)
  },
  fh_merf = function() {
    testthat::skip_if_not_installed("ranger")
    fh_merf(direct_mean ~ assets + urban, "var_mean", example_districts, "district",
      num.trees = 200, tol = 0.02, MSE = TRUE, B = 2
    )
  },
  fh_beta = function() {
    fh_beta(direct_gini ~ assets, "var_gini", example_districts, "district",
      type = "gini", samples = 1000
    )
  }
)
