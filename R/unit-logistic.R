# The logistic mixed model of `family = "binomial"`, which is also a two-part model's first part.

fit_logistic_model <- function(survey, settings) {
  core <- call_core(core_fit_logistic_model(survey))
  model <- new_logistic_model(survey, core)
  report_separation(model, survey)
  report_area_variance(core$own)
  model$settings <- settings
  list(
    predictive = core$predictive, model = model,
    transform_param = transform_parameters(core$predictive$transform), settings = settings
  )
}

# The fields of new_unit_model(), as far as they have a meaning. `fitted` and `residuals` are on the
# scale of probabilities, and `linear` on that of logits.
new_logistic_model <- function(survey, core) {
  part <- core$own
  columns <- colnames(survey$x)
  groups <- survey_groups(survey)
  effects <- list(part$effect_mean, part$subarea_mean)[seq_along(groups)]
  variances <- c(area = part$area_variance, subarea = part$subarea_variance)[seq_along(groups)]
  terms <- Map(function(effect, group) effect[as.integer(group)], effects, groups)
  linear <- do.call(cbind, Reduce(`+`, terms, drop(survey$x %*% part$beta), accumulate = TRUE))
  dimnames(linear) <- list(NULL, c("fixed", names(groups)))
  y <- as.double(survey$y > 0)
  random <- Map(function(group, effect) {
    matrix(effect, dimnames = list(levels(group), "(Intercept)"))
  }, groups, effects)

  model <- list(
    coefficients = list(fixed = stats::setNames(part$beta, columns), random = random),
    coefficients_weighted = if (!is.null(survey$weights)) stats::setNames(part$beta, columns),
    varFix = matrix(core$covariance, length(columns), dimnames = list(columns, columns)),
    sigma = 1, variances = variances, logLik = core$log_likelihood, method = "ML",
    linear = linear, fitted = stats::plogis(linear), residuals = y - stats::plogis(linear),
    expected = posterior_rates(part, linear[, 1], as.integer(groups[[length(groups)]])),
    effect_doubts = part$effect_variance, groups = list2DF(groups),
    dims = list(N = length(y), ngrps = unname(vapply(groups, nlevels, 0L))),
    fixDF = list(X = stats::setNames(rep(Inf, length(columns)), columns)),
    weights = core$weights, separated = separated_terms(survey, core$separation),
    fixed = survey$fixed, response = y, data = survey$data, encoding = survey$encoding
  )
  model <- with_learned_parts(model, list(error_law = "normal"), survey)
  structure(model, class = c("saekit_logistic_model", "saekit_unit_model"))
}

# Each unit's probability, averaged over the posterior of its innermost `group`. Unlike the fitted
# values, these add up to the survey's cases.
posterior_rates <- function(part, logits, group) {
  nodes <- if (part$subarea_nodes$count > 0) part$subarea_nodes else part$area_nodes
  rates <- 0
  for (node in seq_len(nodes$count)) {
    at <- (group - 1) * nodes$count + node
    rates <- rates + nodes$weights[at] * stats::plogis(logits + nodes$values[at])
  }
  rates
}

# The terms along which the likelihood rises without end. NULL if it has a maximum, and none if the
# areas are the cause.
separated_terms <- function(survey, direction) {
  if (length(direction) == 0) {
    return(NULL)
  }
  moves <- abs(direction) * apply(survey$x, 2, function(column) diff(range(column)))
  columns <- which(moves > max(0.1, max(moves) / 5))
  terms <- c("(Intercept)", survey$encoding$term_labels)[survey$encoding$assign[columns] + 1]
  unique(replace(terms, is.na(terms), utils::tail(colnames(survey$x), 1)))
}

report_separation <- function(model, survey, event = "a case") {
  terms <- model$separated
  if (is.null(terms)) {
    return(invisible())
  }
  warn_saekit(c(
    if (length(terms) > 0) {
      "At some values of {.field {terms}}, {.field {survey$response}} is {event} in every unit or in
       none."
    } else {
      "In nearly every area or subdomain, {.field {survey$response}} is {event} in every unit or in
       none."
    },
    i = if (length(terms) > 0) {
      "Under this separation the logistic model has no finite fit, so a weak penalty draws it
       towards the survey's rate. Estimates near 0 or 1 depend on that penalty."
    } else {
      "Under this separation the effects' variance has no finite estimate, and is held at
       {max(model$variances)}."
    },
    i = if (length(terms) > 0) {
      "Merge rare categories, and drop a term that is made from the response."
    } else {
      "Check that the response describes the units, and not their areas."
    }
  ), "separation", terms = terms)
}
