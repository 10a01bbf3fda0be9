districts <- fh_districts()
neighbours <- fh_neighbours(districts$district)

changed <- function(column, rows, value) {
  districts[[column]][rows] <- value
  districts
}

fit_spatial <- function(corMatrix, ...) fit_fh(correlation = "spatial", corMatrix = corMatrix, ...)

test_that("other forms of the same data give the same result", {
  skip_if_not_installed("tibble")
  skip_if_not_installed("haven")
  clean <- fit_fh()
  messy <- tibble::as_tibble(districts)
  messy$district <- factor(paste0(" ", messy$district), c("unused", paste0(" ", messy$district)))
  messy$var_mean <- haven::labelled(messy$var_mean, c(unknown = -1))
  messy$`mean income` <- messy$direct_mean
  messy$notes <- vector("list", nrow(messy))
  fit <- fit_fh(fixed = `mean income` ~ rooms + urban, combined_data = messy)
  expect_equal(fit$MSE, clean$MSE)

  few <- districts[c("district", "direct_mean", "var_mean", "rooms", "urban")]
  expect_equal(fit_fh(fixed = direct_mean ~ ., combined_data = few)$ind, clean$ind)
  expect_message(fit <- fit_fh(combined_data = rbind(NA, few)), class = "saekit_message")
  expect_equal(fit$ind, clean$ind)
  expect_warning(fit <- fit_fh(fixed = direct_mean ~ rooms + urban + I(2 * urban)), "collinear")
  expect_equal(fit$ind, clean$ind)
  expect_equal(
    fit_fh(fixed = direct_mean ~ poly(rooms, 2))$ind,
    fit_fh(fixed = direct_mean ~ rooms + I(rooms^2))$ind
  )
  expect_identical(as.character(fit_fh(domains = NULL)$ind$Domain[1:2]), c("1", "2"))
})

test_that("an area with a zero or missing variance is predicted as if unsampled", {
  unsampled <- fit_fh(combined_data = changed("direct_mean", 1, NA))
  for (variance in c(0, NA, 1e-25)) {
    expect_warning(fit <- fit_fh(combined_data = changed("var_mean", 1, variance)),
      districts$district[1],
      class = "saekit_warning_unusable_direct"
    )
    expect_equal(fit$MSE[c("FH", "Out")], unsampled$MSE[c("FH", "Out")])
    expect_identical(fit$ind$Direct, districts$direct_mean)
  }
})

test_that("rates of 0 and 1 count under the arcsine, and are reported under the logit", {
  data <- changed("direct_head_count", 1:2, 0:1)
  data$var_head_count[1:2] <- 0
  rates <- function(scale) {
    fit_fh(
      fixed = direct_head_count ~ urban, vardir = "var_head_count", combined_data = data,
      transformation = scale, backtransformation = "bc",
      eff_smpsize = if (scale == "arcsin") "n_eff"
    )
  }
  expect_identical(rates("arcsin")$ind$Out[1:2], c(0, 0))
  expect_warning(fit <- rates("logit"), "no finite logit", class = "saekit_warning_unusable_direct")
  expect_true(all(fit$CI$lower$FH > 0 & fit$CI$upper$FH < 1))
})

test_that("bad data are refused with their cause", {
  refused <- function(data, pattern, ...) {
    expect_error(fit_fh(combined_data = data, ...), pattern, class = "saekit_error")
  }
  refused(districts, "var_mean", vardir = "var_maen")
  refused(as.matrix(districts), "data frame")
  refused(changed("district", 2, districts$district[1]), districts$district[1])
  refused(changed("district", 2, NA), "district")
  refused(changed("rooms", 2, NA), "rooms")
  refused(changed("var_mean", 2, -1), districts$district[2])
  refused(changed("direct_mean", 2, Inf), "finite")
  refused(changed("var_mean", 2, 1e200), "unit")
  refused(changed("urban", districts$n == 0, 1e6), "overflows",
    transformation = "log", backtransformation = "bc_crude"
  )
  refused(changed("direct_mean", 2, "n/a"), "text")
  refused(changed("direct_mean", TRUE, NA), "at least 2")
  refused(changed("direct_mean", !is.na(districts$direct_mean), 5), "the same")
  refused(fh_districts(0)[1:3, ], "at least 4")
  refused(districts, "between 0 and 1", transformation = "logit", backtransformation = "bc")
  refused(transform(districts, kind = ifelse(n == 0, "new", urban > 0.3)), "new",
    fixed = direct_mean ~ kind
  )
})

