world <- parts_world(c(6000, rep(240, 29)), c(2, 0, 3, 4, 2, 5), slope = 1.2)
in_area <- function(data, area) data[data$district == area, ]
two_fold <- function(..., fixed = income ~ x, data = world) {
  fit_parts(data, fixed, smp_subdomains = "cluster", ...)
}
in_logs <- function(..., indicators = c("Mean", "Head_Count")) {
  two_fold(..., transformation = "log", threshold = 6000, indicators = indicators)
}

# Each unit's expected income and poverty, if its log is normal.
lognormal_figures <- function(centres, variances) {
  cbind(exp(centres + variances / 2), pnorm(log(6000), centres, sqrt(variances)))
}

unit_variances <- function(fit, units) {
  model <- fitted_parts(fit)
  model$unit_variance * exp(model$variance_beta * (units$z - mean(world$survey$z)))
}

test_that("subdomains follow the dense posterior, sampled or not, in areas sampled or not", {
  fit <- in_logs(pop_subdomains = "cluster")
  model <- fitted_parts(fit)
  for (area in 2:4) {
    units <- in_area(world$census, area)
    clusters <- sort(unique(units$cluster))
    posterior <- two_fold_posterior(model, in_area(world$survey, area), clusters)
    own <- match(units$cluster, clusters)
    plain <- lognormal_figures(
      linear_at(model$beta, units) + posterior$mean[own],
      diag(posterior$covariance)[own] + model$unit_variance
    )
    expect_lt(max(abs(figures_of(fit$ind[clusters, ]) / (rowsum(plain, own) / 30) - 1)), 1e-4)
  }
  sizes <- tabulate(world$survey$cluster, 240)
  expect_identical(fit$domains$sample_size, sizes)
  expect_identical(fit$domains$sampled, sizes > 0)
  areas <- in_logs(pop_subdomains = "cluster", aggregate_to = "district")
  expect_equal(areas$ind$Mean, colMeans(matrix(fit$ind$Mean, 8)), tolerance = 1e-5)
  expect_identical(areas$domains$sample_size, tabulate(world$survey$district, 30))
})

test_that("clusters that the census lacks count as new ones, with or without unequal variances", {
  for (variance in list(NULL, ~z)) {
    fit <- in_logs(variance = variance)
    model <- fitted_parts(fit)
    own <- function(units) {
      if (is.null(variance)) model$unit_variance else unit_variances(fit, units)
    }
    plain <- vapply(1:4, function(area) {
      sample <- in_area(world$survey, area)
      units <- in_area(world$census, area)
      posterior <- two_fold_posterior(model, sample, 0, own(sample))
      colMeans(lognormal_figures(
        linear_at(model$beta, units) + posterior$mean, drop(posterior$covariance) + own(units)
      ))
    }, c(0, 0))
    # Units of nearly one variance are taken together.
    allowed <- if (is.null(variance)) 1e-5 else 5e-4
    expect_lt(max(abs(t(figures_of(fit$ind[1:4, ])) / plain - 1)), allowed)
  }
})

test_that("ranked indicators agree with plain simulation under both", {
  withr::local_seed(3)
  ranked <- c("Gini", "Quantile_10", "Median", "Quantile_90")
  for (known in c(TRUE, FALSE)) {
    fit <- in_logs(
      variance = ~z, pop_subdomains = if (known) "cluster", aggregate_to = if (known) "district",
      indicators = ranked, pop_weights = "size"
    )
    model <- fitted_parts(fit)
    for (area in 1:3) {
      sample <- in_area(world$survey, area)
      units <- in_area(world$census, area)
      clusters <- if (known) unique(units$cluster) else 0
      posterior <- two_fold_posterior(model, sample, clusters, unit_variances(fit, sample))
      hidden <- if (known) 0 else model$subarea_variance
      root <- t(chol(posterior$covariance - hidden))
      sds <- sqrt(unit_variances(fit, units) + hidden)
      centres <- linear_at(model$beta, units)
      scores <- replicate(length(clusters), sample(qnorm((1:400 - 0.5) / 400)))
      draws <- apply(scores, 1, function(score) {
        effects <- (posterior$mean + root %*% score)[match(units$cluster, clusters, 1)]
        plain_indicators(rlnorm(nrow(units), centres + effects, sds), units$size)[ranked]
      })
      expect_near_simulated(fit$ind[area, ], draws, share_of_sd = 0.03)
    }
  }
})

test_that("two-fold rates follow the nested posterior", {
  world <- parts_world(rep(240, 30), c(2, 0, 3, 4, 2, 5), cluster_sd = 0.5)
  rates <- function(...) two_fold(fixed = present ~ x, family = "binomial", data = world, ...)
  fit <- rates(pop_subdomains = "cluster")
  model <- fitted_parts(fit)$presence
  expect_gt(model$subarea_variance, 0.02)
  scores <- seq(-5, 5, by = 0.25)
  effects <- outer(scores * sqrt(model$area_variance), scores * sqrt(model$subarea_variance), "+")
  units <- in_area(world$census, 3)
  given <- lapply(17:24, function(cluster) {
    sample <- world$survey[world$survey$cluster == cluster, ]
    likelihood <- matrix(presence_likelihood(model$beta, sample, effects), length(scores))
    sweep(likelihood, 2, dnorm(scores), "*")
  })
  area <- dnorm(scores) * Reduce(`*`, lapply(given, rowSums))
  rate <- function(units, own) {
    chances <- colMeans(plogis(outer(linear_at(model$beta, units), c(effects), "+")))
    sum(area * own / rowSums(own) * chances) / sum(area)
  }
  plain <- unlist(Map(rate, split(units, units$cluster), given))
  expect_equal(fit$ind$Mean[17:24], unname(plain), tolerance = 1e-4)
  expect_equal(rates()$ind$Mean[3], rate(units, given[[8]]), tolerance = 1e-4)
})

