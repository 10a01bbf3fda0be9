fit_panel <- function(data, ..., fixed = y ~ x) {
  fh_time(fixed, "psi", data, "area", "year", MSE = TRUE, ...)
}
parameters <- function(fit) {
  unname(c(variance_components(fit)[c("area", "period")], fit$model$autocorrelation))
}
panel <- peer_panel()
fit <- fit_panel(panel, error_correlation = 0.4)

test_that("estimates, changes and their MSEs are sae2's", {
  peer <- readRDS(test_path("fixtures", "fh-time-sae2.rds"))
  gap <- function(ours, theirs) max(abs(ours / theirs - 1))
  theta <- parameters(fit)
  expect_lt(gap(c(theta[2] * (1 - theta[3]^2), theta[1], theta[3]), peer$delta), 1e-4)
  expect_lt(gap(coef(fit), peer$coef), 1e-5)
  expect_lt(gap(fit$ind$FH, peer$eblup), 1e-5)
  expect_lt(gap(fit$MSE$FH, peer$eblup.mse), 1e-5)
  expect_equal(changes(fit, 2, 5)$Difference, peer$contrast.est, tolerance = 1e-5)
  expect_lt(gap(changes(fit, 2, 5)$MSE, peer$contrast.mse), 1e-5)
})

test_that("with missing rows, periods and areas, the figures are those of the full matrices", {
  data <- withr::with_seed(11, simulate_panel(25, 6, 0.3))
  data$y[data$area == 3 | data$year == 6 | seq_len(150) %% 11 == 0] <- NA
  data <- data[data$year != 3 & seq_len(150) != 8, ]
  data <- data[withr::with_seed(1, sample(nrow(data))), ]
  for (method in c("reml", "ml")) {
    expect_message(
      ours <- fit_panel(data, error_correlation = 0.3, method = method), "counts as 2 steps"
    )
    plain <- plain_rao_yu(data, parameters(ours), 0.3, method == "reml")
    expect_lt(max(abs(plain$score)), 1e-4)
    expect_equal(ours$ind$FH, plain$prediction)
    expect_equal(ours$MSE$FH, diag(plain$errors), tolerance = 1e-6)

    apart <- outer(data$area, data$area, "!=")
    expect_equal(tcrossprod(ours$joint$FH$loadings)[apart], plain$errors[apart])
    pair <- which(data$year == 6 & data$area < 3)
    expect_equal(
      differences(at_time(ours, 6), pairs = data.frame(1, 2))$MSE,
      sum(plain$errors[pair, pair] * c(1, -1, -1, 1)),
      tolerance = 1e-6
    )

    expect_message(change <- changes(ours, 2, 6), "Left out 1 area")
    row <- function(year) match(paste(change$Domain, year), paste(data$area, data$year))
    contrasts <- diag(nrow(data))[row(6), ] - diag(nrow(data))[row(2), ]
    expect_equal(change$Difference, c(contrasts %*% plain$prediction))
    expect_equal(change$MSE, rowSums(contrasts %*% plain$errors * contrasts), tolerance = 1e-6)
  }
})

test_that("no start of a general optimiser finds a higher likelihood, at the bounds too", {
  withr::local_seed(5)
  for (run in 1:12) {
    data <- simulate_panel(8, 4)
    data$psi <- data$psi * c(0.3, 1, 3)[1 + run %% 3]
    lags <- abs(outer(data$year, data$year, "-"))
    same <- outer(data$area, data$area, "==")
    deviance <- function(theta) {
      root <- chol(same * (theta[1] + theta[2] * theta[3]^lags) + diag(data$psi))
      white <- backsolve(root, cbind(1, data$x, data$y), transpose = TRUE)
      2 * sum(log(diag(root))) + sum(lm.fit(white[, 1:2], white[, 3])$residuals^2)
    }
    best <- min(vapply(c(0.1, 0.9), function(rho) {
      nlminb(c(1, 1, rho), deviance, lower = 0, upper = c(50, 50, 0.98))$objective
    }, 0))
    ours <- without_notes(fit_panel(data, method = "ml"))
    expect_lt(deviance(parameters(ours)), best + 1e-7)
    expect_equal(-2 * c(logLik(ours)), deviance(parameters(ours)) + 32 * log(2 * pi))
  }
})

