#' Estimates with their MSE, CV and intervals
#'
#' Gathers chosen indicators and their precision in one table, with a row for each area.
#'
#' @param object A [result][saekit_result] of any estimator.
#' @param indicator Character vector: columns of `object$ind`, or groups of them. The groups are
#'   `"all"`, `"quantiles"`, `"poverty"` (all that depend on a poverty line), `"inequality"` and
#'   `"custom"`. With several lines, `"Head_Count"` is the group of its columns, and so on.
#'   Case is ignored where no column matches exactly. Benchmarked
#'   estimates are columns of their own, such as `"Mean_bench"`, and are part of `"all"`.
#' @param MSE Logical: add `<name>_MSE`, the mean squared error?
#' @param CV Logical: add `<name>_CV`, the root MSE over the absolute estimate?
#' @param CI Logical: add `<name>_Lower` and `<name>_Upper`, the bounds of the interval at the level
#'   chosen when fitting?
#' @param ... Not used: any further argument gives a warning.
#' @return A list of class `saekit_estimators` with the table `ind` and its title `ind_name`. It has
#'   methods for [head()], [tail()], [subset()], [as.data.frame()] and [as.matrix()]. A precision
#'   that the estimator does not give for some column is `NA`.
#' @examples
#' fit <- direct("income", example_survey, "district", threshold = 6000, var = TRUE, B = 20)
#' poverty <- estimators(fit, "poverty", CV = TRUE, CI = TRUE)
#' head(poverty)
#' subset(poverty, Head_Count > 0.4, c(Domain, Head_Count))
#' @export
estimators <- function(object, indicator = "all", MSE = FALSE, CV = FALSE, ...) {
  UseMethod("estimators")
}

#' @rdname estimators
#' @export
estimators.saekit <- function(object, indicator = "all", MSE = FALSE, CV = FALSE, CI = FALSE, ...) {
  warn_unused_arguments(rlang::names2(list(...)), "estimators", names(formals(estimators.saekit)))
  table <- estimate_table(object, indicator, MSE, CV, CI)
  title <- if ("all" %in% tolower(indicator)) {
    "All indicators"
  } else {
    paste(select_indicators(object, indicator), collapse = ", ")
  }
  found <- structure(list(ind = table, ind_name = title), class = "saekit_estimators")
  if (is_panel(object)) found$keys <- length(key_columns(object))
  found
}

# emdi drops such arguments, so they cannot be an error.
warn_unused_arguments <- function(given, fun, known) {
  if (length(given) == 0) {
    return(invisible())
  }
  hint <- suggest_name(given[[1]], known)
  warn_saekit(c(
    "{.fn {fun}} does not use {.arg {replace(given, given == '', '<unnamed>')}}.",
    i = if ("level" %in% given) {
      "The level of the intervals is chosen when the model is fitted."
    } else if (!is.null(hint)) {
      "Did you mean {.arg {hint}}?"
    }
  ), "ignored_argument")
}

estimate_table <- function(object, indicator = "all", MSE = FALSE, CV = FALSE, CI = FALSE) {
  check_result(object)
  wanted <- c(TRUE, check_flag(MSE), check_flag(CV), check_flag(CI), CI)
  if (MSE || CV) check_precision(object, "MSE")
  if (CI) check_precision(object, "CI")
  columns <- lapply(select_indicators(object, indicator), function(name) {
    values <- indicator_values(object, name)[c("estimate", "mse", "cv", "lower", "upper")]
    names(values) <- paste0(name, c("", "_MSE", "_CV", "_Lower", "_Upper"))
    values[wanted]
  })
  list2DF(c(.subset(object$ind, key_columns(object)), unlist(columns, recursive = FALSE)))
}

# The result with any allowance for misfit in its `$MSE`.
with_allowed_mse <- function(object) {
  object["MSE"] <- list(object$framework[["allowed_mse"]] %||% object[["MSE"]])
  object
}

# One indicator with all that is known of its precision, and NA for the rest.
indicator_values <- function(object, name) {
  column <- function(table) {
    if (is.null(table[[name]])) {
      return(rep(NA_real_, nrow(object$ind)))
    }
    table[[name]][estimate_rows(object, table)]
  }
  estimate <- object$ind[[name]]
  mse <- column(object[["MSE"]])
  # A bias-corrected MSE can be negative, and then has no root.
  se <- sqrt(replace(mse, which(mse < 0), NA))
  list(
    estimate = estimate, mse = mse, se = se, cv = se / abs(estimate),
    lower = column(object[["CI"]]$lower), upper = column(object[["CI"]]$upper)
  )
}

# The row of a result's `table` for each row of its `$ind`, which scripts sort, subset or merge with
# other columns. Domains that were merely renamed keep their order.
estimate_rows <- function(object, table) {
  keys <- key_columns(object)
  if (identical(.subset(object$ind, keys), .subset(table, keys))) {
    return(seq_len(nrow(table)))
  }
  rows <- match(row_labels(object, object$ind), row_labels(object, table))
  if (!anyNA(rows)) {
    return(rows)
  }
  if (length(rows) != nrow(table)) {
    stop_saekit(c(
      "The domains of the result's {.field ind} are no longer those of its other tables.",
      i = "Use the result as it was fitted, and change the table from {.fn as.data.frame} instead."
    ), "argument")
  }
  seq_along(rows)
}

