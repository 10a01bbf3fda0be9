# Everything that touches ranger.
#
# A last-digit change in the data can change a split, and the change grows over the iterations. So
# the forest sees numbers that are scaled and rounded, in rows sorted by their values: the same
# input in any unit and any row order.

min_forest_areas <- 20L

forest_arguments <- c(
  "num.trees", "mtry", "min.node.size", "min.bucket", "max.depth", "replace", "sample.fraction",
  "splitrule", "num.random.splits", "alpha", "minprop", "split.select.weights",
  "always.split.variables", "respect.unordered.factors", "regularization.factor",
  "regularization.usedepth", "save.memory"
)

check_forest_arguments <- function(tuning) {
  known <- intersect(forest_arguments, names(formals(ranger::ranger)))
  given <- rlang::names2(tuning)
  unknown <- given[!given %in% known | duplicated(given)]
  if (length(unknown) > 0) {
    hint <- suggest_name(unknown[1], setdiff(c(known, names(formals(fh_merf))), unknown[1]))
    stop_saekit(c(
      "{.fn fh_merf} cannot pass {.val {unknown}} on to the forest.",
      i = if (!is.null(hint)) "Did you mean {.arg {hint}}?",
      i = "{.arg ...} takes each of {.arg {known}} once, by name."
    ), "argument")
  }
  check_count(tuning[["num.trees"]], max = max_replicates, allow_null = TRUE, arg = "num.trees")
  without_idle_tuning(tuning)
}

without_idle_tuning <- function(tuning) {
  rules <- c(num.random.splits = "extratrees", alpha = "maxstat", minprop = "maxstat")
  idle <- rules[!rules %in% tuning[["splitrule"]]]
  needs <- stats::setNames(sprintf("splitrule = \"%s\"", idle), names(idle))
  if (is.null(tuning[["regularization.factor"]])) {
    needs["regularization.usedepth"] <- "regularization.factor"
  }
  for (arg in intersect(names(tuning), names(needs))) {
    warn_saekit(c(
      "{.arg {arg}} has no effect without {.code {needs[[arg]]}}.",
      i = "Leave it out, or change the other arguments."
    ), "ignored_argument")
  }
  tuning[!names(tuning) %in% names(needs)]
}

round_to_grid <- function(x, bits) {
  round(x * 2^bits) / 2^bits
}

# What stays the same from one forest to the next. `covariates` holds numbers and factors, and
# `rows` the training areas in the order in which the forest sees them.
new_forest_design <- function(covariates, y, psi, tuning, seed) {
  if (!is.function(tuning[["mtry"]])) {
    check_count(tuning[["mtry"]], max = ncol(covariates), allow_null = TRUE, arg = "mtry")
  }
  sampled <- which(!is.na(y))
  spread <- stats::sd(y[sampled])
  design <- list(
    ranges = lapply(Filter(is.numeric, covariates[sampled, , drop = FALSE]), range),
    centre = mean(y[sampled]), spread = if (spread > 0) spread else sqrt(mean(psi[sampled])),
    tuning = tuning,
    # ranger takes a seed of 0 to mean the clock.
    seed = core_draw_indices(.Machine$integer.max, 1L, seed, "forest", 0L)
  )
  x <- forest_covariates(design, covariates)
  sorted <- do.call(order, unname(c(x, list(y, psi))))
  design$rows <- sorted[!is.na(y[sorted])]
  design$unsampled_rows <- sorted[is.na(y[sorted])]
  design$x <- x[design$rows, , drop = FALSE]
  design$weights <- case_weights(psi[design$rows], tuning[["num.trees"]] %||% 500)
  design
}

forest_covariates <- function(design, covariates) {
  for (name in names(design$ranges)) {
    range <- design$ranges[[name]]
    covariates[[name]] <- round_to_grid((covariates[[name]] - range[1]) / diff(range), 32)
  }
  covariates
}

# Inverse sampling variances, with the largest lowered to `limit` times the resulting mean. Such an
# area is out of bag in exp(-limit) of the trees, which should be about 20 or more.
case_weights <- function(psi, trees) {
  limit <- min(max(log(trees / 20), 1.5), 3)
  weights <- min(psi) / psi
  sorted <- sort(weights, decreasing = TRUE)
  slots <- length(weights) / limit - (seq_along(sorted) - 1)
  caps <- rev(cumsum(rev(sorted))) / slots
  cap <- caps[which(slots > 0 & sorted <= caps)[1]]
  round_to_grid(pmin(weights / cap, 1), 30)
}

# ranger takes its random numbers from `seed`, yet creates R's own seed if there is none.
call_ranger <- function(expr) {
  local_random_state()
  withCallingHandlers(expr, error = function(error) {
    stop_saekit(c(
      "ranger stopped: {conditionMessage(error)}",
      i = "Check the tuning arguments given in {.arg ...}."
    ), "forest")
  })
}

# `response` has a value for each of design$rows.
grow_forest <- function(design, response, cpus, keep = FALSE, importance = "none") {
  scaled <- round_to_grid((response - design$centre) / design$spread, 16)
  grow <- function(...) {
    ranger::ranger(
      x = design$x, y = scaled, case.weights = design$weights, seed = design$seed,
      num.threads = cpus, write.forest = keep, importance = importance, verbose = FALSE, ...
    )
  }
  call_ranger(do.call(grow, design$tuning))
}

out_of_bag <- function(design, forest) {
  never <- sum(!is.finite(forest$predictions))
  if (never > 0) {
    stop_saekit(c(
      "{never} area{?s} {?is/are} in the sample of every tree, and so without an out-of-bag
       prediction.",
      i = "Raise {.arg num.trees}, or lower {.arg sample.fraction}."
    ), "forest")
  }
  design$centre + design$spread * forest$predictions
}

# ranger holds every tree's answer for every row, so the rows go in blocks.
predict_forest <- function(design, forest, covariates, cpus) {
  x <- forest_covariates(design, covariates)
  rows <- seq_len(nrow(x))
  blocks <- split(rows, as.integer((rows - 1) %/% ceiling(5e6 / forest$num.trees)))
  predictions <- lapply(blocks, function(block) {
    call_ranger(stats::predict(
      forest, x[block, , drop = FALSE], seed = design$seed, num.threads = cpus, verbose = FALSE
    ))$predictions
  })
  design$centre + design$spread * as.double(unlist(predictions, use.names = FALSE))
}
