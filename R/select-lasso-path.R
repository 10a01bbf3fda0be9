# The lasso's path, and its cross-validation. A `problem` has the whitened `y` and `x`, each
# column's `term` (0 for the intercept), the `scope` and `max_terms`.

# `y` on the model's scale and `x`, less the share of their area means that makes least squares
# generalised. With weights, its equations are those of the pseudo-EBP.
whiten_survey <- function(survey, x, predictive) {
  area <- survey$area
  weights <- survey$weights %||% rep(1, length(area))
  share <- weights / drop(rowsum(weights, area))[area]
  noise <- predictive$unit_variance * drop(rowsum(share^2, area))
  taken <- 1 - sqrt(noise / (noise + predictive$area_variance))
  whiten <- function(values) {
    means <- taken * rowsum(share * values, area)
    unname(sqrt(weights / mean(weights)) * (values - means[area, , drop = FALSE]))
  }
  y <- core_transform(survey$y, predictive$transform, inverse = FALSE)
  list(y = drop(whiten(y)), x = whiten(x))
}

# The chosen `terms`, the `path` of lasso(), and whether the choice is `at_limit` of `max_terms`.
search_penalties <- function(problem, area, fold, rule, bar) {
  whole <- lasso_path(problem, seq_along(area))
  sizes <- colSums(whole$sets)
  allowed <- cumsum(sizes - sum(problem$scope$required) > problem$max_terms) == 0
  penalties <- whole$penalties[allowed]
  losses <- matrix(0, length(fold), length(penalties))
  for (k in seq_len(max(fold))) {
    training <- which(fold[area] != k)
    sets <- lasso_path(problem, training, penalties)$sets
    sets <- sets[, pmin(seq_along(penalties), ncol(sets)), drop = FALSE]
    # The largest penalty stands for the model without candidates, in every fold.
    sets[, 1] <- problem$scope$required
    losses[fold == k, ] <- rowsum(refit_errors(problem, training, sets)^2, area[-training])
    cli::cli_progress_update(id = bar)
  }
  losses <- losses * length(fold) / length(area)
  error <- colMeans(losses)
  best <- which.min(error)
  se <- errors_of_means(losses - losses[, best])
  chosen <- if (rule == "min") best else which.max(error - error[[best]] <= se)
  list(
    terms = whole$sets[, chosen], at_limit = !all(allowed) && sizes[chosen] == max(sizes[allowed]),
    path = data.frame(
      penalty = penalties, terms = sizes[allowed], error, se, chosen = seq_along(error) == chosen
    )
  )
}

# The `penalties`, and `sets`: a matrix of terms by penalties, which says those in the model.
lasso_path <- function(problem, rows, penalties = NULL) {
  scope <- problem$scope
  free <- problem$term %in% which(!scope$required)
  base <- qr(problem$x[rows, !free, drop = FALSE])
  given <- problem$x[rows, free, drop = FALSE]
  x <- qr.resid(base, given)
  spreads <- sqrt(colMeans(x^2))
  usable <- which(spreads > 1e-7 * sqrt(colMeans(given^2)))
  if (length(usable) == 0) {
    return(list(penalties = 0, sets = matrix(scope$required)))
  }
  term <- problem$term[free][usable]
  # glmnet needs two columns.
  x <- cbind(x[, usable, drop = FALSE] / rep(spreads[usable], each = length(rows)), 0)
  fit <- glmnet::glmnet(x, qr.resid(base, problem$y[rows]),
    lambda = penalties, lambda.min.ratio = 1e-3, standardize = FALSE, intercept = FALSE,
    dfmax = min(problem$max_terms + sum(duplicated(term)), ncol(x)), pmax = ncol(x)
  )
  active <- as.matrix(fit$beta)[seq_along(term), , drop = FALSE] != 0
  sets <- apply(active, 2, function(columns) {
    with_margins(scope$required | seq_along(scope$labels) %in% term[columns], scope)
  })
  list(penalties = fit$lambda, sets = matrix(sets, length(scope$labels)))
}

# For each of the `sets`, the errors of its least-squares fit in the rows outside `training`.
refit_errors <- function(problem, training, sets) {
  used <- which(problem$term %in% c(0, which(rowSums(sets) > 0)))
  # One decomposition of all their columns leaves each set a small problem.
  shared <- qr(cbind(problem$x[training, used, drop = FALSE], problem$y[training]), LAPACK = TRUE)
  small <- qr.R(shared)[, order(shared$pivot), drop = FALSE]
  keys <- apply(sets, 2, function(set) paste(which(set), collapse = " "))
  beta <- vapply(which(!duplicated(keys)), function(k) {
    own <- which(problem$term[used] %in% c(0, which(sets[, k])))
    fitted <- qr.coef(qr(small[, own, drop = FALSE]), small[, ncol(small)])
    replace(numeric(length(used)), own, replace(fitted, is.na(fitted), 0))
  }, numeric(length(used)))
  predicted <- problem$x[-training, used, drop = FALSE] %*% matrix(beta, length(used))
  (problem$y[-training] - predicted)[, match(keys, unique(keys)), drop = FALSE]
}
