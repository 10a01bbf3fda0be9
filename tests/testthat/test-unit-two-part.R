test_that("each part is the fit of its own rows", {
  data <- family_survey(1, cluster_sd = 0.5)
  data$amount[data$district %in% c(1, 17)] <- 0
  data$case <- data$amount > 0
  options <- list(
    list(transformation = "box.cox"), list(weights = "weight", errors = "flexible"),
    list(subdomains = "cluster", variance = ~ x + group)
  )
  for (option in options) {
    run <- function(...) without_notes(do.call(fit_family, c(list(...), option)))
    fit <- run(data, "two_part")
    amounts <- run(data[data$case, ], "gaussian")
    presence <- fit_family(data, weights = option$weights, subdomains = option$subdomains)
    # The unit variance is that at the means of all rows, and not of the positive ones.
    part <- amounts$model$variance_function
    factor <- exp(sum(part$coefficients * (fit$model$variance_function$centres - part$centres)))
    amounts$model$variances[["unit"]] <- factor * amounts$model$variances[["unit"]]
    amounts$predictive$unit_variance <- factor * amounts$predictive$unit_variance
    fields <- c("coefficients", "varFix", "variances", "logLik", "fitted")
    expect_equal(fit$model[fields], amounts$model[fields])
    expect_equal(fit$model$presence[fields], presence$model[fields])
    fields <- c("beta", "transform", "area_variance", "unit_variance", "variance_beta")
    expect_equal(fit$predictive[fields], amounts$predictive[fields])
    expect_identical(fit$model$rows, which(data$case))
    expect_length(fit$predictive$effect_mean, 30)
    expect_length(fit$predictive$subarea_mean, if (is.null(option$subdomains)) 0 else 90)

    fields <- c(fields, "effect_mean", "effect_variance", "subarea_mean", "spread_mean")
    refit <- fit$refit(data$amount)[[1]]
    expect_near(unlist(refit[fields[-2]]), unlist(fit$predictive[fields[-2]]), 0.005)
  }
})

test_that("the area effects have the joint posterior of a plain double integral", {
  data <- family_survey(2, correlation = 0.8)
  data$amount[data$district == 1] <- 0
  fit <- fit_family(data, "two_part")
  amount <- fit$predictive
  logit <- amount$presence
  grid <- score_grid(0.05)
  u <- sqrt(logit$area_variance) * grid$z
  v <- sqrt(amount$area_variance) * grid$z
  curves <- lapply(split(seq_len(720), data$district), function(i) {
    positive <- i[data$amount[i] > 0]
    residuals <- log(data$amount[positive]) - drop(fit$x[positive, , drop = FALSE] %*% amount$beta)
    list(
      u = exp(logit_curve(data$amount[i] > 0, drop(fit$x[i, ] %*% logit$beta), u)),
      v = exp(-colSums(outer(residuals, v, "-")^2) / (2 * amount$unit_variance))
    )
  })
  prior <- function(rho) {
    outer(grid$z, grid$z, function(a, b) dnorm(a) * dnorm(b, rho * a, sqrt(1 - rho^2)))
  }
  rhos <- seq(-0.98, 0.98, 0.04)
  logs <- vapply(rhos, function(rho) {
    masses <- prior(rho)
    sum(vapply(curves, function(curve) log(drop(curve$u %*% masses %*% curve$v)), 0))
  }, 0)
  expect_near(logit$correlation, weighted.mean(rhos, exp(logs - max(logs))), 0.02)
  expect_gt(logit$correlation, 0.3)

  for (d in 1:4) {
    joint <- proportions(prior(logit$correlation) * outer(curves[[d]]$u, curves[[d]]$v))
    du <- u - logit$effect_mean[d]
    dv <- v - amount$effect_mean[d]
    expect_near(
      c(rbind(du, du^2) %*% rowSums(joint), rbind(dv, dv^2) %*% colSums(joint)),
      c(0, logit$effect_variance[d], 0, amount$effect_variance[d]), 1e-6
    )
    expect_near(du %*% joint %*% dv / logit$effect_variance[d], logit$slopes[d], 1e-6)
  }
})

