# The functions of mean_of() as tables, which the core can integrate.

# A table is refined until a straight line errs by this share, or it has grown too large.
table_tolerance <- 1e-6
most_knots <- 500000
most_breaks <- 1000

# The targets' custom indicators. Those of mean_of() gain the attribute `table` if they can.
# `line_varies` says that the poverty line differs between units or replicates.
tabulate_means <- function(targets, y, line_varies) {
  custom <- targets$custom
  for (name in names(Filter(is_mean_of, custom))) {
    term <- mean_of_term(custom[[name]])
    line <- target_line(targets, name)
    reads_line <- !is.na(targets$line[[name]])
    if (!reads_line || !anyNA(line)) check_term(term, y, line, name)
    attr(custom[[name]], "table") <- if (reads_line && line_varies) {
      report_simulated(name, "it reads a poverty line that varies")
    } else {
      table_of_term(term, y, line, name)
    }
  }
  custom
}

is_tabulated <- function(indicator) {
  is_mean_of(indicator) && !is.null(attr(indicator, "table"))
}

table_of_term <- function(term, y, line, name) {
  fun <- function(y) as.double(suppressWarnings(term(y, line)))
  table <- tryCatch(tabulate_function(fun, y), error = identity)
  if (inherits(table, "error")) {
    return(report_simulated(name, "it fails for some negative, tiny or huge numbers"))
  }
  table %||% report_simulated(name, "it has too many jumps")
}

report_simulated <- function(name, reason) {
  inform_saekit("{.field {name}} is simulated, which is slower, as {reason}.", "simulated")
  NULL
}

# A table cannot hold a function that looks at other units, as y / mean(y) does.
check_term <- function(term, y, line, name) {
  of_rows <- function(rows) {
    withCallingHandlers(
      suppressWarnings(term(y[rows], if (length(line) > 1) line[rows] else line)),
      error = function(error) stop_failed_indicator(name, error)
    )
  }
  whole <- of_rows(seq_along(y))
  rows <- order(y)
  halves <- unname(split(rows, seq_along(rows) > length(rows) / 2))
  if (!(is.numeric(whole) || is.logical(whole)) || length(whole) != length(y) ||
    !isTRUE(all.equal(as.double(whole[rows]), as.double(unlist(lapply(halves, of_rows)))))) {
    stop_saekit(c(
      "The function in {.fn mean_of} of {.val {name}} must return a number for each response, from
       that response alone.",
      i = "For anything else, such as a share of the mean, leave {.fn mean_of} out and return the
           domain's figure."
    ), "custom_indicator")
  }
}

# The `knots`, `values` and `breaks` of `fun`, or NULL if it needs too many. `y` gives the scale.
# An interval is halved while its middle lies off the straight line, so a jump ends between two
# neighbouring numbers.
tabulate_function <- function(fun, y) {
  octaves <- c(seq(-60, -20, by = 1 / 16), seq(-20, 8, by = 1 / 512), seq(8, 40, by = 1 / 16))
  sizes <- max(abs(y), .Machine$double.eps) * 2^octaves
  knots <- sort(unique(c(-sizes, 0, sizes, y)))
  values <- fun(knots)
  typical <- abs(values[match(y, knots)])
  typical <- mean(c(0, typical[is.finite(typical)]))
  last <- length(knots)
  open <- halve(fun, knots[-last], knots[-1], values[-last], values[-1], typical)
  # Nothing as near to 0 as its neighbours matters, but a jump at it does.
  at_zero <- open$from == 0 | open$to == 0
  breaks <- if (any(open$is_off & at_zero)) 0
  open <- open[open$is_off & !at_zero, ]
  while (nrow(open) > 0) {
    knots <- c(knots, open$middle)
    values <- c(values, open$at_middle)
    if (length(knots) > most_knots) {
      return(NULL)
    }
    halves <- halve(
      fun, c(open$from, open$middle), c(open$middle, open$to), c(open$at_from, open$at_middle),
      c(open$at_middle, open$at_to), typical
    )
    # Only a jump or a bend takes the halving this far.
    settled <- rowSums(matrix(halves$is_off, ncol = 2)) == 0
    breaks <- c(breaks, open$middle[settled & open$to - open$from < 5e-5 * abs(open$middle)])
    open <- halves[halves$is_off, ]
  }
  if (length(breaks) <= most_breaks) new_function_table(knots, values, breaks)
}

halve <- function(fun, from, to, at_from, at_to, typical) {
  middle <- from + (to - from) / 2
  at_middle <- fun(middle)
  defined <- is.finite(at_from) + is.finite(at_middle) + is.finite(at_to)
  error <- abs(at_middle - (at_from + at_to) / 2)
  is_off <- ifelse(defined == 3, error > table_tolerance * (abs(at_middle) + typical), defined > 0)
  is_off <- is_off & middle > from & middle < to
  list2DF(list(
    from = from, middle = middle, to = to, at_from = at_from, at_middle = at_middle, at_to = at_to,
    is_off = is_off
  ))
}

# Without the knots inside a constant or an undefined stretch.
new_function_table <- function(knots, values, breaks) {
  rank <- order(knots)
  values <- replace(values, !is.finite(values), Inf)[rank]
  changes <- values[-1] != values[-length(values)]
  kept <- c(TRUE, changes) | c(changes, TRUE)
  list(knots = knots[rank][kept], values = values[kept], breaks = sort(as.double(breaks)))
}

# The custom indicators as the core takes them: tables, or functions made standard.
core_custom_indicators <- function(targets) {
  for_core <- function(fun, name) {
    if (is_tabulated(fun)) attr(fun, "table") else standard_indicator(fun, name)
  }
  Map(for_core, targets$custom, names(targets$custom))
}

# R can be called from its own thread alone.
threads_for <- function(custom, cpus) {
  if (any(vapply(custom, is.function, TRUE))) 1 else cpus
}