test_that("every form of a neighbourhood gives the same fit", {
  skip_if_not_installed("Matrix")
  skip_if_not_installed("spdep")
  expected <- fit_spatial(neighbours)$MSE
  reversed <- rev(districts$district)
  weights <- suppressWarnings(spdep::mat2listw(neighbours[reversed, reversed], style = "W"))
  forms <- list(
    unname(neighbours), as.data.frame(unname(neighbours)), as.data.frame(neighbours),
    neighbours[reversed, reversed], neighbours[reversed, ],
    Matrix::Matrix(neighbours[reversed, reversed], sparse = TRUE), weights, weights$neighbours
  )
  for (form in forms) expect_equal(fit_spatial(form)$MSE, expected, tolerance = 1e-6)

  binary <- neighbours > 0
  doubled <- fit_spatial(2 * binary)
  expect_equal(fit_spatial(Matrix::Matrix(binary))$ind, doubled$ind, tolerance = 1e-6)
})

test_that("names that count from 1 are codes only if the areas have such codes", {
  numbered <- neighbours
  dimnames(numbered) <- rep(list(seq_len(nrow(districts))), 2)
  expected <- fit_spatial(neighbours)$ind$FH
  expect_equal(fit_spatial(numbered)$ind$FH, expected)
  rows <- rev(seq_len(nrow(districts)))
  coded <- transform(districts, district = seq_along(district))[rows, ]
  expect_warning(fit <- fit_spatial(numbered, combined_data = coded), "codes or row numbers")
  expect_equal(fit$ind$FH, expected[rows], tolerance = 1e-6)
})

test_that("a neighbourhood of the sampled areas leaves the others their regression estimate", {
  sampled <- fh_neighbours(fh_districts(0)$district)
  expect_message(fit <- fit_spatial(unname(sampled)), class = "saekit_message_no_neighbours")
  out <- fit$ind$Out == 1
  expect_equal(fit$ind$FH[!out], fit_spatial(sampled, combined_data = fh_districts(0))$ind$FH)
  expect_equal(fit$ind$FH[out], c(model.matrix(~ rooms + urban, districts[out, ]) %*% coef(fit)))
})

test_that("a neighbourhood that does not fit is refused", {
  refused <- function(corMatrix, pattern) {
    expect_error(fit_spatial(corMatrix), pattern, class = "saekit_error")
  }
  renamed <- neighbours
  rownames(renamed)[1] <- colnames(renamed)[1] <- "Elsewhere"
  refused(renamed, "Elsewhere")
  refused(neighbours[-1, -1], districts$district[1])
  refused(unname(neighbours)[-1, -1], "sampled")
  refused(neighbours[, -1], "square")
  refused(replace(neighbours, 2, NA), "missing")
  refused(-neighbours, "negative")
  refused(0 * neighbours, "no area")
})

test_that("covariate errors are matched by name and checked", {
  errors <- array(0, c(3, 3, nrow(districts)), list(NULL, NULL, districts$district))
  errors[2, 2, ] <- seq(0, 0.02, length.out = nrow(districts))
  fit_me <- function(Ci) fit_fh(method = "me", Ci = Ci, mse_type = "jackknife")
  expect_equal(fit_me(errors[, , rev(districts$district)])$MSE, fit_me(errors)$MSE)
  expect_error(fit_me(-errors), "covariance", class = "saekit_error")
  expect_error(fit_me(errors[-1, -1, ]), "3 by 3", class = "saekit_error")
})
