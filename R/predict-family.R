# The arguments of ebp() that only some models can take.

# Stops at what has no meaning for a response of 0 and 1.
check_binomial_model <- function(settings, variance) {
  given <- c(
    transformation = settings$transformation != "no", shift = !is.null(settings$shift),
    errors = settings$errors != "normal", variance = !is.null(variance),
    weights_type = settings$weights_type != "Guadarrama"
  )
  if (settings$family == "binomial" && any(given)) {
    stop_saekit(c(
      "{.code family = \"binomial\"} cannot take {.arg {names(which(given))}}.",
      i = "The chance of a 1 fixes the whole law of such a response. Leave {cli::qty(sum(given))}
           {?it/them} out."
    ), "argument")
  }
}

# The default indicators of a family, or NULL for the usual ones.
family_indicators <- function(family) {
  if (family == "binomial") c("Mean", "Total")
}

# predict() may change these options, so they are checked against the fit there too.
check_model_options <- function(survey, settings, options) {
  if (!is.null(options[["pop_subdomains"]]) && is.null(survey[["subarea"]])) {
    stop_saekit(c(
      "{.arg pop_subdomains} needs a model that was fitted with {.arg smp_subdomains}.",
      i = "To report on smaller domains without a second effect, use {.arg aggregate_to}."
    ), "argument")
  }
  if (settings$family != "binomial") {
    return(invisible())
  }
  others <- setdiff(options$indicators, family_indicators("binomial"))
  if (length(others) > 0) {
    stop_saekit(c(
      "{.field {others}} {?has/have} no meaning under {.code family = \"binomial\"}.",
      i = "{.field Mean} is the rate, and {.field Total} the number of cases."
    ), "argument")
  }
  if (options$boot_type == "wild") {
    stop_saekit(c(
      "{.code family = \"binomial\"} has no residuals for {.code boot_type = \"wild\"} to draw.",
      i = "Leave {.arg boot_type} out."
    ), "argument")
  }
}

# The arguments that this model does not use, for warn_no_effect().
unused_by_family <- function(survey, settings, options) {
  c(
    shrink_variance = if (is.null(survey[["z"]])) "without terms in {.arg variance}",
    threshold = if (settings$family == "binomial" && length(options$custom_indicator) == 0) {
      "on a response of 0 and 1"
    }
  )
}