test_that("a subarea's own effect gives way as its area's moves", {
  data <- family_survey(3, correlation = 0.8)
  data$amount <- data$amount * exp(sin(data$cluster^2) / 2)
  data$amount[data$cluster == 2] <- 0
  model <- without_notes(fit_family(data, "two_part", subdomains = "cluster"))
  x <- model$x
  model <- model$predictive
  residuals <- ifelse(data$amount > 0, log(data$amount) - x %*% model$beta, NA) -
    model$effect_mean[data$district]
  sums <- tapply(residuals, data$cluster, sum, na.rm = TRUE)
  counts <- tapply(data$amount > 0, data$cluster, sum)
  expect_gt(model$presence$correlation, 0.2)
  ratio <- model$unit_variance / model$subarea_variance
  expect_near(model$subarea_mean, sums / (counts + ratio), 1e-8)
})

test_that("a category without amounts gets a typical one, whichever is the reference", {
  data <- family_survey(4)
  data$amount[data$group == "a"] <- 0
  amounts <- function(fixed) {
    expect_message(
      fit <- suppressWarnings(fit_family(data, "two_part", fixed), "saekit_warning_separation"),
      class = "saekit_message_lost_columns"
    )
    expect_length(cooks.distance(fit$model), sum(data$amount > 0))
    drop(fit$x %*% fit$predictive$beta)
  }
  first <- amounts(amount ~ x + group)
  expect_near(mean(first[data$group == "a"]), mean(first[data$amount > 0]), 1e-8)
  expect_near(amounts(amount ~ 0 + group + x), first, 1e-6)
  expect_near(amounts(amount ~ x + I(group == "a") + I(group == "b")), first, 1e-6)
})

test_that("a replicate has its own rows and lambda, on the survey's scale", {
  data <- family_survey(5)
  fit <- fit_family(data, "two_part", transformation = "box.cox")
  data$amount <- withr::with_seed(1, rbinom(720, 1, 0.7) * (9 + data$x + rnorm(720))^2)
  data$amount[data$district == 3 | data$group == "c"] <- 0
  refit <- fit$refit(data$amount)[[1]]
  fresh <- without_notes(fit_family(data, "two_part", transformation = "box.cox"))$predictive
  expect_near(refit$transform$lambda, fresh$transform$lambda, 1e-4)
  kept <- c("shift", "scale", "ceiling")
  expect_identical(refit$transform[kept], fit$predictive$transform[kept])
  medians <- function(model) core_transform(drop(fit$x %*% model$beta), model$transform, TRUE)
  expect_near(medians(refit) / medians(fresh), rep(1, 720), 1e-4)
})

test_that("too few amounts are refused", {
  data <- family_survey(6)
  keep <- function(rows) fit_family(transform(data, amount = amount * rows), "two_part")
  expect_error(keep(data$district == 1), "at least two areas", class = "saekit_error_core")
  expect_error(keep(cumsum(data$case) <= 4), "too few positive", class = "saekit_error_core")
  firsts <- ave(data$case, data$district, FUN = cumsum) == 1
  expect_error(keep(firsts), "30 positive values", class = "saekit_error_core")
})

test_that("the transformation is chosen on the positive rows", {
  data <- family_survey(7)
  data$amount <- data$case * (200 + data$amount)
  choice <- function(data, family) {
    survey <- prepare_survey(amount ~ x, data, "district", family = family)
    settings <- unit_settings(errors = "flexible", family = family)
    choose_transformation(survey, settings)$transformation
  }
  for (shifted in list(data, transform(data, amount = case * sqrt(abs(amount - 200))))) {
    expect_identical(choice(shifted, "two_part"), choice(shifted[data$case == 1, ], "gaussian"))
  }
})
