# A unit-level estimator's figures: matrices with a row for each domain and a column for each
# indicator.

# Past these shares of a domain's units and of its total, the ends of Box-Cox's range matter.
notable_below_range <- 0.05
notable_capped <- 0.01
# Past these shares of negative values, the sum that a ratio divides by can come near 0.
notable_negative <- c(Quintile_Share = 0.03, Palma = 0.06)
# Past this share of values without a logarithm, leaving them out is worth a warning.
notable_not_positive <- 0.001

# One of the core's records, batch after batch.
stack_records <- function(pass, name) {
  do.call(rbind, lapply(pass$results, `[[`, name))
}

# The batches' matrices joined, with a row for each domain in the result's order. `replicates` has
# the domains x replicates `estimates` and `truths` of each indicator that the job kept.
collect_figures <- function(pass, job) {
  join <- function(name) stack_records(pass, name)[pass$order, , drop = FALSE]
  count <- length(job$replicates)
  by_indicator <- c("estimates", "undefined", if (count > 0) c("mse", "lower", "upper"))
  figures <- lapply(stats::setNames(nm = by_indicator), function(name) {
    `colnames<-`(join(name), target_names(job$targets))
  })
  figures$below_range <- drop(join("below_range"))
  figures$capped <- drop(join("capped"))
  figures$negative <- drop(join("negative"))
  figures$zero <- drop(join("zero"))
  if (count > 0) {
    figures$left_out <- join("left_out")
    figures$joint <- collect_joint(join("joint_errors"), join("joint_area"), colnames(figures$mse))
    kept <- list(estimates = join("kept_estimates"), truths = join("kept_truths"))
    figures$replicates <- lapply(seq_along(job$kept), function(k) {
      lapply(kept, function(all) all[, (k - 1) * count + seq_len(count), drop = FALSE])
    })
    names(figures$replicates) <- job$targets$indicators[job$kept]
  }
  figures
}

# Sets one indicator's column of the figures, and from its `replicates` (or NULL) its errors. It
# is a variant of the column `source`.
set_figure <- function(figures, name, estimate, replicates, range, level, source = name) {
  columns <- list(estimates = estimate)
  figures$ranges[[name]] <- range
  if (!is.null(replicates)) {
    errors <- summarise_errors(estimate, replicates$estimates, replicates$truths, range, level)
    guide <- figures$replicates[[source]]
    if (!is.null(guide)) {
      errors$mse <- steady_mse(errors$mse, replicates, guide, figures$mse[, source])
    }
    columns <- c(columns, errors)
    figures$replicates[[name]] <- replicates
    figures$joint[[name]] <- packed_errors(replicates, figures$joint[[1]]$groups)
  }
  for (part in names(columns)) {
    if (!name %in% colnames(figures[[part]])) {
      figures[[part]] <- cbind(figures[[part]], `colnames<-`(matrix(columns[[part]]), name))
    }
    figures[[part]][, name] <- columns[[part]]
  }
  figures
}

# Sums of the rows of `values` by `index`, as a matrix of `count` rows. An NA index is left out.
sum_rows <- function(values, index, count) {
  index[is.na(index)] <- count + 1L
  sums <- matrix(0, count + 1L, NCOL(values))
  found <- unique(index)
  if (length(found) < length(index)) values <- rowsum(values, index, reorder = FALSE)
  sums[found, ] <- values
  sums[seq_len(count), , drop = FALSE]
}

#' @export
close_sink.saekit_checks_sink <- function(sink, figures, parts, run) {
  check_figures(figures, run$pass$cells$label, run$job)
  figures
}

check_figures <- function(figures, labels, job) {
  names <- colnames(figures$estimates)
  missing <- !is.finite(figures$estimates)
  if (!is.null(figures[["mse"]])) {
    missing <- missing | !is.finite(figures$mse)
  }
  # A direct estimator leaves out the domains without a sample.
  missing[figures[["not_estimated"]], ] <- FALSE
  # check_line_slips() has warned of these.
  defined <- !names %in% undefined_columns(job$targets)
  missing[, !defined] <- FALSE
  if (!is.null(job$predictive[["presence"]])) {
    # These divide by a sum that zeros can bring to 0.
    ratios <- job$targets$measures[names] %in% inequality_measures & colSums(missing) > 0
    for (name in names[ratios]) report_zero_ratio(name, labels[missing[, name]])
    defined <- defined & !ratios
    missing[, ratios] <- FALSE
  }
  for (name in intersect(names[colSums(missing) > 0], job$targets$indicators)) {
    stop_saekit(c(
      "{.field {name}} is not finite in {list_values(labels[missing[, name]])}.",
      i = "Look for extreme covariates or responses of 0 there, try another {.arg transformation},
           or leave it out of {.arg indicators}."
    ), "not_finite")
  }
  partial <- missing | figures$undefined > 0 | (figures[["left_out"]] %||% 0) > 0
  for (name in names[defined & colSums(partial) > 0]) {
    warn_saekit(c(
      "{.field {name}} is not finite in some simulated populations of
       {list_values(labels[partial[, name]])}.",
      i = "Its figures there rest on the other populations, and are missing if there is none."
    ), "not_finite")
  }
  report_low_values(figures, labels, job$targets$measures)
  if (job$predictive$transform$name == "box.cox") {
    report_range(figures, labels, job$predictive$transform)
  }
}

report_low_values <- function(figures, labels, measures) {
  for (name in intersect(names(notable_negative), measures)) {
    unstable <- figures[["negative"]] > notable_negative[[name]]
    if (!any(unstable)) next
    warn_saekit(c(
      "{.field {name}} is unstable in {list_values(labels[unstable])}.",
      i = "The model predicts many negative values there, so the mean that it divides by can be
           near 0. Try another {.arg transformation}, or leave it out of {.arg indicators}."
    ), "unstable")
  }
  share <- figures[["negative"]] + figures[["zero"]]
  if (any(share > notable_not_positive)) {
    warn_left_out_of_logs(measures, paste0(
      "the model expects up to ", signif(100 * max(share), 2), "% of them, in ",
      list_values(labels[share > notable_not_positive])
    ))
  }
}

report_zero_ratio <- function(name, labels) {
  warn_saekit(c(
    "{.field {name}} is {.code NA} in {count_of(length(labels), 'domain')}: {list_values(labels)}.",
    i = "So many values are 0 there that the sum which it divides by can be 0. You can leave it out
         of {.arg indicators}."
  ), "undefined_indicator")
}

report_range <- function(figures, labels, transform) {
  low <- figures$below_range > notable_below_range
  if (any(low)) {
    warn_saekit(c(
      "The model puts up to {round(100 * max(figures$below_range))}% of the units below the range of
       the Box-Cox transformation, in {list_values(labels[low])}.",
      i = "They take the lowest value that it allows, {signif(-transform$shift, 7)}.
           {.val log.shift} and {.val dual} have no such edge."
    ), "range")
  }
  high <- figures$capped > notable_capped
  if (any(high)) {
    warn_saekit(c(
      "With lambda below 0 the model's mean is infinite, so predicted values are capped at
       {signif(transform$ceiling - transform$shift, 4)}.",
      x = "Capped values make up to {round(100 * max(figures$capped))}% of the total, in
           {list_values(labels[high])}.",
      i = "Means and inequality there depend on the cap. Try {.val log.shift} or {.val dual}."
    ), "range")
  }
}
