# The posterior on a fine grid of the area variance, from dense formulas. It gives the weights, and
# for each node the coefficients and every area's mean and variance.
plain_posterior <- function(y, psi, x, variances, prior = 1) {
  s <- !is.na(y)
  nodes <- lapply(variances, function(variance) {
    precision <- diag(1 / (variance + psi[s]))
    covariance <- solve(t(x[s, ]) %*% precision %*% x[s, ])
    beta <- covariance %*% t(x[s, ]) %*% precision %*% y[s]
    residuals <- y - c(x %*% beta)
    gamma <- ifelse(s, variance / (variance + psi), 0)
    list(
      log = sum(log(diag(precision)) - residuals[s]^2 * diag(precision)) + log(det(covariance)),
      beta = c(beta), covariance = c(covariance + tcrossprod(beta)),
      mean = c(x %*% beta) + gamma * ifelse(s, residuals, 0),
      variance = (1 - gamma) * variance + (1 - gamma)^2 * diag(x %*% covariance %*% t(x))
    )
  })
  parts <- lapply(setNames(nm = names(nodes[[1]])), function(name) sapply(nodes, `[[`, name))
  weight <- prior * exp((parts$log - max(parts$log)) / 2)
  c(parts, list(weight = weight / sum(weight)))
}

# A grid that is even in the logarithm needs the Jacobian as its prior.
log_grid <- function(from, to) exp(seq(log(from), log(to), by = 0.1))

fit_bayes <- function(data, ..., fixed = y ~ x) {
  fh(fixed, "psi", data, method = "hb", MSE = TRUE, ...)
}

areas <- withr::with_seed(1, transform(simulate_areas(30, sd = 0.5, unsampled = 3), n = 11:40))
areas$N <- 40 + 10 * (1:30)

test_that("under every transformation, the posterior is that of a plain grid", {
  scales <- list(
    no = list(identity, function(value) 1, 10, 1),
    log = list(exp, exp, 8, 0.2),
    arcsin = list(function(value) sin(pmin(pmax(value, 0), pi / 2))^2, identity, 0.35, 0.08),
    logit = list(plogis, dlogis, -1, 0.5)
  )
  for (name in names(scales)) {
    scale <- setNames(scales[[name]], c("inverse", "slope", "centre", "unit"))
    y <- scale$centre + scale$unit * (areas$y - 10)
    psi <- scale$unit^2 * areas$psi
    data <- areas
    data[c("y", "psi")] <- list(scale$inverse(y), psi * scale$slope(y)^2)
    if (name == "arcsin") data$n <- 1 / (4 * psi)
    fit <- fit_bayes(data,
      transformation = name, eff_smpsize = "n", population = "N", level = 0.9, bounds = c(-Inf, Inf)
    )

    grid <- scale$unit^2 * log_grid(1e-8, 30)
    plain <- plain_posterior(y, psi, cbind(1, data$x), grid, prior = grid)
    fraction <- ifelse(is.na(y), 0, data$n / data$N)
    extra <- (1 - fraction) * mean((data$n * psi)[!is.na(y)]) / data$N
    z <- seq(-7, 7, by = 0.05)
    for (d in c(1, 3, 14, which.min(y))) {
      centre <- (1 - fraction[d]) * plain$mean[d, ] + if (is.na(y[d])) 0 else fraction[d] * y[d]
      expected <- function(f, sd) {
        if (name == "log" && is.na(y[d])) {
          middle <- sum(plain$weight * centre)
          sd[] <- sqrt(sum(plain$weight * (sd^2 + (centre - middle)^2)))
          centre[] <- middle
        }
        c(plain$weight %*% f(scale$inverse(centre + outer(sd, z))) %*% dnorm(z)) * 0.05
      }
      estimate <- expected(identity, sqrt(plain$variance[d, ]))
      sd <- sqrt(plain$variance[d, ] + extra[d])
      expect_equal(fit$ind$FH[d] / estimate, 1, tolerance = 1e-4, label = name)
      mse <- expected(function(value) (value - estimate)^2, sd)
      expect_equal(fit$MSE$FH[d] / mse, 1, tolerance = 3e-3, label = name)
      ends <- vapply(c(0.05, 0.95), function(p) {
        uniroot(\(q) sum(plain$weight * pnorm(q, centre, sd)) - p, c(-20, 20), tol = 1e-10)$root
      }, 0)
      expect_equal(c(fit$CI$lower$FH[d], fit$CI$upper$FH[d]), scale$inverse(ends), tolerance = 1e-5)
    }
    beta <- c(plain$beta %*% plain$weight)
    expect_equal(unname(coef(fit)), beta, tolerance = 1e-5)
    covariance <- c(plain$covariance %*% plain$weight) - c(tcrossprod(beta))
    expect_equal(c(vcov(fit)) / covariance, rep(1, 4), tolerance = 1e-4)
    expect_equal(fit$model$variance / sum(grid * plain$weight), 1, tolerance = 1e-5)
  }
})

test_that("with equal sampling variances, the shrinkage has its closed form", {
  # The weight of the regression, psi / (A + psi), is then a gamma variable cut at 1.
  for (count in c(6, 40, 20000)) {
    for (spread in c(0.6, 1, 30)) {
      data <- data.frame(y = spread * qnorm(ppoints(count)), psi = 1)
      shape <- (count - 3) / 2
      rate <- sum(data$y^2) / 2
      mass <- function(shape) lgamma(shape) - shape * log(rate) + pgamma(1, shape, rate, log = TRUE)
      fit <- fh(y ~ 1, "psi", data, method = "hb")
      gamma <- 1 - exp(mass(shape + 1) - mass(shape))
      expect_equal(fit$ind$FH / gamma, data$y, tolerance = 1e-5)
      expect_equal(fit$model$gamma$Gamma[1] / gamma, 1, tolerance = 1e-5)
      expect_equal(fit$model$variance / expm1(mass(shape - 1) - mass(shape)), 1, tolerance = 1e-5)
    }
  }
})