test_that("the bootstrap agrees with the analytical MSE, on any number of threads", {
  boot <- function(...) fit_panel(panel, error_correlation = 0.4, mse_type = "boot", ...)$MSE$FH
  expect_equal(mean(boot(B = 100)), mean(fit$MSE$FH), tolerance = 0.05)
  expect_identical(boot(B = 4, cpus = 1), boot(B = 4, cpus = 2))
})

test_that("under a transformation, changes are on the data's scale and their intervals cover", {
  data <- withr::with_seed(2, simulate_panel(400, 4, 0.5))
  inverses <- list(log = exp, logit = plogis, arcsin = function(angle) sin(angle)^2)
  for (name in names(inverses)) {
    back <- function(values) inverses[[name]]((values - 20) / 20 + 0.6)
    slope <- (back(data$y + 1e-6) - back(data$y)) / 1e-6
    scaled <- transform(data, y = back(y), psi = psi * slope^2, n = 100 / psi)
    ours <- fit_panel(scaled,
      error_correlation = 0.5, transformation = name, eff_smpsize = if (name == "arcsin") "n",
      backtransformation = if (name == "log") "bc_crude" else "bc"
    )
    change <- changes(ours, 3, 4)
    truth <- diff(matrix(back(data$truth), 4))[3, ]
    expect_equal(change$Difference, diff(matrix(ours$ind$FH, 4))[3, ])
    expect_equal(mean(change$MSE) / mean((change$Difference - truth)^2), 1, tolerance = 0.15)
    expect_equal(mean(change$Lower < truth & truth < change$Upper), 0.95, tolerance = 0.03)
  }
})

test_that("the unit, the order of rows and the form of the periods change nothing", {
  same <- function(data, unit = 1) {
    other <- fit_panel(data, error_correlation = 0.4)
    rows <- order(other$ind$Domain, other$ind$Time)
    expect_equal(other$ind$FH[rows] / unit, fit$ind$FH, tolerance = 1e-6)
    expect_equal(other$MSE$FH[rows] / unit^2, fit$MSE$FH, tolerance = 1e-5)
    times <- unique(other$ind$Time[rows])
    change <- changes(other, times[1], times[4])
    expect_equal(sort(change$MSE) / unit^2, sort(changes(fit, 1, 4)$MSE), tolerance = 1e-5)
    expect_identical(nrow(at_time(other, as.character(times[2]))$ind), 30L)
  }
  same(transform(panel, y = y * 1e9, psi = psi * 1e18), 1e9)
  same(panel[150:1, ])
  seasons <- c("winter", "spring", "summer", "autumn", "next winter")
  forms <- list(
    2000 + 5 * (1:5), round(2020 + (1:5) / 12, 3), ordered(seasons, seasons),
    seq(as.Date("2020-01-01"), by = "month", length.out = 5), as.Date("2020-01-01") + 7 * (1:5)
  )
  for (times in forms) same(transform(panel, year = times[year]))
})

test_that("every form of the errors' correlation gives the same fit", {
  table <- 0.4^abs(outer(1:5, 1:5, "-"))
  shuffled <- structure(table, dimnames = list(1:5, 1:5))[c(2, 4, 1, 5, 3), c(2, 4, 1, 5, 3)]
  for (form in list(0.4^(1:4), table, shuffled, setNames(rep(list(table), 30), 30:1))) {
    expect_equal(fit_panel(panel, error_correlation = form)$MSE, fit$MSE, tolerance = 1e-6)
  }
  own <- setNames(c(rep(list(diag(5)), 29), list(table)), 30:1)
  expected <- fit_panel(transform(panel, area = 31 - area), error_correlation = setNames(own, 1:30))
  expect_equal(fit_panel(panel, error_correlation = own)$ind$FH, expected$ind$FH, tolerance = 1e-6)
  expect_gt(max(abs(expected$ind$FH - fit_panel(panel)$ind$FH)), 0.01)

  refused <- function(form, text) {
    expect_error(fit_panel(panel, error_correlation = form), text, class = "saekit_error")
  }
  refused(1, "below 1")
  refused(c(0.9, 0), "positive definite")
  refused(2 * table, "cov2cor")
  refused(table[-1, -1], "5 periods")
  refused(own[-1], "\"30\"")
  refused(unname(own), "name each area")
})

