# A stepwise search by the JcAIC over 20 terms and 2,000 units under Box-Cox, beside the same search
# through nlme. That one is timed for its first two steps, and scaled by the models to be fitted.

library(saekit)
source(system.file("benchmarks", "timing.R", package = "saekit"))

set.seed(1)
n <- 2000
labels <- paste0("x", 1:20)
x <- matrix(rnorm(n * 20), n, dimnames = list(NULL, labels))
area <- rep(1:50, each = 40)
linear <- 20 + x[, 1:8] %*% rep(0.6, 8) + rnorm(50)[area] + rnorm(n, sd = 1.5)
survey <- data.frame(x, area, y = drop(1 + 0.3 * linear)^(1 / 0.3))

nlme_jcaic <- function(terms) {
  logs <- log(survey$y)
  fit_at <- function(lambda) {
    survey$t <- (survey$y^lambda - 1) / lambda / exp(mean(logs))^(lambda - 1)
    nlme::lme(reformulate(terms, "t"), survey, ~ 1 | area, keep.data = FALSE)
  }
  fit <- fit_at(optimize(function(lambda) -fit_at(lambda)$logLik, c(-1, 2))$minimum)
  p <- length(terms) + 1
  cross <- crossprod(cbind(1, x[, terms], diag(50)[area, ]))
  ridge <- diag(rep(c(0, fit$sigma^2 / nlme::getVarCov(fit)[[1]]), c(p, 50)))
  rho <- sum(diag(solve(cross + ridge, cross)))
  penalty <- n * ((n - p - 1) * (rho + 1) + p + 1) / ((n - p) * (n - p - 2)) + 1
  2 * (penalty - sum(dnorm(residuals(fit), sd = fit$sigma, log = TRUE)))
}

nlme_steps <- function(count) {
  terms <- labels
  path <- nlme_jcaic(terms)
  for (i in seq_len(count)) {
    values <- vapply(seq_along(terms), function(k) nlme_jcaic(terms[-k]), numeric(1))
    terms <- terms[-which.min(values)]
    path <- c(path, min(values))
  }
  path
}

# The survey stands in for the census: the time is the search's and one small prediction's.
full <- ebp(reformulate(labels, "y"), survey, "area", survey, "area", indicators = "Mean", cpus = 1)
search <- function(...) step(full, direction = "backward", trace = FALSE, cpus = 1, ...)
whole <- search()
first <- search(steps = 2)
nlme_seconds <- cpu_time(nlme_path <- nlme_steps(2))
stopifnot(max(abs(nlme_path - first$step_path$JcAIC)) < 0.01)

models <- c(first$step_transformations$models, whole$step_transformations$models)
seconds <- c(cpu_time(search(steps = 2), 2), cpu_time(search(), 2))
peer_seconds <- nlme_seconds * models / models[1]
print_ratios(data.frame(
  task = paste0(c("two steps, ", "whole search (nlme scaled), "), models, " models"),
  peer = "nlme", peer_s = peer_seconds, saekit_s = seconds, ratio = peer_seconds / seconds
))
