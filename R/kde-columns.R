# Aggregates describe plain columns: numbers, the indicator of each category, and their products.
# Under any contrasts a model column is a sum of these, so its moments follow from theirs.

# A row for each plain column that the model needs, named as in `available`, and a column for each
# model column. The constant is the first row.
column_loadings <- function(encoding, available) {
  keys <- column_key(available)
  repeated <- available[duplicated(keys)]
  if (length(repeated) > 0) {
    stop_saekit("{.arg pop_mean} repeats the name {list_values(repeated)}.", "aggregates")
  }
  variables <- Map(name_plain_parts, encoding$variables, names(encoding$variables), list(keys))
  sums <- lapply(encoding$recipes, plain_sum, variables)
  needed <- setdiff(unlist(lapply(sums, names)), "(Intercept)")
  found <- match(column_key(needed), keys)
  if (anyNA(found)) {
    stop_saekit(c(
      "The aggregates cannot supply {list_values(needed[is.na(found)])}, which the formula needs.",
      i = "{.arg pop_mean} has {list_values(available, 20)}.",
      i = "A transformed covariate, an interaction and each category need a mean of their own.
           {.fn census_aggregates} computes them from the formula."
    ), "aggregates")
  }
  rows <- c("(Intercept)", needed)
  loadings <- matrix(0, length(rows), length(sums))
  for (j in seq_along(sums)) loadings[match(names(sums[[j]]), rows), j] <- sums[[j]]
  rownames(loadings) <- c("(Intercept)", available[found])
  loadings
}

# Neither backticks nor the order of an interaction's factors matter.
column_key <- function(names) {
  factors <- strsplit(gsub("`", "", clean_text(names), fixed = TRUE), ":", fixed = TRUE)
  vapply(factors, function(parts) paste(sort(parts, method = "radix"), collapse = ":"), "")
}

# Adds the names of a variable's plain columns. saeTrafo gives the share of a two-level factor's
# second level under the factor's own name.
name_plain_parts <- function(variable, name, keys) {
  variable$plain <- paste0(name, aggregate_levels(variable, name, keys) %||% variable$suffixes)
  known <- column_key(c(name, variable$plain)) %in% keys
  if (length(variable$levels) == 2 && known[1] && !known[3]) {
    variable$plain[2] <- name
    inform_saekit(
      "The aggregates of {.var {variable$label}} are read as those of its second level,
       {.val {variable$levels[2]}}.", "aggregate_level"
    )
  }
  variable
}

# A variable's levels as the aggregates spell them, or NULL if it has none.
aggregate_levels <- function(variable, name, keys, quiet = FALSE) {
  levels <- variable$levels
  prefix <- gsub("`", "", name, fixed = TRUE)
  parts <- unique(as.character(unlist(strsplit(keys, ":", fixed = TRUE))))
  given <- substring(parts[startsWith(parts, prefix)], nchar(prefix) + 1)
  open <- which(!levels %in% given)
  if (length(open) == 0) {
    return(levels)
  }
  given <- setdiff(given, levels)
  position <- pair_labels(list(labels = levels[open]), list(labels = given), "smp_data", "pop_mean")
  check_pairs(levels[open], given, position, "smp_data", "pop_mean")
  if (!quiet) report_pairs(levels[open], given, position, "smp_data", "pop_mean", variable$label)
  replace(levels, open, ifelse(is.na(position), levels[open], given[position]))
}

# The weights of the plain columns that add up to one model column.
plain_sum <- function(recipe, variables) {
  factors <- lapply(recipe, function(part) {
    plain <- variables[[part$variable]]$plain
    if (is.null(part$scores)) {
      return(stats::setNames(1, plain[part$column]))
    }
    stats::setNames(part$scores, plain)[part$scores != 0]
  })
  cross <- function(left, right) {
    stats::setNames(c(outer(left, right)), outer(names(left), names(right), paste, sep = ":"))
  }
  Reduce(cross, factors) %||% c("(Intercept)" = 1)
}

# A term such as poly(age, 2) or scale(age) takes constants from the data at hand, so the survey's
# and the census office's would be different covariates under one name. Returns the first, or NULL.
learned_term <- function(fixed, data) {
  learns <- function(expr) {
    if (!is.call(expr) || !any(all.vars(expr) %in% names(data))) {
      return(FALSE)
    }
    value <- tryCatch(suppressWarnings(eval(expr, data, formula_env(fixed))), error = identity)
    own <- !inherits(value, "error") &&
      (NROW(value) != nrow(data) || !identical(stats::makepredictcall(value, expr), expr))
    own || any(vapply(as.list(expr)[-1], learns, logical(1)))
  }
  term <- Find(learns, as.list(attr(stats::delete.response(read_terms(fixed)), "variables"))[-1])
  if (!is.null(term)) deparse1(term)
}

refuse_learned_term <- function(term) {
  if (!is.null(term)) {
    stop_saekit(c(
      "The aggregates cannot supply {.code {term}}, as it takes constants from the data.",
      i = "Write it with fixed numbers, as in {.code I((age - 40)^2)}."
    ), "aggregates")
  }
}

# Shares that do not add up show a census category that the model has no effect for.
check_category_shares <- function(encoding, pop_mean) {
  keys <- column_key(names(pop_mean[[1]]))
  for (name in names(encoding$variables)) {
    levels <- aggregate_levels(encoding$variables[[name]], name, keys, quiet = TRUE)
    found <- match(column_key(paste0(name, levels)), keys)
    if (is.null(levels)) next
    complete <- !anyNA(found)
    if (length(levels) == 2 && is.na(found[2])) found[2] <- match(column_key(name), keys)
    columns <- names(pop_mean[[1]])[found[!is.na(found)]]
    shares <- vapply(pop_mean, function(means) sum(means[columns]), 0)
    wrong <- which(shares > 1.02 | shares < if (complete) 0.98 else 0)[1]
    if (!is.na(wrong)) {
      stop_area(
        names(pop_mean)[wrong], "pop_mean",
        paste0("has shares ", list_values(columns), " that add up to ", signif(shares[wrong], 3)),
        "Give shares between 0 and 1, and merge any census category that the survey lacks."
      )
    }
  }
}
