# Saves csranks' intervals for independent estimates. Run from the package's root.

set.seed(1)
estimate <- stats::rnorm(30, sd = 5)
sd <- stats::runif(30, 0.3, 1.5)
intervals <- function(simultaneous) {
  found <- csranks::csranks(estimate, diag(sd^2), R = 10000, simul = simultaneous, seed = 1)
  unclass(found)[c("L", "U")]
}
saveRDS(
  list(estimate = estimate, sd = sd, marginal = intervals(FALSE), simultaneous = intervals(TRUE)),
  "tests/testthat/fixtures/csranks.rds"
)
