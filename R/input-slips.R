# Slips in a survey that a fit would turn into a confident, absurd answer. Each gets a warning.

# For a result of prepare_survey(). `settings` is from unit_settings(), or NULL without a model.
# The other families are a remedy only for those who have a census's `rows`.
check_survey_slips <- function(survey, settings = NULL, rows = TRUE) {
  warn_refusal_codes(
    survey$data, amount_columns(survey$fixed), survey$weight_column,
    response = amount_columns(survey$fixed[[2]])
  )
  y <- survey[["y"]]
  if (!is.null(settings) && is.numeric(y) && !is.matrix(y) && settings$family != "binomial") {
    if (settings$family == "two_part") y <- y[y > 0]
    if (is_binary(y) && settings$family == "gaussian") {
      warn_binary_response(y, survey$response, rows)
    } else {
      warn_many_zeros(y, survey$response, settings, rows)
    }
  }
  invisible(survey)
}

# Refusal codes ------------------------------------------------------------------------------------

# The variables that a formula takes as amounts. In a category or a comparison, a code does no harm.
amount_columns <- function(expr) {
  sorting <- c(
    "factor", "as.factor", "ordered", "as.character", "cut", "ifelse", "%in%", "==", "!=", "<",
    "<=", ">", ">="
  )
  # A long formula nests too deeply for recursion.
  columns <- character()
  open <- list(expr)
  while (length(open) > 0) {
    columns <- c(columns, vapply(Filter(is.symbol, open), as.character, ""))
    calls <- Filter(function(x) is.call(x) && !deparse1(x[[1]]) %in% sorting, open)
    open <- unlist(lapply(calls, function(x) as.list(x)[-1]), use.names = FALSE)
  }
  unique(columns)
}

# Questionnaires' codes for "refused", "unknown" and "does not apply", in families of one size, the
# most extreme first.
refusal_codes <- local({
  family <- function(digits) {
    nines <- 10^digits - 1
    c(nines - 0:3, nines / 9 * 7:8, nines + c(0.9, 0.99))
  }
  long <- lapply(12:2, family)
  c(long, lapply(long, `-`), list(8:9, -9:-7, -6:-1))
})

# `columns` and `weights` name columns of the plain data frame `data`. Those of the `response` are
# also searched for codes that a later step has scaled.
warn_refusal_codes <- function(data, columns, weights = NULL, arg = "smp_data", response = NULL) {
  for (column in intersect(c(columns, weights), names(data))) {
    x <- data[[column]]
    codes <- if (is.numeric(x)) find_refusal_codes(x[is.finite(x)])
    # A whole stratum may well have a weight of 99.
    codes <- codes[!column %in% weights | codes > 100]
    if (length(codes) > 0) {
      warn_saekit(c(
        "Column {.val {column}} of {.arg {arg}} holds {sprintf('%.15g', codes)} in
         {count_of(sum(x %in% codes), 'row')}, far from its other values.",
        i = "If that is a code for a refusal or a missing answer, replace it by {.code NA} and set
             {.code na.rm = TRUE}. It is now taken as an amount."
      ), "refusal_code", column = column, codes = codes)
    } else if (column %in% response && is.numeric(x)) {
      warn_far_values(x[is.finite(x)], column, arg)
    }
  }
}

find_refusal_codes <- function(x) {
  present <- unique(x[x %in% unlist(refusal_codes)])
  found <- NULL
  for (family in refusal_codes) {
    codes <- intersect(family, present)
    if (length(codes) == 0) next
    rest <- x[!x %in% codes]
    codes <- Filter(function(code) stands_apart(code, sum(x == code), rest), codes)
    found <- c(found, codes)
    x <- x[!x %in% codes]
  }
  sort(found)
}

# Whether `count` copies of `code` lie apart from the `rest` of a column. A top code or a heap has
# real values just beside it: even in a Pareto tail of index 1, as many lie between half a top code
# and the code as on it.
stands_apart <- function(code, count, rest) {
  if (length(rest) < max(count, 20) || min(rest) == max(rest)) {
    return(FALSE)
  }
  typical <- stats::median(abs(rest[rest != 0]))
  place <- (if (code > 0) place_high_code else place_low_code)(code, rest, typical)
  # The shorter the code, the likelier it is by chance.
  needed <- if (!place$outermost || abs(code) < 10) 5 else if (code %in% 10:999) 2 else 1
  too_common <- code %in% 8:9 && count > length(rest) / 10
  place$possible && !too_common && count >= max(needed, 3 * place$beside + 1)
}

# Whether the code is `outermost`, whether it is `possible` there, and the values `beside` it.
place_high_code <- function(code, rest, typical) {
  outermost <- code > max(rest)
  list(
    outermost = outermost, possible = code >= 2 * typical && (code > 9 || outermost),
    beside = sum(rest >= (typical + code) / 2 & rest <= 2 * code)
  )
}

# Small negative numbers are ordinary on a scale that has small positive ones.
place_low_code <- function(code, rest, typical) {
  small <- code > -7
  outermost <- min(rest) >= 0
  list(
    outermost = outermost, possible = !small || outermost && typical > 10,
    beside = sum(if (small) rest != 0 & abs(rest) <= 10 else rest <= code / 2 & rest >= 2 * code)
  )
}

