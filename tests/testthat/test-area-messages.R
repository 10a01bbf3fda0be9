areas <- fh_districts()
changed <- function(column, rows, value) {
  areas[rows, column] <- value
  areas
}
means <- function(data = areas, ..., fixed = direct_mean ~ urban) {
  invisible(fh(fixed, "var_mean", data, "district", ...))
}

test_that("errors name their cause", {
  expect_snapshot(error = TRUE, {
    means(changed("var_mean", 2, -1))
    means(changed("direct_mean", 2, -1), transformation = "log", backtransformation = "naive")
    means(transformation = "log")
    means(transformation = "arcsin", backtransformation = "bc")
    means(transformation = "logit", backtransformation = "bc")
    means(areas[1:2, ])
    means(areas[1:6, ], method = "hb")
    means(areas[1:4, ], method = "amrl")
    means(method = "hb", correlation = "spatial")
    means(method = "hb", population = "people")
    means(changed("households", 2, NA), method = "hb", population = "households")
    means(changed("households", 2, 0), method = "hb", population = "households")
    means(changed("n", 2, NA), method = "hb", population = "households", eff_smpsize = "n")
    means(method = "reblup", MSE = TRUE)
    means(fixed = direct_mean ~ I(district == "Albeck"), MSE = TRUE, mse_type = "jackknife")
    step(means())
    benchmark(means(), 1e4, proportions(areas$households), "MSE_adj")
    fh_mi(direct_mean ~ urban, "var_mean", areas)
    fh_mi(direct_mean ~ urban, "var_mean", list(areas, areas), method = "hb")
    fh_merf(direct_mean ~ urban, "var_mean", areas[1:10, ])
    fh_beta(direct_mean ~ urban, "var_mean", areas, "district")
    update(fit_fh(), . ~ urban)
  })
})

test_that("warnings name their cause and a remedy", {
  expect_snapshot({
    means(changed("var_mean", 2, 0))
    means(changed("direct_mean", 2, 0), transformation = "log", backtransformation = "naive")
    means(changed("direct_mean", 2, 9999999))
    means(changed("urban", 2, 99))
    means(transform(areas, var_mean = 10 * var_mean))
    means(fixed = log(direct_mean) ~ urban, method = "hb")
    means(transform(areas, var_mean = sqrt(var_mean)))
    means(interval = c(0, 1e5))
    means(changed("urban", 2, 40), MSE = TRUE, mse_type = "jackknife")
    means(mse_type = "boot", population = "households")
    means(method = "hb", population = "households")
    means(changed("households", 2, 1), method = "hb", population = "households", eff_smpsize = "n")
    chosen <- step(means(method = "ml"), trace = FALSE, MSE = TRUE)
    chosen <- step(means(method = "ml"), direction = "forward", trace = FALSE)
    chosen <- step(means(method = "ml"), ~ . + age, direction = "backward", trace = FALSE)
  })
})

test_that("the remedies that the messages give remove their cause", {
  expect_no_warning(means(transform(areas, var_mean = 10 * var_mean), method = "hb", MSE = TRUE))
  far <- changed("urban", 2, 40)
  expect_no_warning(suppressMessages(means(far, MSE = TRUE, mse_type = "boot")))
  expect_no_warning(means(areas[1:6, ], method = "hb", interval = c(0, 1e8)))
  expect_no_warning(means(changed("direct_mean", 2, 0), transformation = "no"))
  chosen <- step(means(method = "ml"), ~ . + age, direction = "both", trace = FALSE)
  expect_false(is.null(update(chosen, combined_data = areas, MSE = TRUE)$MSE))
})
