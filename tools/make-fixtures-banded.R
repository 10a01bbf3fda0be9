# Saves the results of smicd and saeTrafo on the example data, for the tests of sem_ebp() and
# kde_ebp(). Run from the package's root; it takes about a minute.
load("data/example_survey.rda")
load("data/example_census.rda")
incomes <- example_survey

sem_fit <- function(classes, trafo) {
  survey <- incomes
  survey$band <- cut(survey$income, classes)
  survey$district <- as.integer(survey$district)
  set.seed(1)
  fit <- smicd::semLme(band ~ urban + education + assets + (1 | district), survey, classes,
    trafo = trafo
  )
  list(
    classes = classes, beta = fit$coef, area_variance = c(fit$VaCov), unit_variance = fit$sigmae^2,
    effects = unname(fit$ranef[, 1])
  )
}
cuts <- c(4000, 6000, 9000, 13000, 20000)
sem <- list(no = sem_fit(c(-Inf, cuts, Inf), "None"), log = sem_fit(c(1, cuts, Inf), "log"))

# saeTrafo takes only numeric covariates and two-level factors, and pairs areas by position.
covariates <- c("urban", "hh_size", "age", "assets")
model <- stats::reformulate(covariates, "income")
as_text <- function(data) transform(data, district = as.character(district))
census <- as_text(example_census)
areas <- split(census[covariates], census$district)
kde_means <- function(...) {
  fit <- saeTrafo::NER_Trafo(
    model,
    smp_data = as_text(incomes), smp_domains = "district", threshold = 29, ...
  )
  stats::setNames(fit$ind$Mean, fit$ind$Domain)
}
from_aggregates <- function(...) {
  kde_means(pop_area_size = sapply(areas, nrow), pop_mean = lapply(areas, colMeans), ...)
}
covariances <- lapply(areas, stats::cov)
kde <- list(
  no = from_aggregates(transformation = "no"),
  log = from_aggregates(transformation = "log", pop_cov = covariances),
  log.shift = from_aggregates(pop_cov = covariances),
  bc_naive_agg = from_aggregates(),
  bc = kde_means(pop_data = census, pop_domains = "district")
)

dir.create("tests/testthat/fixtures", showWarnings = FALSE)
saveRDS(list(sem = sem, kde = kde), "tests/testthat/fixtures/banded.rds", version = 3)