# Dividing by a household's size or a price index hides a code, but leaves a gap below it. In a
# Pareto tail of index 1, the k largest values exceed the next by a factor of r with the probability
# r^-k. Only a gap that is wide as well as unlikely counts.
warn_far_values <- function(x, column, arg) {
  positive <- x[x > 0]
  top <- utils::head(sort(positive, decreasing = TRUE), length(positive) %/% 10)
  gaps <- log(utils::head(top, -1) / top[-1])
  count <- max(0, which(gaps > log(5) & seq_along(gaps) * gaps > log(1e4)))
  if (count > 0) {
    warn_saekit(c(
      "Column {.val {column}} of {.arg {arg}} is {sprintf('%.7g', top[count])} or more in
       {count_of(count, 'row')}, and at most {sprintf('%.7g', top[count + 1])} in the others.",
      i = "If those are scaled codes for a refusal or a missing answer, replace them by {.code NA}
           and set {.code na.rm = TRUE}. If they are in another unit, convert them."
    ), "far_values", column = column)
  }
}

# The response's form ------------------------------------------------------------------------------

is_binary <- function(y) {
  all(y == min(y) | y == max(y))
}

warn_binary_response <- function(y, response, rows) {
  warn_saekit(c(
    "The response {.field {response}} is binary, {signif(min(y), 7)} or {signif(max(y), 7)}, but
     this model is for amounts.",
    x = "A transformation biases its mean, and its quantiles and inequality mean nothing.",
    i = if (rows) {
      "For a rate, use {.fn ebp} with {.code family = \"binomial\"}. For a poverty rate, it is
       better to model the income and give a {.arg threshold}."
    } else {
      "For a rate, pass the estimates of {.fn direct} to {.fn fh} or {.fn fh_beta}."
    }
  ), "binary_response")
}

# Under the plain logarithm, the default shift of 1 puts zeros so far below the other values that a
# few of them inflate the variance, and with it every mean. A chosen or estimated scale bears more.
warn_many_zeros <- function(y, response, settings, rows) {
  transformation <- settings$transformation
  if (is_logarithm(response)) {
    y <- exp(y - max(y))
    transformation <- "log"
  }
  plain <- transformation == "log" && is.null(settings[["shift"]])
  # A token such as 1 often stands in for 0.
  token <- min(y[y > 0], Inf)
  is_token <- token < stats::quantile(y, 0.9) / 2000
  zeros <- sum(y == 0 | is_token & y == token)
  if (!transformation %in% c("log", "log.shift", "box.cox", "dual") ||
    zeros < max(5, length(y) * if (plain) 0.02 else 0.1)) {
    return(invisible())
  }
  warn_saekit(c(
    "The response {.field {response}} has a heap at zero, or at a token for zero, of
     {round(100 * zeros / length(y))}% of the rows.",
    x = "The {.val {transformation}} transformation cannot make such a heap normal, so the estimates
         may be far off.",
    i = "If zero stands for a missing answer, replace it by {.code NA} and set
         {.code na.rm = TRUE}.",
    i = if (rows) {
      "If not, give the plain amounts, with 0 for any token, to {.fn ebp} with
       {.code family = \"two_part\"}."
    } else {
      "If not, model the plain amounts with {.code transformation = \"no\"}, or pass the estimates
       of {.fn direct} to {.fn fh}."
    }
  ), "many_zeros")
}

is_logarithm <- function(response) {
  grepl("^(log[0-9p]*|asinh)\\(", response)
}

# The poverty line ---------------------------------------------------------------------------------

# `y` holds the survey's responses. The line matters only to the poverty measures in `indicators`.
check_line_slips <- function(line, y, response, indicators) {
  undefined <- undefined_at_line(indicators, line)
  if (length(undefined) > 0) {
    warn_saekit(c(
      "{.field {undefined}} {?is/are} {.code NA}: a gap is a share of the poverty line, which must
       then be above 0, and is {signif(line, 7)}.",
      i = "Give a positive {.arg threshold}, or choose {.arg indicators} such as {.val Head_Count}
           and {.val Mean}."
    ), "undefined_indicator")
  }
  who <- poor_at_odd_line(line, y)
  if (any(indicators %in% line_measures) && !is.null(who)) {
    warn_saekit(c(
      "At the poverty line of {signif(line, 7)}, {who} in the survey is poor: {.field {response}}
       runs from {signif(min(y), 4)} to {signif(max(y), 4)}, with a median of
       {signif(stats::median(y), 4)}.",
      i = "Give {.arg threshold} in the response's own currency, period and scale.",
      i = if (is_logarithm(response)) {
        "Or leave the logarithm out of the formula, and set {.code transformation = \"log\"}."
      }
    ), "line_outside_data")
  }
  invisible(line)
}

# Who is poor, if that suggests a line in other units than `y`. A few zeros or stray values do not
# bring such a line within the data.
poor_at_odd_line <- function(line, y) {
  poor <- y < line
  only_zeros <- line > 0 && mean(poor) < 0.05 && !any(y[poor] > 0) && 2 * line < min(y[!poor])
  far_below <- line > 0 && mean(poor & y > 0) < 0.01 && mean(poor) < 0.05 &&
    10 * line < stats::median(y)
  if (all(poor)) {
    "everyone"
  } else if (!any(poor)) {
    "nobody"
  } else if (mean(poor) > 0.99) {
    "almost everyone"
  } else if (only_zeros || far_below) {
    "almost nobody"
  }
}
