# The responses of the families other than the Gaussian.

# As 0 and 1. Of two categories the second counts, as in glm().
binary_response <- function(y, label) {
  if (is.factor(y) && setequal(attr(y, "codes")[unique(as.integer(y))], 0:1)) {
    y <- attr(y, "codes")[y]
  }
  if (is.character(y) || is.factor(y)) {
    found <- index_domains(y)
    if (length(found$labels) > 2) stop_not_binary(label, found$labels)
    inform_saekit(
      "The rate is that of {.val {utils::tail(found$labels, 1)}} in {.field {label}}.", "success"
    )
    y <- found$index - 1
  }
  y <- check_response(if (is.logical(y)) y + 0 else y, label)
  if (!all(y == 0 | y == 1)) stop_not_binary(label, sort(unique(y)))
  y
}

stop_not_binary <- function(label, values) {
  stop_saekit(c(
    "{.code family = \"binomial\"} needs a response of 0 and 1, a logical one, or two categories.",
    x = "{.field {label}} has the values {list_values(as.character(values), 5)}.",
    i = "Write the event as a comparison, as in {.code I(status == 1) ~ ...}."
  ), "response")
}

two_part_response <- function(y, label) {
  y <- check_response(y, label)
  fault <- if (min(y) < 0) {
    c(x = "It is negative in {count_of(sum(y < 0), 'row')}.", i = "Use the default family.")
  } else if (min(y) > 0) {
    c(x = "It has no zero.", i = "Use the default family.")
  } else if (max(y) == min(y[y > 0])) {
    c(x = "Its only other value is {max(y)}.", i = "Use {.code family = \"binomial\"}.")
  }
  if (!is.null(fault)) {
    stop_saekit(c(
      "{.code family = \"two_part\"} needs zeros and positive amounts in {.field {label}}.", fault
    ), "response")
  }
  y
}
