# Random calls of every estimator on a world of helper-random-data.R, and what must hold of each.

random_formula <- function() one_of(y ~ x, y ~ x + z, y ~ x + group, y ~ x * z, y ~ z + x, y ~ 1)

# `value` in a share of the calls; otherwise the argument keeps its default.
sometimes <- function(value, share = 0.25) if (stats::runif(1) < share) value

random_indicators <- function() {
  all <- c(default_indicators(), "Poverty_Severity", "Total")
  one_of(all, c("Mean", "Head_Count"), c("Mean", "Head_Count", sample(all, 2)))
}

unit_arguments <- function(world) {
  weights <- sometimes("weight", 0.4)
  list(
    fixed = random_formula(), pop_data = world$census, pop_domains = "area",
    smp_data = world$survey, smp_domains = "area", MSE = one_of(TRUE, FALSE), B = 4,
    na.rm = sometimes(TRUE, 0.7), weights = weights,
    weights_type = if (!is.null(weights)) sometimes(one_of("nlme", "nlme_lambda")),
    lambda_method = sometimes(sample(lambda_methods, 1))
  )
}

census_arguments <- function(world) {
  c(unit_arguments(world), list(
    boot_type = sometimes("wild"), pop_weights = sometimes("members"),
    aggregate_to = sometimes(one_of("region", "group"), 0.15), unit_id = sometimes("id")
  ))
}

# Drawn after the other arguments, on which the numbers of the cases that overflow depend.
model_arguments <- function() {
  list(
    errors = sometimes("flexible", 0.4), area_means = sometimes(TRUE),
    misfit = sometimes(one_of("none", "intervals", "all"))
  )
}

random_variance <- function() {
  variance <- sometimes(one_of(~x, ~ x + group, ~ x * z))
  if (!is.null(variance)) list(variance = variance, shrink_variance = sometimes(FALSE))
}

# Clusters that only the survey has, or subdomains of both data sets.
random_subdomains <- function() {
  sometimes(one_of(
    list(smp_subdomains = "cluster"), list(smp_subdomains = "group", pop_subdomains = "group")
  ))
}

poverty_arguments <- function(world) {
  benchmark <- sometimes(one_of(c(Head_Count = 0.3), c(Mean = 120 * world$unit), "Mean"), 0.2)
  c(census_arguments(world), list(
    indicators = random_indicators(), L = sometimes(5, 0.8),
    threshold = one_of(NULL, 70 * world$unit, function(y) 0.6 * stats::median(y)),
    benchmark = benchmark, benchmark_type = one_of("ratio", "raking", "ratio_complement"),
    benchmark_weights = if (is.character(benchmark)) "weight"
  ))
}

# In half of the calls, the response becomes one with zeros, or one of 0 and 1.
with_random_family <- function(arguments) {
  family <- one_of("gaussian", "gaussian", "binomial", "two_part")
  y <- arguments$smp_data$y
  above <- y > stats::quantile(y, one_of(0.05, 0.3, 0.9), na.rm = TRUE)
  if (family == "binomial") {
    arguments[c("transformation", "lambda_method", "weights_type", "boot_type", "errors")] <- NULL
    arguments$indicators <- c("Mean", "Total")
    if (is.numeric(arguments[["benchmark"]])) arguments$benchmark <- c(Mean = 0.4)
    arguments$smp_data$y <- above
  } else if (family == "two_part") {
    arguments$smp_data$y <- y * above
  }
  c(arguments, family = family)
}

area_arguments <- function(world, transformation, backtransformation = NULL) {
  list(
    fixed = random_formula(), vardir = "variance", combined_data = world$areas, domains = "area",
    MSE = one_of(TRUE, TRUE, FALSE), transformation = transformation,
    backtransformation = backtransformation,
    eff_smpsize = if (identical(transformation, "arcsin")) "n"
  )
}

