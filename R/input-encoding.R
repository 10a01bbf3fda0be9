# The survey's encoding of covariates as model columns, and its use on other data. It holds
#   sources:   for each data column, its kind and categories
#   variables: for each variable of the formula, its frozen call and its levels
#   recipes:   for each model column, the parts whose product it is

encode_model <- function(fixed, data, arg) {
  terms <- stats::delete.response(read_terms(fixed))
  calls <- as.list(attr(terms, "variables"))[-1]
  uses <- attr(terms, "factors")
  if (length(uses) == 0) {
    uses <- matrix(0L, length(calls), 0)
  }
  calls <- stats::setNames(calls, rownames(uses))[rowSums(uses) > 0]
  uses <- uses[rowSums(uses) > 0, , drop = FALSE]
  available <- names(data)
  data <- plain_data(data, formula_columns(terms, data), arg)
  labelled <- lapply(data, value_labels)
  data <- decode_labelled(data, calls, formula_env(fixed), arg)
  variables <- lapply(calls, describe_variable, data, formula_env(fixed), arg, available)
  values <- lapply(variables, variable_values, data, arg)
  encoding <- c(
    list(variables = variables, term_labels = attr(terms, "term.labels")),
    model_columns(variables, uses, attr(terms, "intercept") == 1)
  )
  check_dense_size(nrow(data), length(encoding$names), "the model matrix")
  x <- design_matrix(encoding, values, seq_len(nrow(data)), encoding$assign)
  check_finite_columns(x, arg)
  keep <- independent_columns(x, arg)
  encoding <- keep_columns(encoding, keep)
  needed <- unlist(lapply(encoding$variables, function(variable) all.vars(variable$call)))
  needed <- intersect(names(data), needed)
  encoding$sources <- Map(describe_source, data[needed], labelled[needed])
  if (length(keep) < ncol(x)) x <- structure(x[, keep, drop = FALSE], assign = encoding$assign)
  list(x = x, encoding = encoding)
}

apply_encoding <- function(encoding, data, arg) {
  data <- plain_data(data, names(encoding$sources), arg)
  x <- design_matrix(encoding, encoded_values(encoding, data, arg), seq_len(nrow(data)))
  check_finite_columns(x, arg)
  structure(x, assign = encoding$assign)
}

# Each variable's numbers, or the positions of its categories among the survey's. `complete` says
# that the columns are known to have no gaps.
encoded_values <- function(encoding, data, arg, complete = FALSE) {
  for (column in names(encoding$sources)) {
    data[[column]] <- conform_column(data[[column]], encoding$sources[[column]], column, arg)
  }
  lapply(encoding$variables, variable_values, data, arg, complete)
}

# An attribute that is set outside call_core() would copy the matrix.
design_matrix <- function(encoding, values, rows, assign = NULL) {
  call_core({
    x <- core_design_matrix(filled_recipes(encoding, values), rows, encoding$names)
    attr(x, "assign") <- assign
    x
  })
}

filled_recipes <- function(encoding, values) {
  lapply(encoding$recipes, lapply, function(part) {
    list(values = values[[part$variable]], column = part$column, scores = part$scores)
  })
}

describe_variable <- function(term, data, env, arg, available) {
  label <- if (is.symbol(term)) as.character(term) else deparse1(term)
  if (is.symbol(term)) {
    value <- data[[label]]
    check_categories_meant(value, label, arg)
  } else {
    term <- suggesting_from(available, arg, freeze_term(term, data, env, arg))
    value <- suppressWarnings(evaluate_term(term, data))
  }
  variable <- list(call = term, label = label)
  if (!is.factor(value) && !is.character(value) && !is.logical(value)) {
    suffixes <- if (NCOL(value) == 1) "" else colnames(value) %||% seq_len(ncol(value))
    return(c(variable, list(suffixes = as.character(suffixes))))
  }
  levels <- order_domains(value)
  check_model_size(length(levels) - 1, paste0(label, " has ", format_count(length(levels))))
  c(variable, list(levels = levels, contrasts = level_contrasts(value, levels)))
}

# A single level gets a constant column, which is then dropped by name like any other.
level_contrasts <- function(value, levels) {
  if (length(levels) <= 1) {
    return(matrix(1, dimnames = list(NULL, "")))
  }
  template <- new_factor(seq_along(levels), levels, is.ordered(value))
  if (length(levels) == nlevels(value)) {
    attr(template, "contrasts") <- attr(value, "contrasts")
  }
  as.matrix(stats::contrasts(template))
}

