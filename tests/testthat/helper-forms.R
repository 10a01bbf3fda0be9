# Small clean inputs with the same column names for every estimator, and a way to run each. For an
# area-level estimator, `survey` is the table of areas.

unit_input <- function() {
  prepare <- function(data) {
    data$zone <- factor(ifelse(data$urban == 1, "town", "rural"))
    data[intersect(c("district", "income", "weight", "assets", "zone"), names(data))]
  }
  list(
    fixed = income ~ assets + zone, domains = "district", survey = prepare(example_survey),
    census = prepare(example_census[example_census$id %% 4 == 0, ])
  )
}

area_input <- function() {
  areas <- example_districts[example_districts$n > 1, ]
  list(fixed = income ~ assets + zone, domains = "district", survey = data.frame(
    district = areas$district, income = areas$direct_mean / 5e4, variance = areas$var_mean / 5e4^2,
    assets = areas$assets, zone = factor(ifelse(areas$urban > 0.3, "town", "rural")),
    n_eff = areas$n_eff
  ))
}

with_bands <- function(input) {
  if (is.numeric(input$survey$income)) {
    income <- unclass(input$survey$income)
    input$survey$income <- ifelse(is.finite(income), findInterval(income, input$classes), income)
  }
  input
}

# `has` lists what an estimator's input has, and so which forms apply to it. A `noisy` estimator
# draws random numbers by row or label, so another order moves it within that tolerance.
form_estimators <- list(
  ebp = list(has = c("census", "covariates", "weights", "scale"), run = function(x, ...) {
    ebp(x$fixed, x$census, x$domains, x$survey, x$domains,
      weights = "weight", transformation = "log", indicators = "Mean", ...
    )
  }),
  sem_ebp = list(has = c("census", "covariates", "weights"), noisy = 0.05, run = function(x, ...) {
    x$classes <- c(0, 3000, 4500, 6000, 9000, 13000, 20000, 40000, Inf)
    x <- with_bands(x)
    sem_ebp(x$fixed, x$census, x$domains, x$survey, x$domains, x$classes,
      burnin = 10, samples = 20, weights = "weight", transformation = "log", indicators = "Mean",
      ...
    )
  }),
  kde_ebp = list(has = c("census", "covariates", "weights", "scale"), run = function(x, ...) {
    kde_ebp(x$fixed,
      smp_data = x$survey, smp_domains = x$domains, pop_data = x$census, pop_domains = x$domains,
      weights = "weight", transformation = "log", ...
    )
  }),
  domain_totals = list(has = c("census", "covariates", "weights", "scale"), run = function(x, ...) {
    domain_totals(x$fixed, x$census, x$domains, x$survey, x$domains, "pebp", "weight",
      transformation = "log", ...
    )
  }),
  direct = list(has = c("weights", "scale"), run = function(x, ...) {
    direct("income", x$survey, x$domains, "weight", threshold = 6000, indicators = "Mean", ...)
  }),
  fh = list(has = c("areas", "covariates", "scale"), run = function(x) {
    fh(x$fixed, "variance", x$survey, x$domains)
  }),
  fh_mi = list(has = c("areas", "covariates", "scale"), run = function(x) {
    fh_mi(x$fixed, "variance", list(x$survey, x$survey), x$domains)
  }),
  fh_beta = list(has = c("areas", "covariates"), noisy = 0.05, run = function(x) {
    withCallingHandlers(
      fh_beta(x$fixed, "variance", x$survey, x$domains, chains = 2, burnin = 100, samples = 200),
      saekit_warning_convergence = function(warning) invokeRestart("muffleWarning")
    )
  }),
  fh_merf = list(has = "areas", noisy = 0.1, package = "ranger", run = function(x) {
    fh_merf(x$fixed, "variance", x$survey, x$domains,
      num.trees = 40, sample.fraction = 0.2, tol = 0.2
    )
  })
)

# Applies `change` to the survey and to the census.
change_both <- function(input, change, census_change = change) {
  input$survey <- change(input$survey)
  if (!is.null(input$census)) {
    input$census <- census_change(input$census)
  }
  input
}

change_column <- function(column, change) {
  function(data) {
    if (column %in% names(data)) {
      data[[column]] <- change(data[[column]])
    }
    data
  }
}

# Gives the districts other labels. `label` is how results then spell them.
relabel <- function(input, label, survey = label, census = label) {
  input$label <- label
  change_both(input, change_column("district", survey), change_column("district", census))
}

district_number <- function(district) match(district, levels(example_census$district))

# "same", or how the estimates of `fit` differ from the `clean` ones.
compare_estimates <- function(fit, clean, input, tolerance) {
  column <- if ("FH" %in% names(clean$ind)) "FH" else 2
  labels <- (input$label %||% as.character)(as.character(clean$ind$Domain))
  if (!setequal(labels, fit$ind$Domain)) {
    return("other domains")
  }
  estimates <- fit$ind[[column]][match(labels, fit$ind$Domain)] / (input$scale %||% 1)
  verdict <- all.equal(clean$ind[[column]], estimates, tolerance = tolerance)
  if (isTRUE(verdict)) "same" else verdict[1]
}
