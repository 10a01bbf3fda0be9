# Telling numbers from categories, and reading a census column as the survey's was read.

max_coded_categories <- 20

# Refuses a covariate whose categories are, by all signs, numbers that were read as text.
check_categories_meant <- function(x, column, arg) {
  if (!is.character(x) && (!is.factor(x) || !is.null(attr(x, "codes")))) {
    return(invisible())
  }
  text <- index_domains(x)$labels
  placeholder <- grepl("^(#?n[./]?a\\.?|nan|null|missing|[-.?*]+|#.*[!?])$", tolower(text))
  number <- looks_like_number(text)
  if (sum(number) <= sum(!number & !placeholder)) {
    return(invisible())
  }
  many <- length(text) > max_coded_categories
  damaged <- any(placeholder) || any(grepl("[.,]", text[number]))
  if (if (is.factor(x)) many && damaged else many || damaged) {
    stop_text_column(x, column, arg, or_factor = TRUE)
  }
  if (is.character(x)) {
    inform_saekit(c(
      "Column {.val {column}} of {.arg {arg}} is text, so {list_values(text)} are categories.",
      i = "Convert it to numbers, or to a factor, to say which is meant."
    ), "text_categories")
  }
}

column_kind <- function(x) {
  if (is.factor(x) || is.character(x)) {
    "category"
  } else if (is.logical(x)) {
    "logical"
  } else if (inherits(x, "difftime")) {
    paste("duration in", units(x))
  } else if (is.object(x)) {
    if (inherits(x, "Date")) "date" else "time"
  } else {
    "number"
  }
}

# A column with few categories admits no others, even inside a term such as `I(sex == "female")`.
# One with many, such as a place's code, may have more in the census than the survey's `spellings`.
# `labelled` gives the value labels of a column that the formula takes as numbers.
describe_source <- function(x, labelled = NULL) {
  categories <- if (is.character(x)) order_domains(x) else levels(x)
  list(
    categories = if (length(categories) <= max_coded_categories) categories,
    spellings = if (is.character(x)) categories,
    shape = if (is.matrix(x)) colnames(x) %||% ncol(x),
    kind = column_kind(x), levels = levels(x), ordered = is.ordered(x), codes = attr(x, "codes"),
    binary = is.numeric(x) && all(utils::head(x) %in% c(0, 1, NA)) && all(x == 0 | x == 1),
    labelled = if (is.numeric(x)) labelled
  )
}

conform_column <- function(x, source, column, arg) {
  check_same_codes(x, source[["labelled"]], column, arg)
  x <- convert_kind(x, source)
  if (column_kind(x) != source$kind) {
    if (source$kind == "number" && column_kind(x) == "category") {
      check_not_number_text(x, column, arg)
    }
    stop_saekit(c(
      "Column {.val {column}} is a {source$kind} in the survey, but a {column_kind(x)} in
       {.arg {arg}}.",
      i = "Give it the same type in both."
    ), "column_type")
  }
  if (!identical(source$shape, if (is.matrix(x)) colnames(x) %||% ncol(x))) {
    stop_saekit("{.val {column}} has other columns in {.arg {arg}} than in the survey.",
      class = "column_type"
    )
  }
  if (source$kind == "category") {
    x <- respell_categories(x, source, column, arg)
  }
  if (!is.null(source$categories)) {
    category_positions(x, source$categories, column, arg)
  }
  if (source$ordered) {
    new_factor(category_positions(x, source$levels, column, arg), source$levels, ordered = TRUE)
  } else if (!is.null(source$levels)) {
    survey_factor(x, source$levels)
  } else if (is.factor(x)) {
    as.character(x)
  } else {
    x
  }
}

# `x` as a factor whose categories are spelt as in the survey.
respell_categories <- function(x, source, column, arg) {
  known <- source$levels %||% source[["spellings"]] %||% source$categories
  if (is.null(known) || identical(levels(x), known)) {
    return(x)
  }
  found <- index_domains(x)
  position <- pair_labels(found, list(labels = known, codes = source$codes), arg, "smp_data")
  report_pairs(found$labels, known, position, arg, "smp_data", column)
  report_near_duplicates(
    found$labels[position %in% position[duplicated(position, incomparables = NA)]], column, arg,
    "They are taken as one, like the survey's."
  )
  spelt <- ifelse(is.na(position), found$labels, known[position])
  new_factor(match(spelt, unique(spelt))[found$index], unique(spelt))
}

# The conversions that lose nothing: value labels to or from their codes, and logicals to or from
# 0 and 1, which is how databases and Stata store them.
convert_kind <- function(x, source) {
  if (source$kind != "category") {
    x <- label_codes(x)
  }
  if (is.numeric(x) && is.numeric(source$codes)) {
    found <- index_domains(x)
    named <- source$levels[match(found$labels, number_labels(source$codes))]
    new_factor(found$index, ifelse(is.na(named), found$labels, named))
  } else if (source$kind == "logical" && is.numeric(x) && isTRUE(all(x == 0 | x == 1))) {
    x == 1
  } else if (source$binary && is.logical(x)) {
    as.integer(x)
  } else {
    x
  }
}

category_positions <- function(x, levels, label, arg) {
  if (is.factor(x) && identical(levels(x), levels)) {
    return(x)
  }
  found <- index_domains(plain_column(x, label, arg))
  position <- match(found$labels, levels)
  if (anyNA(position)) {
    stop_saekit(c(
      "{.val {label}} has categories in {.arg {arg}} that the survey lacks:
       {list_values(found$labels[is.na(position)])}.",
      i = "The survey has {list_values(levels)}. Recode or merge categories, so that the model has
           an effect for each."
    ), "new_category")
  }
  position[found$index]
}