test_that("periods that have no order, repeat, or are too few are refused", {
  refused <- function(data, text) expect_error(fit_panel(data), text, class = "saekit_error")
  refused(transform(panel, year = month.name[year]), "have no order")
  refused(transform(panel, year = factor(year)), "have no order")
  refused(panel[c(1:150, 7), ], "repeats the area and period \"2 \\(2\\)\"")
  refused(panel[panel$year == 1, ], "only one period")
  refused(transform(panel, year = replace(year, 3, NA)), "missing")
  refused(transform(panel, area = seq_along(area)), "two or more periods")
  refused(transform(panel, psi = replace(psi, 8, -0.5)), "\"2 \\(3\\)\"")
  expect_error(fit_panel(panel, autocorrelation = 1), class = "saekit_error_argument")
  expect_error(fh_time(y ~ x, "psi", panel, "area"), "time", class = "saekit_error_argument")
})

test_that("the autocorrelation can be fixed or negative, and two periods fix it", {
  fixed <- fit_panel(panel, autocorrelation = -0.2)
  expect_identical(fixed$model$autocorrelation, -0.2)
  expect_identical(attr(logLik(fixed), "df"), 4)
  expect_equal(AIC(fit), fit$model$model_select$AIC)
  expect_message(short <- fit_panel(panel[panel$year < 3, ]), "fixed at 0")
  expect_true(all(is.finite(changes(short, 1, 2)$MSE)))
})

test_that("a shared movement that the formula lacks, and a variance of 0, draw warnings", {
  moved <- transform(panel, y = y + 3 * (year == 4))
  expect_warning(fit_panel(moved), "factor\\(year\\)", class = "saekit_warning_period_effect")
  expect_silent(fit_panel(moved, fixed = y ~ x + factor(year)))
  still <- transform(panel, y = x + ave(y, area))
  expect_warning(fit_panel(still), "area-by-period", class = "saekit_warning_zero_variance")
  expect_warning(fit_panel(panel, maxit = 1), class = "saekit_warning_convergence")
})

test_that("tables name the period, and what needs one row for each area says so", {
  years <- fit_fh_time()
  tables <- list(
    as.data.frame(years), tidy(years, "estimates"), quality_flags(years), predict(years),
    result_sheets(years, "FH", TRUE, FALSE, TRUE, TRUE, FALSE)$Intervals
  )
  for (table in tables) expect_equal(table$Time[1:300], example_panel$year)
  expect_identical(colnames(as.matrix(estimators(years))), c("Direct", "FH"))
  expect_output(print(summary(years)), "5, from 2020 to 2024")
  expect_identical(glance(years)$areas, 60L)
  expect_match(flagged_areas(diagnose(years), "direct")$Domain, "\\(202.\\)$")
  needing_one <- list(
    map_plot, rank_plot, report, differences, ranks, function(x) exceedance(x, top = 3),
    function(x) benchmark(x, 1, 1), function(x) compare_pred(x, x)
  )
  for (needs_one in needing_one) {
    expect_error(needs_one(years), "at_time\\(fit, 2024\\)", class = "saekit_error_periods")
  }

  sorted <- years
  sorted$ind <- years$ind[order(years$ind$FH), ]
  expect_equal(as.data.frame(sorted)$FH_MSE, years$MSE$FH[order(years$ind$FH)])
  expect_equal(changes(sorted, 2020, 2021), changes(years, 2020, 2021))

  one <- at_time(years, 2021)
  expected <- as.data.frame(years)[example_panel$year == 2021, -2]
  expect_equal(as.data.frame(one), expected, ignore_attr = "row.names")
  expect_equal(c(residuals(one)), with(one$ind, Direct - FH)[one$domains$sampled])
  expect_equal(ranks(one)$Rank, rank(-one$ind$FH))
  expect_identical(exceedance(one, above = 1e4)$Probability > 0.5, one$ind$FH > 1e4)
  expect_identical(BIC(one), BIC(years))
  expect_error(at_time(years, 2019), "\"2020\"", class = "saekit_error_argument")
  expect_error(at_time(one, 2021), class = "saekit_error_periods")
})
