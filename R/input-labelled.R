# Columns from Stata and SPSS, whose values are codes with labels, and what a formula means by them.

# Such a column is a factor if all its values have labels. It keeps the codes behind its levels, as
# a formula may compute with them, and the other data set may hold only those.
plain_labelled <- function(x) {
  values <- bare_vector(x)
  missing_range <- attr(x, "na_range")
  values[values %in% attr(x, "na_values")] <- NA
  if (!is.null(missing_range)) {
    values[which(values >= missing_range[1] & values <= missing_range[2])] <- NA
  }
  codes <- attr(x, "labels", exact = TRUE)
  codes <- if (length(codes) > 0) sort(codes, method = "radix")
  index <- match(values, codes)
  if (is.null(names(codes)) || any(is.na(index) & !is.na(values) & nzchar(values))) {
    return(if (is.character(values)) map_distinct(values, clean_text) else values)
  }
  levels <- merge_look_alikes(clean_text(names(codes)))
  shared <- is.na(levels) | levels %in% levels[duplicated(levels)]
  levels[shared] <- paste0(levels[shared], " (", domain_labels(unname(codes[shared])), ")")
  structure(new_factor(index, levels), codes = unname(codes))
}

is_labelled <- function(x) {
  !is.null(attr(x, "codes"))
}

# The values behind a labelled column's levels. Other columns pass through.
label_codes <- function(x) {
  if (is_labelled(x)) attr(x, "codes")[x] else x
}

# Stata's `encode` turns the text "1500" into a code, such as 2, with that text as its label.
warn_numbers_as_labels <- function(x, column, arg) {
  if (!is_labelled(x)) {
    return(invisible())
  }
  found <- index_domains(x)
  differs <- which(suppressWarnings(as.double(found$labels)) != found$codes)
  if (length(differs) > 0 && mean(looks_like_number(found$labels)) > 0.5) {
    warn_saekit(c(
      "Column {.val {column}} of {.arg {arg}} has numbers as value labels, but its codes are used:
       {.val {found$labels[differs[1]]}} counts as {found$codes[differs[1]]}.",
      i = "If the labels are the values, convert it with
           {.code {labels_as_numbers(column, arg)}}."
    ), "labelled_numbers")
  }
}

labels_as_numbers <- function(column, arg) {
  x <- call("$", written_name(arg), as.symbol(column))
  deparse1(bquote(as.numeric(as.character(haven::as_factor(.(x))))))
}

# A labelled column's codes, named by their labels. NULL for other columns.
value_labels <- function(x) {
  if (is_labelled(x)) stats::setNames(attr(x, "codes"), levels(x))
}

# A formula that computes with codes needs them to mean the same in the census. Stata's `encode`
# numbers the categories of each file anew.
check_same_codes <- function(x, known, column, arg) {
  given <- value_labels(x)
  if (is.null(given) || is.null(known)) {
    return(invisible())
  }
  position <- pair_labels(list(labels = names(given)), list(labels = names(known)), arg, "smp_data")
  differs <- which(given != known[position])[1]
  if (!is.na(differs)) {
    stop_saekit(c(
      "The formula uses the codes of {.val {column}}, which are not the same in both data sets.",
      x = "{.val {names(given)[differs]}} is {known[position[differs]]} in the survey, but
           {given[differs]} in {.arg {arg}}.",
      i = "Give both the same codes, or compare the column with its labels."
    ), "label_codes")
  }
}

# A labelled column is a category, unless the formula's `calls` compute with its codes and never
# name its labels.
decode_labelled <- function(data, calls, env = globalenv(), arg = "pop_data") {
  readings <- list()
  for (term in Filter(is.call, calls)) {
    map_labelled(term, data, env, function(column, reading) {
      readings[[column]] <<- c(readings[[column]], reading)
      as.symbol(column)
    })
  }
  for (column in names(readings)) {
    if ("codes" %in% readings[[column]] && !"labels" %in% readings[[column]]) {
      warn_numbers_as_labels(data[[column]], column, arg)
      data[[column]] <- label_codes(data[[column]])
    }
  }
  data
}

