#' Score a design study
#'
#' Compares each estimator of a [design_study()] with the truth, overall or in each domain.
#'
#' Every score is a mean over the pairs of a domain and a survey that have an estimate, so all
#' domains count equally. Its Monte Carlo standard error, `<score>_SE`, comes from the spread
#' between surveys, since the errors of one survey's domains are correlated.
#'
#' @param object,x A result of [design_study()].
#' @param by A string. `"sampled"` scores the domains with and without a sample apart, `"all"`
#'   scores them together, and `"domain"` each by itself.
#' @param relative A flag: whether errors are shares of the true value. Or a character vector of the
#'   indicators for which they are. A true value of 0 is then left out.
#' @param against A string: the estimator that has an `Efficiency` of 1.
#' @param indicator A character vector of the indicators to plot, or `NULL` for the first four.
#' @param draw A flag: whether to draw the plots.
#' @param row.names,optional,... Not used.
#' @return `summary()` gives a data frame with a row for each `Indicator`, `Estimator` and kind of
#'   `Domains` (or each `Domain`):
#' * `Bias`, `RMSE`: the mean error, and the root of the mean squared error.
#' * `Estimated_RMSE`: the root of the mean of the estimator's own MSEs.
#' * `Efficiency`: the mean squared error of `against` over the estimator's, where both have an
#'   estimate. At 2, a direct estimate would need about twice the sample to do as well.
#' * `Coverage`: the share of intervals that hold the truth.
#' * `Interval_Score`: the width, plus `2 / (1 - level)` times the distance by which the interval
#'   misses. Lower is better.
#' * `Missing`: the share of the pairs without an estimate, as after a failed fit.
#'
#' `plot()` returns a list of ggplots, invisibly: the domains' `bias`, `rmse` and, if there are
#' intervals, `coverage`.
#' @examples
#' population <- transform(example_census, y = assets + rooms)
#' national <- function(survey) {
#'   data.frame(Domain = levels(survey$district), Mean = weighted.mean(survey$y, survey$weight))
#' }
#' study <- design_study(population, "district", "y", list(national = national),
#'   n = 300, surveys = 20, indicators = "Mean"
#' )
#' summary(study, relative = TRUE)
#' if (requireNamespace("ggplot2", quietly = TRUE)) plot(study)
#' @export
summary.saekit_design_study <- function(object, by = "sampled", relative = FALSE,
                                        against = "Direct", ...) {
  check_argument_names(
    rlang::names2(list(...)), character(), "summary", c("by", "relative", "against")
  )
  check_choice(by, c("sampled", "all", "domain"))
  check_choice(against, names(object$figures))
  if (!is.character(relative)) relative <- names(object$truth)[check_flag(relative)]
  for (name in relative) check_choice(name, names(object$truth), "relative")
  totals <- study_totals(object$sampled, by)
  table <- stack_figures(object, function(own, truth, name) {
    unit <- if (target_of(name) %in% relative) 1 / abs(replace(truth, truth == 0, NA)) else 1
    rival <- object$figures[[against]]
    rival <- (rival[[name]] %||% rival[[target_of(name)]])$estimate %||% NA
    score_figures(own, truth, unit, rival, object$level, totals)
  })
  if (by == "domain") {
    names(table)[names(table) == "Domains"] <- "Domain"
    table$Domain <- factor(table$Domain, rownames(object$sampled))
  } else {
    table <- table[!is.na(table$Missing), ]
    table <- table[order(match(table$Indicator, table$Indicator), table$Domains), ]
  }
  `rownames<-`(table, NULL)
}

# The data frames `fun(figures, truth, indicator)` of each indicator and estimator, stacked.
stack_figures <- function(study, fun) {
  names <- unique(unlist(lapply(study$figures, names)))
  do.call(rbind, lapply(names, function(name) {
    do.call(rbind, lapply(names(study$figures), function(estimator) {
      own <- study$figures[[estimator]][[name]]
      if (!is.null(own)) {
        rows <- fun(own, study$truth[[target_of(name)]], name)
        data.frame(Indicator = name, Estimator = estimator, rows, row.names = NULL)
      }
    }))
  }))
}

