new_beta_model <- function(areas, posterior) {
  draws <- posterior$draws
  beta <- draws[, -ncol(draws), drop = FALSE]
  synthetic <- drop(areas$x %*% colMeans(beta))
  fit <- list(
    beta = colMeans(beta), beta_vcov = stats::cov(beta), area_variance = mean(draws[, ncol(draws)]),
    synthetic = synthetic, prediction = replace(synthetic, areas$sampled, posterior$logits)
  )
  model <- new_area_model(
    areas, fit,
    precision = areas$precision[areas$sampled], draws = draws, convergence = posterior$convergence
  )
  # One is added, as the draws cannot show a probability below one in their number.
  other_sign <- unname(pmin(colSums(beta < 0), colSums(beta > 0)))
  model$coefficients$p.value <- pmin(2 * (other_sign + 1) / (nrow(beta) + 1), 1)
  class(model) <- c("saekit_beta_model", class(model))
  model
}

#' @export
print.saekit_beta_model <- function(x, ...) {
  NextMethod()
  cat(sprintf(
    "%s draws; R-hat at most %.3f; effective sample size at least %.0f\n",
    format_count(nrow(x$draws)), max(x$convergence$r_hat), min(x$convergence$effective_size)
  ))
  invisible(x)
}

#' @export
confint.saekit_beta_model <- function(object, parm = NULL, level = 0.95, ...) {
  bounds <- NextMethod()
  draws <- object$draws[, rownames(bounds), drop = FALSE]
  bounds[, c("lower", "upper")] <- t(apply(draws, 2, stats::quantile, (1 + c(-level, level)) / 2))
  bounds
}

#' @export
family.saekit_beta_model <- function(object, ...) {
  link <- stats::make.link("logit")
  structure(c(list(family = "beta", link = "logit"), link[names(link) != "name"]), class = "family")
}