random_arguments <- list(
  ebp = function(world) {
    transformation <- sample(rownames(unit_transformations), 1)
    arguments <- c(poverty_arguments(world), transformation = transformation)
    if (transformation == "arcsin") {
      arguments$smp_data$y <- world$survey$y / (world$survey$y + 100)
      arguments$threshold <- 0.4
    }
    c(with_random_family(c(arguments, model_arguments())), random_variance(), random_subdomains())
  },
  sem_ebp = function(world) {
    classes <- world$unit * one_of(
      c(0, 50, 70, 90, 120, 160, 220, Inf), c(-Inf, 60, 100, 150, Inf), c(0, 80, 130, 1e4)
    )
    world$survey$y <- cut(world$survey$y, classes)
    c(poverty_arguments(world), list(
      classes = classes, burnin = 3, samples = 6, transformation = one_of("no", "log", "box.cox"),
      method = one_of("sem", "sem", "sem_plugin", "midpoint")
    ), model_arguments())
  },
  kde_ebp = function(world) {
    c(unit_arguments(world), list(
      transformation = one_of("no", "log", "log.shift"), min_sample = one_of(1, 5, 40),
      method = one_of("bc_agg", "bc_agg", "bc_naive_agg", "naive_agg", "bc", "naive")
    ), model_arguments()["misfit"])
  },
  domain_totals = function(world) {
    arguments <- census_arguments(world)
    arguments$weights <- "weight"
    method <- sample(rownames(totals_methods), 1)
    arguments <- c(arguments, list(method = method, strata = sometimes("region")))
    c(arguments, model_arguments(), random_variance())
  },
  direct = function(world) {
    calibrate <- sometimes(TRUE)
    list(
      y = "y", smp_data = world$survey, smp_domains = "area", weights = sometimes("weight", 0.9),
      design = sometimes("region"), clusters = sometimes("cluster"), var = one_of(TRUE, FALSE),
      B = 8, boot_type = if (is.null(calibrate)) one_of("naive", "rao_wu") else "calibrate",
      X_calib = if (!is.null(calibrate)) cbind(world$survey$z^0, world$survey$z),
      threshold = one_of(NULL, 70 * world$unit, function(y) 0.6 * stats::median(y)),
      indicators = random_indicators(), gini = sometimes("bias_reduced"),
      pareto = sometimes(one_of("shrink", "replace")), na.rm = one_of(TRUE, FALSE)
    )
  },
  fh = function(world) {
    family <- one_of("plain", "plain", "spatial", "robust", "me")
    scale <- if (family == "plain") sample(names(back_transformations), 1) else "no"
    back <- if (scale != "no") sample(back_transformations[[scale]], 1)
    arguments <- area_arguments(world, scale, back)
    methods <- list(
      plain = if (identical(back, "bc_sm")) "ml" else likelihood_methods,
      spatial = c("reml", "ml"), robust = robust_methods, me = "me"
    )
    if (family == "spatial" || (family == "robust" && one_of(TRUE, FALSE))) {
      arguments <- c(arguments, list(correlation = "spatial", corMatrix = world$neighbours))
    }
    if (family == "me") {
      arguments$fixed <- y ~ x
      arguments$Ci <- array(diag(c(0, 0.02)), c(2, 2, nrow(world$areas)))
    }
    c(arguments, list(
      method = sample(methods[[family]], 1), mse_type = sample(mse_types[[family]], 1),
      B = c(4, one_of(0, 0, 3))
    ))
  },
  fh_mi = function(world) {
    scale <- one_of(list("no"), list("log", "bc_crude"), list("arcsin", "bc"), list("logit", "bc"))
    arguments <- do.call(area_arguments, c(list(world), scale))
    arguments$combined_data <- lapply(c(0, 0.05, 0.1), function(step) {
      within(world$areas, y <- y * (1 - step * stats::plogis(z)))
    })
    c(arguments, list(
      method = sample(likelihood_methods, 1), pooling = one_of("mi", "fh_rr", "direct_rr"),
      mse_type = one_of("analytical", "boot"), B = 4
    ))
  },
  fh_merf = function(world) {
    c(area_arguments(world, sample(names(back_transformations), 1)), list(
      num.trees = 30, maxit = 2, B = 2, boot_variance = sometimes("estimated")
    ))
  },
  fh_beta = function(world) {
    arguments <- area_arguments(world, NULL)
    arguments$eff_smpsize <- sometimes("n", 0.5)
    c(arguments, list(type = one_of("rate", "gini"), chains = 2, burnin = 20, samples = 40))
  }
)

