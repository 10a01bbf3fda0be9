# Stores sae2's fit of peer_panel(). Run from the package's root, with sae2 installed:
# Rscript tools/make-fixtures-fh-time.R
source("tests/testthat/helper-fh-time.R")

data <- peer_panel()
covariances <- lapply(split(sqrt(data$psi), data$area), function(sd) {
  outer(sd, sd) * 0.4^abs(outer(1:5, 1:5, "-"))
})
fit <- sae2::eblupRY(y ~ x, 30, 5, covariances,
  data = data, PRECISION = 1e-10, contrast.matrix = cbind(c(0, -1, 0, 0, 1))
)
saveRDS(
  lapply(fit[c("eblup", "eblup.mse", "coef", "delta", "contrast.est", "contrast.mse")], c),
  "tests/testthat/fixtures/fh-time-sae2.rds"
)
