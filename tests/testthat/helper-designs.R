# Designs of the survey package, each with a response `y` and domains `area`.

api_table <- function(name) {
  tables <- new.env()
  utils::data("api", package = "survey", envir = tables)
  schools <- tables[[name]]
  cbind(schools, y = schools$api00, area = schools$sch.wide)
}

# Three stages in six strata. The first three have one cluster each, which was certain to be drawn.
staged_survey <- function() {
  withr::local_seed(2)
  units <- expand.grid(person = 1:3, block = 1:6, town = 1:6, stratum = 1:6)
  units <- units[units$stratum > 3 | units$town == 1, ]
  town <- 10 * units$stratum + units$town
  block <- 10 * town + units$block
  data.frame(
    stratum = units$stratum, town, block, person = seq_along(town), half = units$block %% 2,
    towns = ifelse(units$stratum <= 3, 1, 8), blocks = 10, halves = 5, persons = 30,
    area = ifelse(units$stratum <= 3, "city", "rest"), x = units$person,
    y = 100 + stats::rnorm(70, sd = 2)[town] + stats::rnorm(700, sd = 6)[block] +
      stats::rnorm(length(town), 5 * units$person, 20)
  )
}

sampling_designs <- function() {
  design <- survey::svydesign
  schools <- api_table("apistrat")
  strata <- design(~1, strata = ~stype, weights = ~pw, fpc = ~fpc, data = schools)
  calibrate <- function(design, ...) {
    survey::calibrate(design, ~ stype + api99, c(6194, 755, 1018, 3914069), ...)
  }
  types <- data.frame(stype = c("E", "H", "M"), Freq = c(4421, 755, 1018))
  awards <- data.frame(awards = c("No", "Yes"), Freq = c(2027, 4167))
  raked <- survey::rake(strata, list(~stype, ~awards), list(types, awards))
  staged <- function(ids, fpc, strata = ~stratum) {
    design(ids, strata = strata, fpc = fpc, data = staged_survey())
  }
  three <- staged(~ town + block + person, ~ towns + blocks + persons)
  schools$chance <- pmin(schools$enroll / 1500, 1)
  list(
    stratified = strata,
    subset = subset(strata, schools$meals > 20),
    clustered = design(~dnum, weights = ~pw, fpc = ~fpc, data = api_table("apiclus1")),
    two_stages = staged(~ town + block, ~ towns + blocks),
    three_stages = three,
    strata_in_clusters = staged(~ town + block, ~ towns + halves, ~ stratum + half),
    subset_of_stages = three[three$variables$block %% 3 > 0 & three$variables$y > 90, ],
    calibrated_stages = survey::calibrate(three, ~x, c(8000, 16500)),
    brewer = design(~1, fpc = ~chance, data = schools, pps = "brewer"),
    calibrated = calibrate(strata),
    calibrated_sparsely = calibrate(strata, sparse = TRUE),
    calibrated_subset = subset(calibrate(strata, calfun = "raking"), schools$meals > 20),
    poststratified_subset = survey::postStratify(strata, ~awards, awards)[schools$meals > 20, ],
    raked_subset = subset(raked, schools$meals > 20),
    raked_and_calibrated = calibrate(raked),
    trimmed = survey::trimWeights(calibrate(strata), upper = 42)
  )
}

replicate_designs <- function() {
  withr::local_seed(1)
  designs <- sampling_designs()
  schools <- designs$stratified$variables
  schools$pair <- rep(1:20, 10)
  schools$half <- rep(1:2, each = 100)
  pairs <- survey::svydesign(~half, strata = ~pair, weights = ~pw, data = schools, nest = TRUE)
  convert <- survey::as.svrepdesign
  jackknife <- convert(designs$stratified, "JKn")
  factors <- matrix(stats::rnorm(200 * 40, 1, 0.5), 200)
  given <- function(...) {
    suppressWarnings(survey::svrepdesign(
      data = schools, weights = ~pw, repweights = factors, combined.weights = FALSE, ...
    ))
  }
  list(
    JK1 = convert(designs$clustered, "JK1"), JKn = jackknife, BRR = convert(pairs, "BRR"),
    Fay = convert(pairs, "Fay", fay.rho = 0.3, mse = TRUE),
    bootstrap = convert(designs$stratified, "bootstrap", replicates = 20),
    subbootstrap = convert(designs$clustered, "subbootstrap", replicates = 20, mse = TRUE),
    mrbbootstrap = convert(designs$stratified, "mrbbootstrap", replicates = 20),
    subset = subset(jackknife, schools$meals > 20),
    calibrated = survey::calibrate(jackknife, ~api99, c(6194, 3914069)),
    negative = given(type = "successive-difference", mse = TRUE), ACS = given(type = "ACS"),
    JK2 = given(type = "JK2"),
    scales_of_zero = given(type = "other", scale = 0.02, rscales = rep(c(0, 1, 2, 1), 10))
  )
}

# direct()'s standard errors over svyby()'s, domains by indicators.
error_ratios <- function(design, line = NULL, ...) {
  kept <- stats::weights(design, "sampling") > 0
  line <- line %||% stats::median(design$variables$y[kept])
  design$variables$poor <- as.double(design$variables$y < line)
  theirs <- function(formula, statistic) {
    survey::SE(survey::svyby(formula, ~area, design, statistic))
  }
  fit <- direct("y", design, "area",
    threshold = line, var = TRUE, indicators = c("Mean", "Total", "Head_Count"), cpus = 1, ...
  )
  sqrt(as.matrix(fit$MSE[-1])) /
    cbind(theirs(~y, survey::svymean), theirs(~y, survey::svytotal), theirs(~poor, survey::svymean))
}
