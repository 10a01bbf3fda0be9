# Arguments that the chosen area-level model does not use.

# emdi's step() passes over the settings of a fit too.
warn_step_extras <- function(given, method) {
  if (length(given) > 0) {
    hint <- suggest_name(given[[1]], setdiff(names(formals(method)), "..."))
    warn_saekit(c(
      "{.fn step} does not use {.arg {replace(given, given == '', '<unnamed>')}}.",
      i = if (!is.null(hint)) "Did you mean {.arg {hint}}?",
      i = "The chosen model has the settings of the fit, which {.fn update} can change."
    ), "ignored_argument")
  }
}

# A search in one direction has no use for the other half of its scope.
warn_idle_scope <- function(scope, direction) {
  offered <- scope$labels[!scope$start]
  if (direction == "backward" && length(offered) > 0) {
    warn_saekit(c(
      "A backward search never adds {list_values(offered)} of {.arg scope}.",
      i = "Use {.code direction = \"both\"}."
    ), "ignored_argument")
  } else if (direction == "forward" && length(offered) == 0) {
    warn_saekit(c(
      "A forward search has no term to add.",
      i = "Offer some as {.arg scope}, or use {.code direction = \"backward\"}."
    ), "ignored_argument")
  }
}

# The reasons for warn_no_effect() that fh_mi() and fh_time() share.
ignored_by_relatives <- function(transformation, plan, default) {
  c(
    backtransformation = unless_transformed(transformation),
    eff_smpsize = unless_arcsin(transformation), mse_type = unless_mse(plan$MSE),
    B = unless_resampled(plan, "plain", default), level = unless_mse(plan$MSE)
  )
}

unless_transformed <- function(transformation) {
  if (transformation == "no") "without a {.arg transformation}"
}

unless_arcsin <- function(transformation) {
  if (transformation != "arcsin") "without {.code transformation = \"arcsin\"}"
}

unless_mse <- function(MSE) {
  if (!MSE) "without {.code MSE = TRUE}"
}

# `B` holds two counts, and 0 asks for no replicates.
unless_resampled <- function(plan, family, default) {
  if (plan$criteria_B > 1 && family != "plain") {
    "in its second number: only independent areas under a likelihood method have bootstrap criteria"
  } else if (!plan$resampled && !plan$B %in% c(0, default)) {
    "on the MSE without {.code MSE = TRUE} and a bootstrap as {.arg mse_type}"
  }
}