variable_values <- function(variable, data, arg, complete = FALSE) {
  value <- if (is.symbol(variable$call)) {
    data[[variable$label]]
  } else {
    tryCatch(suppressWarnings(evaluate_term(variable$call, data)), error = function(error) {
      stop_saekit("The term {.code {variable$label}} cannot be computed from {.arg {arg}}.",
        class = "formula", parent = error
      )
    })
  }
  numbers <- is.null(variable$levels)
  width <- if (numbers) length(variable$suffixes) else 1
  if (length(value) != nrow(data) * width || (numbers && mode(value) == "character")) {
    stop_saekit("The term {.code {variable$label}} has the wrong shape or type in {.arg {arg}}.",
      class = "formula"
    )
  }
  if (!numbers && !is.symbol(variable$call)) {
    # A term may give blank text, or a level for what is missing.
    value <- plain_column(value, variable$label, arg)
  }
  if (!(complete && is.symbol(variable$call)) && has_gaps(value)) {
    stop_saekit(c(
      "The term {.code {variable$label}} is missing or infinite in
       {count_of(sum(is_gap(value)), 'row')} of {.arg {arg}}.",
      i = "Change the term so that it is defined for every row, or remove those rows.",
      i = if (!numbers) "Blank text counts as missing."
    ), "missing_values")
  }
  if (numbers) value else category_positions(value, variable$levels, variable$label, arg)
}

# The columns of stats::model.matrix(), in its order and with its names.
model_columns <- function(variables, uses, intercept) {
  categorical <- !vapply(variables, function(variable) is.null(variable$levels), logical(1))
  first_category <- utils::head(which(uses > 0 & categorical), 1)
  if (!intercept) {
    uses[first_category] <- 2L
  }
  recipes <- if (intercept) list("(Intercept)" = list()) else list()
  assign <- integer(length(recipes))
  for (term in seq_len(ncol(uses))) {
    product <- list(list())
    for (name in rownames(uses)[uses[, term] > 0]) {
      parts <- variable_parts(variables[[name]], name, all_levels = uses[name, term] == 2)
      check_model_size(length(recipes) + length(product) * length(parts))
      product <- cross_parts(product, parts)
    }
    recipes <- c(recipes, product)
    assign <- c(assign, rep(term, length(product)))
  }
  list(recipes = unname(recipes), names = names(recipes), assign = assign)
}

variable_parts <- function(variable, name, all_levels) {
  if (is.null(variable$levels)) {
    parts <- lapply(seq_along(variable$suffixes), function(j) list(variable = name, column = j))
    return(stats::setNames(parts, paste0(name, variable$suffixes)))
  }
  scores <- if (all_levels) diag(length(variable$levels)) else variable$contrasts
  suffixes <- if (all_levels) variable$levels else colnames(scores) %||% seq_len(ncol(scores))
  parts <- lapply(seq_len(ncol(scores)), function(j) {
    list(variable = name, column = 1L, scores = as.double(scores[, j]))
  })
  stats::setNames(parts, paste0(name, suffixes))
}

cross_parts <- function(product, parts) {
  left <- rep(product, times = length(parts))
  right <- rep(parts, each = length(product))
  crossed <- Map(function(recipe, part) c(recipe, list(part)), left, right)
  prefix <- if (!is.null(names(left))) paste0(names(left), ":")
  stats::setNames(crossed, paste0(prefix, names(right)))
}

check_finite_columns <- function(x, arg) {
  if (has_gaps(x)) {
    stop_overflow(colnames(x)[colSums(!is.finite(x)) > 0], arg)
  }
}

stop_overflow <- function(columns, arg) {
  stop_saekit(c(
    "The model column {list_values(columns)} is too large to compute with in {.arg {arg}}.",
    i = "Rescale its covariates."
  ), "missing_values")
}

# The same decomposition and tolerance as lm(), so the same columns go.
independent_columns <- function(x, arg) {
  if (ncol(x) > nrow(x)) {
    stop_too_few_rows(nrow(x), ncol(x), arg)
  }
  if (are_far_from_collinear(crossprod(x))) {
    return(seq_len(ncol(x)))
  }
  decomposition <- qr(x, tol = 1e-7)
  keep <- sort(decomposition$pivot[seq_len(decomposition$rank)])
  if (length(keep) == 0) {
    stop_saekit("{.arg fixed} needs an intercept or a covariate that is not zero.", "formula")
  }
  if (length(keep) < ncol(x)) {
    dropped <- colnames(x)[-keep]
    warn_saekit(
      "Dropped {list_values(dropped)} from the model: constant, or collinear with other covariates,
       in {.arg {arg}}.", "collinear",
      columns = dropped
    )
  }
  keep
}

# Whether each column keeps 1e-3 of its length, which the cross products show at less cost.
are_far_from_collinear <- function(products) {
  root <- tryCatch(chol(products), error = function(error) NULL)
  !is.null(root) && isTRUE(all(diag(root) > 1e-3 * sqrt(diag(products)) & diag(root) > 1e-100))
}

stop_too_few_rows <- function(rows, coefficients, arg) {
  stop_saekit(c(
    "{.arg {arg}} has {count_of(rows, 'row')}, too few to fit
     {count_of(coefficients, 'coefficient')}.",
    i = "Use fewer covariates."
  ), "too_little_data")
}

# The encoding of some of the model columns, which needs only the variables behind them.
keep_columns <- function(encoding, keep) {
  for (field in c("recipes", "names", "assign")) {
    encoding[[field]] <- encoding[[field]][keep]
  }
  used <- unlist(lapply(encoding$recipes, lapply, `[[`, "variable"))
  encoding$variables <- lapply(encoding$variables[unique(used)], function(variable) {
    variable[names(variable) != "contrasts"]
  })
  encoding
}
