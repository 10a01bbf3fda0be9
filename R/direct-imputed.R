# The imputations in `x` as a list. A complete survey is a list of one.
as_imputations <- function(x, arg = "smp_data") {
  if (inherits(force_data(x), "mids")) {
    check_installed("mice", "to read its imputations")
    x <- lapply(seq_len(x$m), function(m) mice::complete(x, m))
  } else if (inherits(x, "imputationList")) {
    x <- x$imputations
  } else if (inherits(x, "svyimputationList")) {
    x <- x$designs
  } else if (!is_list_of_tables(x)) {
    return(list(x))
  }
  if (length(x) == 1) {
    stop_one_imputation(arg, "Complete data need no list: pass them to {.fn direct} or {.fn fh}.")
  }
  unname(unclass(x))
}

is_list_of_tables <- function(x) {
  is_table <- function(element) is.data.frame(element) || is_survey_design(element)
  is.list(x) && !is_table(x) && length(x) > 0 && all(vapply(x, is_table, TRUE))
}

stop_one_imputation <- function(arg, remedy) {
  stop_saekit(c(
    "{.arg {arg}} has only one imputation, which cannot show the uncertainty of imputing.",
    i = "Pass a list of at least two; 5 to 20 are usual.",
    i = remedy
  ), "imputations")
}

# lapply() that says each thing once, and names the imputation in which an error arose.
map_imputations <- function(imputations, fun) {
  if (length(imputations) == 1) {
    return(list(fun(imputations[[1]])))
  }
  said <- character()
  once <- function(condition, restart) {
    text <- conditionMessage(condition)
    if (text %in% said) invokeRestart(restart)
    said <<- c(said, text)
  }
  lapply(seq_along(imputations), function(m) {
    withCallingHandlers(
      fun(imputations[[m]]),
      saekit_message = function(condition) once(condition, "muffleMessage"),
      saekit_warning = function(condition) once(condition, "muffleWarning"),
      saekit_error = function(error) {
        error$body <- c(error$body, i = paste0("This arose in imputation ", m, "."))
        stop(error)
      }
    )
  })
}

# For each imputation, the order that puts its `labels` in the order of the first's.
align_imputations <- function(labels, arg) {
  lapply(seq_along(labels), function(m) {
    rows <- match_domains(labels[[1]], labels[[m]], "imputation 1", paste("imputation", m))
    odd <- c(labels[[1]][is.na(rows)], labels[[m]][!seq_along(labels[[m]]) %in% rows])
    if (length(odd) > 0) {
      stop_saekit(c(
        "The imputations in {.arg {arg}} must have the same areas.",
        x = "Only one of imputations 1 and {m} has {list_values(odd)}."
      ), "imputations")
    }
    rows
  })
}

average_over <- function(values) {
  # Summing differences makes the average of identical values exact.
  values[[1]] + Reduce(`+`, lapply(values, `-`, values[[1]])) / length(values)
}

# The variance that imputing adds: the second term of Runge (2023), equation 2.9.
imputation_variance <- function(estimates, centre = average_over(estimates)) {
  m <- length(estimates)
  (1 + 1 / m) * Reduce(`+`, lapply(estimates, function(x) (x - centre)^2)) / (m - 1)
}

# Rubin's rules for lists of vectors or matrices, with one element an imputation.
pool_rubin <- function(estimates, variances) {
  between <- imputation_variance(estimates)
  variance <- average_over(variances) + between
  list(
    estimate = average_over(estimates), variance = variance,
    missing_share = ifelse(variance > 0, between / variance, 0)
  )
}

# The results of estimate_direct() on each imputation, as one.
pool_direct <- function(runs) {
  orders <- align_imputations(lapply(runs, function(run) rownames(run$estimate)), "smp_data")
  runs <- Map(reorder_direct_run, runs, orders)
  each <- function(name) lapply(runs, `[[`, name)
  pooled <- runs[[1]]
  pooled$runs <- runs
  pooled$threshold <- average_over(each("threshold"))
  pooled$has_negative <- any(unlist(each("has_negative")))
  pooled$extremes <- do.call(rbind, each("extremes"))
  pooled$pareto <- do.call(rbind, each("pareto"))
  sizes <- grep("^(weight$|effective_size)", names(pooled$domains), value = TRUE)
  pooled$domains[sizes] <- average_over(lapply(each("domains"), `[`, sizes))
  pooled$estimate <- average_over(each("estimate"))
  if (!is.null(pooled$variance)) {
    rubin <- pool_rubin(each("estimate"), each("variance"))
    pooled[names(rubin)] <- rubin
    pooled$usable <- if (!is.null(pooled$usable)) Reduce(pmin, each("usable"))
    pooled$lone <- Reduce(`|`, each("lone"))
    pooled$df <- pooled_degrees_of_freedom(pooled$df, rubin$missing_share, length(runs))
  }
  pooled
}

reorder_direct_run <- function(run, order) {
  codes <- take_codes(run$domains$code, order)
  for (name in intersect(c("estimate", "variance", "usable", "df", "domains"), names(run))) {
    run[[name]] <- run[[name]][order, , drop = FALSE]
  }
  run$domains$code <- codes
  run$lone <- run$lone[order]
  run$enumerated <- run$enumerated[order]
  run
}

# Satterthwaite's rule for the sum of the variances within and between m imputations.
pooled_degrees_of_freedom <- function(complete, missing_share, m) {
  1 / (missing_share^2 / (m - 1) + (1 - missing_share)^2 / complete)
}