# `expr` with a labelled column's codes wherever its reading is one of `readings`.
with_label_codes <- function(expr, data, env, readings = "codes") {
  map_labelled(expr, data, env, function(column, reading) {
    symbol <- as.symbol(column)
    if (reading %in% readings) call("[", attr(data[[column]], "codes"), symbol) else symbol
  })
}

# The left side of a formula. A bare column is returned as it is.
evaluate_response <- function(fixed, data) {
  response <- fixed[[2]]
  if (is.call(response)) {
    response <- with_label_codes(response, data, formula_env(fixed), c("codes", "either"))
  }
  eval(response, data, formula_env(fixed))
}

# Replaces each mention of a labelled column by `visit(column, reading)`. `use` is the call that
# receives the value of `expr`, without that argument.
map_labelled <- function(expr, data, env, visit, use = NULL) {
  labelled <- names(Filter(is_labelled, data))
  if (is.symbol(expr) && as.character(expr) %in% labelled) {
    column <- as.character(expr)
    return(visit(column, label_reading(use, data[[column]], data, env)))
  }
  if (!is.call(expr) || rlang::is_call(expr, c("$", "@", "function"))) {
    return(expr)
  }
  wrappers <- c("(", "I", "factor", "as.factor", "ordered", "as.ordered", "as.character")
  written <- expr
  for (i in seq_along(expr)[-1]) {
    if (any(all.vars(expr[[i]]) %in% labelled)) {
      inner <- if (rlang::is_call(expr, wrappers, n = 1)) use else written[-i]
      expr[[i]] <- map_labelled(expr[[i]], data, env, visit, inner)
    }
  }
  expr
}

# Whether `use` wants the "codes" or the "labels" of the column `x`, or works with "either". The
# values that it sets beside the column decide, as in `x == 4` and `x == "tertiary"`.
label_reading <- function(use, x, data, env) {
  if (is.null(use)) {
    return("either")
  }
  others <- as.list(use)[-1]
  others <- lapply(others[rlang::names2(others) != "labels"], try_value, data, env)
  callee <- try_value(use[[1]], NULL, env)
  own_code <- if (rlang::is_closure(callee) && !isNamespace(environment(callee))) body(callee)
  text <- unlist(lapply(Filter(is_plain_text, others), function(one) unique(as.character(one))))
  text <- as.character(c(text, code_strings(own_code)))
  converts <- any(c("as_factor", "to_factor") %in% c(all.names(use[[1]]), all.names(own_code)))
  names_labels <- any(label_key(c(text, names(others))) %in% label_key(levels(x)))
  has_numbers <- any(vapply(others, is.numeric, TRUE)) && !rlang::is_call(use, "relevel")
  if (converts) {
    "labels"
  } else if (has_numbers || length(text) > 0 && all(text %in% domain_labels(attr(x, "codes")))) {
    "codes"
  } else if (names_labels || rlang::is_call(use, text_tests) && !all(looks_like_code(text))) {
    "labels"
  } else if (rlang::is_call(use, c("factor", "ordered", "relevel", "C", "paste", "paste0"))) {
    "either"
  } else {
    "codes"
  }
}

text_tests <- c("==", "!=", "%in%", "grepl", "startsWith", "endsWith", "str_detect")

# Digits, or a pattern of them.
looks_like_code <- function(text) {
  !grepl("\\p{L}", as_utf8(text), perl = TRUE)
}

is_plain_text <- function(x) {
  is.character(x) || is.factor(x) && !is_labelled(x)
}

# NULL where `expr` cannot be evaluated: whatever uses it then fails, and says why.
try_value <- function(expr, data, env) {
  tryCatch(suppressWarnings(eval(expr, data, env)), error = function(error) NULL)
}