test_that("all parts together give the same from any order, batches and threads", {
  run <- function(census, ...) {
    fit <- suppressWarnings(classes = "saekit_warning_misfit", two_fold(
      fixed = output ~ x, data = list(census = census, survey = world$survey), ...,
      family = "two_part", errors = "flexible", variance = ~z, area_means = TRUE,
      pop_subdomains = "cluster", aggregate_to = "district", pop_weights = "size", unit_id = "id",
      threshold = function(y) 0.6 * median(y[y > 0]), indicators = c("Head_Count", "Gini"),
      benchmark = "Head_Count", MSE = TRUE, B = 6, L = 10, transformation = "box.cox"
    ))
    fit[c("ind", "MSE", "CI", "misfit")]
  }
  expected <- run(world$census, cpus = 1)
  expect_true(all(is.finite(figures_of(expected$MSE))))
  withr::local_seed(1)
  shuffled <- world$census[sample(nrow(world$census)), ]
  expect_identical(run(shuffled, cpus = 2), expected)
  expect_identical(run(census_parts(split(shuffled, shuffled$district %% 3), identity)), expected)
})

test_that("labels may repeat between areas, unless they name the domains", {
  numbered <- lapply(world, transform, cluster = (cluster - 1) %% 8)
  by_area <- function(data) {
    in_logs(data = data, pop_subdomains = "cluster", aggregate_to = "district")$ind
  }
  expect_equal(by_area(numbered), by_area(world))
  padded <- world
  padded$census$cluster <- sprintf("%03d", world$census$cluster)
  expect_equal(by_area(padded), by_area(world))
  shifted <- lacking <- world
  shifted$census$cluster <- world$census$cluster + 1000
  lacking$census <- world$census[world$census$cluster != 17, ]
  expect_snapshot(error = TRUE, {
    in_logs(data = numbered, pop_subdomains = "cluster")
    by_area(shifted)
    fit_parts(world, income ~ x, pop_subdomains = "cluster")
    fit_parts(world, income ~ x, variance = income ~ z)
    fit_parts(world, income ~ x, variance = ~ log(income))
  })
  expect_warning(by_area(lacking), "17 in 3", class = "saekit_warning_absent_subdomains")
})

test_that("predict() applies subdomains and variances to another census", {
  fit <- in_logs(pop_subdomains = "cluster", variance = ~z)
  expect_identical(predict(fit, world$census), fit$ind)
  expect_identical(predict(fit, world$census, pop_subdomains = NULL), in_logs(variance = ~z)$ind)
  # The variance stops growing beyond the survey's range.
  means <- function(value) predict(fit, transform(world$census, z = value))$Mean
  expect_true(all(means(1) > means(0)))
  expect_identical(means(100), means(50))
})

test_that("the bootstrap's errors are those of the posterior", {
  fit <- in_logs(
    pop_subdomains = "cluster", variance = ~z, indicators = "Mean", MSE = TRUE, B = 200,
    misfit = "none"
  )
  model <- fitted_parts(fit)
  small <- 9:240
  posterior <- unlist(lapply(2:30, function(area) {
    sample <- in_area(world$survey, area)
    clusters <- 8 * (area - 1) + 1:8
    diag(two_fold_posterior(model, sample, clusters, unit_variances(fit, sample))$covariance)
  }))
  sizes <- exp(linear_at(model$beta, world$census) + unit_variances(fit, world$census) / 2)
  by_cluster <- function(values) rowsum(values, world$census$cluster)[small]
  noise <- by_cluster(sizes^2 * expm1(unit_variances(fit, world$census))) / by_cluster(sizes)^2
  ratio <- log(fit$CI$upper$Mean / fit$CI$lower$Mean)[small] / (3.92 * sqrt(posterior + noise))
  expect_lt(max(abs(tapply(ratio, fit$domains$sampled[small], mean) - 1)), 0.06)
})

test_that("the bootstrap allows for an area variance that is estimated as 0", {
  flat <- world
  flat$survey$income <- with(world$survey, {
    residuals <- log(income) - x / 2
    exp(log(income) - ave(residuals, district) + 9)
  })
  fit <- suppressWarnings(in_logs(data = flat), classes = "saekit_warning_zero_variance")
  model <- fitted_parts(fit)
  expect_identical(model$area_variance, 0)
  expect_gt(max(model$area_variances), 0.002)
  usual <- fitted_parts(in_logs())
  expect_lt(abs(median(usual$area_variances) / usual$area_variance - 1), 0.1)
})
