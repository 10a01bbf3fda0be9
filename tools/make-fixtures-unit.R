# Saves emdi's and povmap's fits of the unit-level model to the example survey.
# Run from the package's root, with saekit, emdi and povmap installed.

survey <- droplevels(saekit::example_survey)
survey$share <- survey$income / 1e5
survey$net <- survey$income - 3000
# Only the fit is kept, so the survey can stand in for the census.
run <- function(ebp, response = "income", ...) {
  fixed <- stats::reformulate(c("age", "education", "rooms", "assets"), response)
  arguments <- list(fixed, survey, "district", survey, "district", L = 2, threshold = 6000, ...)
  suppressWarnings(suppressMessages(do.call(ebp, arguments)))
}
parameters <- function(fit) {
  list(
    lambda = fit$transform_param$optimal_lambda, shift = fit$transform_param$shift_par,
    beta = nlme::fixef(fit$model), weighted_beta = unname(fit$model$coefficients_weighted),
    variances = c(area = nlme::getVarCov(fit$model)[[1]], unit = fit$model$sigma^2),
    effects = nlme::ranef(fit$model)[[1]]
  )
}
cases <- function(ebp, ...) {
  lapply(list(...), function(given) {
    list(given = given, result = parameters(do.call(run, c(ebp, given))))
  })
}

emdi <- cases(
  emdi::ebp,
  list(transformation = "no"),
  list(transformation = "log"),
  list(transformation = "box.cox"),
  list(transformation = "dual"),
  list(transformation = "log.shift"),
  list(transformation = "log", response = "net"),
  list(transformation = "box.cox", response = "net"),
  list(transformation = "log.shift", response = "net"),
  list(transformation = "no", weights = "weight"),
  list(transformation = "log", weights = "weight")
)
logged <- run(emdi::ebp, transformation = "log")
r_squared <- unlist(summary(logged)$coeff_determ, use.names = FALSE)

povmap <- cases(
  povmap::ebp,
  list(transformation = "arcsin", response = "share"),
  list(transformation = "ordernorm"),
  list(transformation = "log", weights = "weight", rescale_weights = TRUE),
  list(transformation = "box.cox", weights = "weight", weights_type = "nlme"),
  list(transformation = "box.cox", weights = "weight", weights_type = "nlme_lambda"),
  list(transformation = "log", weights = "weight", weights_type = "nlme", rescale_weights = TRUE)
)
saveRDS(
  list(emdi = emdi, povmap = povmap, r_squared = r_squared),
  "tests/testthat/fixtures/unit-peers.rds"
)
