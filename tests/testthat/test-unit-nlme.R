data <- nested_survey(11)
data$district <- factor(data$district)
data$kind <- factor(seq_len(nrow(data)) %% 3)
data$zone <- factor(as.integer(data$district) %% 3)
model <- fit_survey(data, y ~ x + kind + zone + z, lambda = 0.3)$model
peer <- fit_lme(y ~ x + kind + zone + z, transform(data, y = box_cox(y, 0.3)))

test_that("plots show the points that nlme's show", {
  withr::local_pdf(NULL)
  plots <- list(
    plot, qqnorm,
    function(fit) plot(fit, y ~ fitted(.) | zone, abline = c(0, 1)),
    function(fit) plot(fit, district ~ resid(.)),
    function(fit) plot(fit, getResponse(.) ~ fitted(., level = 0), id = 0.05),
    function(fit) qqnorm(fit, ~ ranef(.), id = 0.1),
    function(fit) qqnorm(fit, ~ ranef(., standard = TRUE)),
    function(fit) plot(ranef(fit))
  )
  points <- function(plot) lapply(plot$panel.args, function(panel) as.double(c(panel$x, panel$y)))
  for (draw in plots) {
    expect_equal(points(print(draw(model))), points(draw(peer)), tolerance = 1e-4)
  }
})

test_that("tests of terms are nlme's", {
  for (type in c("sequential", "marginal")) {
    expect_equal(anova(model, type = type), anova(peer, type = type),
      tolerance = 1e-4, ignore_attr = "names"
    )
  }
  expect_output(print(anova(model)), "F-value.*kind +2")
  expect_error(anova(model, model), "jcaic", class = "saekit_error_argument")
})

test_that("predictions are nlme's", {
  units <- transform(data[c(120, 1, 90), ], x = x + 1, district = c("3", "none", "1"))
  expect_equal(predict(model), predict(peer), tolerance = 1e-5)
  for (level in 0:1) {
    expect_equal(predict(model, units, level), predict(peer, units, level), tolerance = 1e-5)
  }
  origin <- fit_survey(data, y ~ 0 + x, lambda = 0.3)$model
  expect_equal(c(predict(origin, data)), c(fitted(origin)))
  expect_error(predict(model, units, 2), class = "saekit_error_argument")
})

test_that("only the model's data are transformed, in new results and in saved ones", {
  fit <- ebp(I(income / hh_size) ~ assets, example_census, "district", example_survey, "district",
    transformation = "log", indicators = "Mean"
  )
  per_head <- example_survey$income / example_survey$hh_size
  expect_equal(fit$model$data[["I(income/hh_size)"]], log(per_head))
  expect_equal(fit$model$data$income, example_survey$income)
  expect_equal(getResponse(fit), per_head, ignore_attr = TRUE)

  saved <- readRDS(test_path("fixtures", "results-format-1.rds"))$fits
  old <- Find(function(fit) inherits(fit, "saekit_ebp"), saved)
  scaled <- with(old$transform_param, box_cox(getResponse(old) + shift_par, optimal_lambda))
  expect_equal(getData(old$model)$y, scaled)
  expect_equal(getData(old)$y, old$framework$survey$y)
})

test_that("a term that is made from the response keeps the survey's values", {
  fit <- fit_survey(data, y ~ x + I(y > 20 + x), lambda = 0.3)$model
  data$above <- data$y > 20 + data$x
  expect_equal(
    cooks.distance(fit), cooks.distance(fit_survey(data, y ~ x + above, lambda = 0.3)$model)
  )
})

test_that("area means are a term of their own", {
  model <- ebp(income ~ education + assets, example_census, "district", example_survey, "district",
    transformation = "log", indicators = "Mean", area_means = TRUE
  )$model
  tests <- anova(model, type = "marginal")
  expect_equal(tests[3:4, "F-value"], unname(summary(model)$tTable[5:6, "t-value"]^2))
  expect_equal(c(predict(model, example_survey)), c(fitted(model)))
})