check_precision <- function(object, field) {
  if (is.null(object[[field]])) {
    flag <- if (result_kind(object) == "direct") "{.code var = TRUE}." else "{.code MSE = TRUE}."
    stop_saekit(c(
      if (field == "MSE") "This result has no MSE." else "This result has no intervals.",
      i = if ("FH_Bench" %in% names(object$ind)) {
        "Benchmarking removes them, unless the model and {.fn benchmark} have {.code MSE = TRUE}."
      } else {
        paste("Fit it again with", flag)
      }
    ), "no_mse")
  }
}

indicator_names <- function(object) {
  setdiff(names(object$ind), c(key_columns(object), if (is_area_level(object)) "Out"))
}

select_indicators <- function(object, indicator) {
  force_quoted(indicator, "indicator")
  if (!is.character(indicator) || length(indicator) == 0 || anyNA(indicator)) {
    stop_argument(indicator, "indicator", "names of indicators or of their groups")
  }
  available <- indicator_names(object)
  groups <- indicator_groups(object)
  chosen <- lapply(indicator, function(name) {
    if (name %in% available) {
      return(name)
    }
    found <- c(available[tolower(available) == tolower(name)], groups[[tolower(name)]])
    if (length(found) == 0) {
      found <- groups$poverty[tolower(measure_of(object, groups$poverty)) == tolower(name)]
    }
    if (length(found) == 0) {
      stop_absent_indicator(object, name, c(available, names(groups)[lengths(groups) > 0]))
    }
    found
  })
  intersect(available, unlist(chosen))
}

# An indicator that was not computed is no slip for one that was, as "Median" might be for "Mean".
stop_absent_indicator <- function(object, name, choices) {
  precision <- toupper(sub("^.*_(MSE|CV|Lower|Upper)$|.*", "\\1", name, ignore.case = TRUE))
  is_known <- !is.na(core_indicator_ranges(name))
  meant <- if (is_known) name else suggest_name(name, c(choices, named_measures()))
  stop_saekit(c(
    "{.arg indicator} asks for {.val {name}}, which this result does not have.",
    i = if (precision != "") {
      "{.fn estimators} adds such a column under
       {.code {if (precision %in% c('MSE', 'CV')) precision else 'CI'} = TRUE}."
    } else if (isTRUE(meant %in% choices)) {
      "Did you mean {.val {meant}}?"
    } else if (!is.null(meant) && result_kind(object) %in% c("ebp", "sem_ebp", "direct")) {
      "Fit it again with {.val {meant}} among the {.arg indicators}."
    },
    i = "It has {.val {indicator_names(object)}}."
  ), "argument")
}

indicator_groups <- function(object) {
  available <- indicator_names(object)
  plain <- grep("_[bB]ench$", available, value = TRUE, invert = TRUE)
  measures <- measure_of(object, plain)
  list(
    quantiles = plain[grepl("^(Median|Quantile_)", measures)],
    poverty = plain[measures %in% line_measures],
    inequality = plain[measures %in% inequality_measures],
    custom = setdiff(plain[is.na(measures)], c("Direct", "FH")), all = available
  )
}

#' @export
print.saekit_estimators <- function(x, ...) {
  cat("Indicator/s: ", x$ind_name, "\n", sep = "")
  print(x$ind, ...)
  invisible(x)
}

#' @importFrom utils head
#' @export
head.saekit_estimators <- function(x, n = 6L, ...) {
  head(x$ind, n = n, ...)
}

#' @importFrom utils tail
#' @export
tail.saekit_estimators <- function(x, n = 6L, ...) {
  tail(x$ind, n = n, ...)
}

#' @export
subset.saekit_estimators <- function(x, ...) {
  # The condition may name variables of the caller, so the call is evaluated there.
  call <- match.call()
  call[[1]] <- quote(base::subset)
  call$x <- x$ind
  eval(call, parent.frame())
}

#' @export
as.matrix.saekit_estimators <- function(x, ...) {
  as.matrix(x$ind[-seq_len(x[["keys"]] %||% 1)], ...)
}

#' @export
as.data.frame.saekit_estimators <- function(x, row.names = NULL, optional = FALSE, ...) {
  as.data.frame(x$ind, row.names = row.names, optional = optional, ...)
}

#' @export
as.data.frame.saekit <- function(x, row.names = NULL, optional = FALSE, ...) {
  as.data.frame(full_table(x), row.names = row.names, optional = optional)
}

full_table <- function(object, indicator = "all") {
  check_result(object)
  has_mse <- !is.null(object[["MSE"]])
  estimate_table(object, indicator, MSE = has_mse, CV = has_mse, CI = !is.null(object[["CI"]]))
}