test_that("several peaks are all integrated", {
  withr::local_seed(1)
  grid <- log_grid(1e-12, 1e7)
  for (run in 1:8) {
    data <- data.frame(x = rnorm(14), psi = 10^runif(14, -5, 2))
    data$y <- rnorm(14, sd = sqrt(data$psi) * ifelse(data$psi > 0.1, 3, 1))
    plain <- plain_posterior(data$y, data$psi, cbind(1, data$x), grid, prior = grid)
    fit <- fh(y ~ x, "psi", data, method = "hb")
    expect_equal(fit$ind$FH, c(plain$mean %*% plain$weight), tolerance = 1e-5)
  }
})

test_that("few areas need a bound on the variance, which the prior then respects", {
  few <- areas[1:7, ]
  expect_error(fit_bayes(few), "interval", class = "saekit_error_too_little_data")
  for (interval in list(c(0, 2), c(0.5, 3), c(0, 1e-6))) {
    grid <- interval[1] + diff(interval) * ppoints(400, 0.5)
    plain <- plain_posterior(few$y, few$psi, cbind(1, few$x), grid)
    fit <- fit_bayes(few, interval = interval)
    expect_equal(fit$ind$FH, c(plain$mean %*% plain$weight), tolerance = 1e-5)
    expect_equal(fit$model$variance / sum(grid * plain$weight), 1, tolerance = 1e-4)
  }
  known <- fh(y ~ x, "psi", few, interval = c(1, 1))
  expect_equal(fit_bayes(few, interval = c(1, 1))$ind, known$ind)
})

test_that("under the log, unsampled areas keep moderate moments when areas are few", {
  few <- transform(areas[1:10, ], y = exp(y / 4), psi = psi * exp(y / 2) / 16)
  fit <- fit_bayes(few, transformation = "log")
  out <- fit$ind$Out == 1
  expect_true(all(fit$ind$FH[out] < sqrt(fit$CI$lower$FH * fit$CI$upper$FH)[out] * 1.5))
  expect_true(all(sqrt(fit$MSE$FH[out]) < 2 * fit$CI$upper$FH[out]))
})

test_that("the finite population matters as far as it is small", {
  infinite <- fit_bayes(areas)
  finite <- function(data) fit_bayes(data, population = "N", eff_smpsize = "n")
  parts <- c("ind", "MSE", "CI")
  expect_equal(finite(transform(areas, N = 1e13))[parts], infinite[parts])
  expect_true(all(finite(areas)$MSE$FH > infinite$MSE$FH))
  expect_identical(finite(areas)$domains$population_size, areas$N)
  enumerated <- finite(transform(areas, N = replace(N, 1, n[1])))
  expect_equal(enumerated$ind$FH[1], areas$y[1])

  expect_message(
    guessed <- fit_bayes(areas, population = "N"),
    class = "saekit_message_assumed_sample_size"
  )
  expect_equal(guessed[parts], finite(transform(areas, n = sqrt(N)))[parts])
})

test_that("results follow the unit, and ignore row order and threads", {
  fit <- fit_bayes(areas, cpus = 1)
  for (unit in c(1e-9, 1e9)) {
    moved <- fit_bayes(transform(areas[30:1, ], y = unit * y, psi = unit^2 * psi), cpus = 2)
    expect_equal(rev(moved$ind$FH) / unit, fit$ind$FH, tolerance = 1e-6)
    expect_equal(rev(moved$CI$upper$FH) / unit, fit$CI$upper$FH, tolerance = 1e-6)
  }
})

test_that("the shared tools take the result", {
  fit <- fit_fh_bayes()
  share <- proportions(example_districts$households)
  expect_equal(sum(share * benchmark(fit, 0.25, share, "MSE_adj")$FH_Bench), 0.25)
  expect_gt(compare(fit)$Brown$p.value, 0.05)
  total <- fit$model$variance + fit$framework$vardir
  expect_equal(c(logLik(fit)), sum(dnorm(getResponse(fit), fitted(fit), sqrt(total), log = TRUE)))
  checks <- function(fit) with(diagnose(fit)$findings, check[status != "skipped"])
  expect_identical(checks(fit), checks(fit_fh()))
  expect_output(print(summary(fit)), "posterior variance")
  skip_if_not_installed("ggplot2")
  for (plot in c(plot(fit, draw = FALSE), compare_plot(fit, draw = FALSE))) {
    expect_s3_class(plot, "ggplot")
  }
  page <- withr::local_tempfile(fileext = ".html")
  report(fit, page)
  expect_match(readLines(page, warn = FALSE), "posterior variance", all = FALSE)
})

test_that("on a real population, its intervals cover where REML's do not", {
  skip_if_not_installed("wooldridge")
  for (script in c("real-populations.R", "real-area-fits.R")) {
    source(system.file("replication", script, package = "saekit"), local = TRUE)
  }
  population <- real_population("earnings")
  scores <- real_scores(study_area_fits(population, surveys = 12, B = 50))
  score <- function(name, method, domains = "sampled") {
    scores[[name]][scores$Estimator == method & scores$Domains == domains]
  }
  expect_length(score("Coverage", "hb"), 2)
  expect_true(all(score("Coverage", "hb") > 0.91 & score("Coverage", "hb") < 0.985))
  expect_true(all(score("Coverage", "hb", "unsampled") > 0.88))
  expect_true(all(score("Coverage", "reml") < 0.91))
  expect_true(all(score("RMSE", "hb") < score("RMSE", "reml")))
})
