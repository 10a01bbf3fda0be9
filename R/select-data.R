# The survey and census of step(). A result holds neither in full, so they are looked up by name,
# and that name may since have been given to other data.

data_from_call <- function(object, arg, env, fun = "step") {
  tryCatch(eval(object$call[[arg]], env), error = function(error) {
    stop_saekit(c(
      "{.fn {fun}} cannot find {.code {deparse1(object$call[[arg]])}}, the {.arg {arg}} of the
       fit.",
      i = "Pass it to {.fn {fun}} as {.arg {arg}}."
    ), "argument")
  })
}

# `survey` for another formula. The terms of its variance keep their meaning.
survey_like <- function(survey, fixed, data, options, extra = NULL) {
  variance <- survey$variance
  like <- prepare_survey(
    fixed, data, survey$domain_column, survey$weight_column, options$na.rm, options$unit_id,
    extra = c(
      survey_columns(options), extra, intersect(all.vars(variance$formula), names(survey$data))
    ),
    subdomains = survey$subdomain_column
  )
  if (!is.null(variance)) {
    z <- apply_encoding(variance$encoding, like$data, "smp_data")[, -1, drop = FALSE]
    variance$centres <- colMeans(z)
    like[c("z", "variance")] <- list(sweep(z, 2, variance$centres), variance)
  }
  like
}

# The survey on which all candidates are fitted. Its `x` has the columns of every term.
search_survey <- function(object, scope, smp_data, options, env) {
  survey <- object$framework$survey
  widest <- formula_with(scope, scope$labels)
  if (!is.null(smp_data) || !all(all.vars(widest) %in% names(survey$data))) {
    data <- smp_data %||% data_from_call(object, "smp_data", env)
    check_data_frame(data, "smp_data")
    # All terms together may be too many to fit, so they come as plain columns.
    wider <- survey_like(
      survey, stats::update(widest, . ~ 1), data, options, formula_columns(widest, data)
    )
    if (is.null(smp_data) && !identical(wider$y, survey$y[match(wider$rows, survey$rows)])) {
      stop_changed_data(object, "smp_data")
    }
    survey <- wider
  }
  survey$x <- scope_matrix(scope, survey$data)
  survey$assign <- attr(survey$x, "assign")
  survey
}

# An older result lacks the constants and functions of its formula, which are then looked up anew.
check_same_terms <- function(survey, scope) {
  if (all(vapply(survey$encoding$variables, function(one) is.symbol(one$call), logical(1)))) {
    return(invisible())
  }
  fixed <- formula_with(scope, scope$labels[scope$start])
  x <- suppressWarnings(
    suppressMessages(encode_model(fixed, survey$data, "smp_data")),
    classes = "saekit_warning_collinear"
  )$x
  same <- function(column) isTRUE(all.equal(x[, column], survey$x[, column]))
  changed <- Filter(Negate(same), intersect(colnames(x), colnames(survey$x)))
  if (length(changed) > 0) {
    stop_saekit(c(
      "The formula's {list_values(changed)} no longer means what it did in the fit.",
      i = "Restore the constants and functions that it uses, or fit the model again."
    ), "formula")
  }
}

# Under `na.rm`, other terms may drop other rows, and nothing can be told.
check_same_census <- function(object, result, na.rm) {
  old <- object$framework
  new <- result$framework
  if (na.rm && old$N_pop != new$N_pop) {
    return(invisible())
  }
  shared <- intersect(old$covariates$column, new$covariates$column)
  plain <- intersect(shared, names(old$survey$data))
  means <- function(framework) framework$covariates[plain, "mean"]
  sizes <- c("Domain", "population_size", "weight")
  if (!isTRUE(all.equal(list(means(old), object$domains[sizes]),
    list(means(new), result$domains[sizes]),
    tolerance = 1e-8, check.attributes = FALSE
  ))) {
    stop_changed_data(object, "pop_data")
  }
}

stop_changed_data <- function(object, arg, fun = "step") {
  stop_saekit(c(
    "{.code {deparse1(object$call[[arg]])}} is no longer the
     {if (arg == 'pop_data') 'census' else 'survey'} that the fit used.",
    i = "Pass it to {.fn {fun}} as {.arg {arg}}."
  ), "argument")
}