# The call with this number: its estimator, its arguments, and the degeneracies of its data.
random_case <- function(number) {
  withr::local_seed(number)
  kind <- names(random_arguments)[[1 + number %% length(random_arguments)]]
  areas <- if (startsWith(kind, "fh")) one_of(5, 10, 24, 30) else one_of(2, 5, 8, 12)
  world <- random_world(
    if (kind == "fh_merf") areas + 18 else areas, one_of(3, 10, 20), one_of(2, 6, 12, 12),
    error = one_of(stats::rnorm, function(n) stats::rt(n, 2))
  )
  flaws <- sample(names(degeneracies), one_of(0, 1, 1, 1, 2))
  for (flaw in flaws) world <- degeneracies[[flaw]](world)
  arguments <- Filter(Negate(is.null), random_arguments[[kind]](world))
  list(kind = kind, arguments = arguments, flaws = flaws)
}

# Hides saekit's own messages and warnings, and no others.
without_notes <- function(expr) {
  suppressWarnings(suppressMessages(expr, "saekit_message"), "saekit_warning")
}

# An exception of the core other than a FitError, even where another error wraps it.
is_our_fault <- function(error) {
  rlang::cnd_inherits(error, c("saekit_error_internal", "C++Error"))
}

# "result" or "refused" if the case went as it must, and otherwise what went wrong.
judge_case <- function(case) {
  attempt <- function() {
    fit <- tryCatch(do.call(case$kind, case$arguments), saekit_error = function(error) {
      if (is_our_fault(error)) stop(error)
    })
    if (is.null(fit)) {
      return("refused")
    }
    errors <- !is.null(fit$MSE)
    table <- estimators(fit, MSE = errors, CV = errors, CI = errors)
    utils::capture.output(print(fit), print(summary(fit)), print(table))
    c(broken_promises(fit), "result")[[1]]
  }
  foreign <- function(condition) {
    paste0(conditionMessage(condition), " in ", strtrim(deparse1(conditionCall(condition)), 60))
  }
  tryCatch(without_notes(attempt()), error = foreign, warning = foreign)
}

# The promises about a result's figures that `fit` breaks.
broken_promises <- function(fit) {
  columns <- setdiff(names(fit$ind), c("Domain", "Direct", "Out"))
  # A gap is NA, with a warning, at a poverty line of 0 or less.
  columns <- setdiff(columns, undefined_at_line(columns, fit$framework[["threshold"]] %||% 1))
  figures <- function(table) as.matrix(table[intersect(columns, names(table))] %||% numeric())
  estimate <- figures(fit$ind)
  mse <- figures(fit$MSE)
  lower <- figures(fit$CI$lower)
  upper <- figures(fit$CI$upper)
  all <- do.call(cbind, Filter(length, list(estimate, lower, upper)))
  is_rate <- colnames(all) %in% c("Head_Count", "Head_Count_bench") |
    isTRUE(unlist(fit$transformation)[1] %in% c("arcsin", "logit")) & colnames(all) == "FH"
  quantiles <- intersect(paste0("Quantile_", 1:99), sub("Median", "Quantile_50", columns))
  ordered <- t(estimate[, sub("Quantile_50", "Median", quantiles), drop = FALSE])
  # The help pages allow NA from direct methods alone: without a sample, or for what is undefined.
  known <- !inherits(fit, "saekit_direct") &
    (!fit$domains$sample_size %in% 0 | !isTRUE(fit$method %in% c("ht", "greg", "mbd")))
  given <- cbind(all, if (length(mse) > 0) mse)
  # And for a ratio to a poorest fifth that may have nothing.
  needed <- colnames(given) != "Quintile_Share" | !is_two_part(fit[["model"]])
  names(which(c(
    "a figure is infinite or NaN" = any(is.infinite(given) | is.nan(given)),
    "a figure is missing" = anyNA(given[known, needed]),
    "a rate is outside [0, 1]" = any(abs(all[, is_rate] - 0.5) > 0.5, na.rm = TRUE),
    "quantiles are out of order" = any(diff(ordered) < 0, na.rm = TRUE),
    "an MSE is negative" = any(mse < 0, na.rm = TRUE),
    "an interval is reversed" = any(lower > upper, na.rm = TRUE)
  )))
}