# A function that sums a matrix of domains by surveys into one of groups by surveys.
study_totals <- function(sampled, by) {
  switch(by,
    domain = identity,
    all = function(values) rbind(all = colSums(values)),
    sampled = function(values) {
      rbind(
        sampled = colSums(replace(values, !sampled, 0)),
        unsampled = colSums(replace(values, sampled, 0))
      )
    }
  )
}

score_figures <- function(own, truth, unit, rival, level, totals) {
  ratio <- function(top, bottom = 1) {
    known <- !is.na(top) & !is.na(bottom)
    ratio_of_totals(totals(ifelse(known, top, 0)), totals(ifelse(known, bottom, 0)), totals(known))
  }
  root <- function(mean) {
    value <- sqrt(pmax(mean$value, 0))
    list(value = value, se = ifelse(value > 0, mean$se / (2 * value), mean$se))
  }
  error <- unit * (own$estimate - truth)
  miss <- pmax(own$lower - truth, truth - own$upper, 0)
  scores <- list(
    Bias = ratio(error), RMSE = root(ratio(error^2)),
    Estimated_RMSE = root(ratio(unit^2 * ifelse(is.na(error), NA, own$mse))),
    Efficiency = ratio((unit * (rival - truth))^2, error^2),
    # Rounding must not move a rate of few units across a bound.
    Coverage = ratio(miss <= 1e-12 * abs(truth)),
    Interval_Score = ratio(unit * (own$upper - own$lower + 2 / (1 - level) * miss))
  )
  columns <- unlist(unname(scores), recursive = FALSE)
  names(columns) <- paste0(rep(names(scores), each = 2), c("", "_SE"))
  missing <- ratio(is.na(own$estimate))$value
  data.frame(Domains = names(missing), columns, Missing = missing)
}

# For each row, the ratio of two sums over independent surveys, and its linearised standard error.
ratio_of_totals <- function(top, bottom, counts) {
  surveys <- rowSums(counts > 0)
  value <- rowSums(top) / rowSums(bottom)
  se <- sqrt(rowSums((top - value * bottom)^2) * surveys / (surveys - 1)) / rowSums(bottom)
  list(value = replace(value, is.nan(value), NA), se = replace(se, surveys < 2 | is.nan(se), NA))
}

#' @rdname summary.saekit_design_study
#' @export
as.data.frame.saekit_design_study <- function(x, row.names = NULL, optional = FALSE, ...) {
  labels <- rownames(x$sampled)
  stack_figures(x, function(own, truth, name) {
    data.frame(
      Survey = c(col(truth)), Domain = factor(labels, labels)[row(truth)], Sampled = c(x$sampled),
      Truth = c(truth), Estimate = c(own$estimate), MSE = c(own$mse), Lower = c(own$lower),
      Upper = c(own$upper)
    )
  })
}

#' @export
print.saekit_design_study <- function(x, ...) {
  writeLines(c(
    paste(
      "Design study of", count_of(ncol(x$sampled), "survey"), "in",
      count_of(nrow(x$sampled), "domain")
    ),
    "Monte Carlo standard errors are in brackets."
  ))
  table <- summary(x)
  table <- table[table$Missing < 1, ]
  titles <- paste0(table$Indicator, ", in ", table$Domains, " domains")
  for (title in unique(titles)) {
    rows <- table[titles == title, ]
    shown <- rows["Estimator"]
    for (score in c("Bias", "RMSE", "Efficiency", "Coverage", "Interval_Score")) {
      if (all(is.na(rows[[score]]))) next
      shown[[score]] <- with_error(rows[[score]], rows[[paste0(score, "_SE")]])
    }
    writeLines(c("", title))
    print(shown, row.names = FALSE)
  }
  if (nrow(x$conditions) > 0) {
    writeLines(c("", "Fits that failed or warned (see $conditions)"))
    print(x$fits, row.names = FALSE)
  }
  invisible(x)
}

# The text "value (se)", with two digits of the typical standard error.
with_error <- function(value, se) {
  typical <- stats::median(se[is.finite(se) & se > 0])
  digits <- if (is.na(typical)) 2 else min(max(1 - floor(log10(typical)), 0), 12)
  ifelse(is.na(value), "", sprintf("%.*f (%.*f)", digits, value, digits, se))
}
