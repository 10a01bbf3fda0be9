source(system.file("replication", "business-register.R", package = "saekit"), local = TRUE)

# A small register with zeros and take-all strata. Industry 47.02 has no sampled business, and
# 47.01 is sampled in full.
business_data <- function() {
  withr::local_seed(4)
  register <- simulate_register(1500, industries = 10)
  register$sector <- ifelse(as.integer(register$industry) <= 5, "food", "other")
  survey <- draw_business_survey(register[as.integer(register$industry) > 2, ], 150)
  survey <- rbind(survey, cbind(register[register$industry == "47.01", ], weight = 1))
  list(register = register, survey = survey)
}

business_formula <- turnover ~ log(past + 1) + log(staff)

# Tests give all methods the same arguments, and keep the default shift in spite of the zeros.
any_method <- function(expr) {
  expected <- c("saekit_warning_ignored_argument", "saekit_warning_many_zeros")
  suppressMessages(suppressWarnings(expr, classes = expected))
}

business_totals <- function(method, ..., data = business_data(), fixed = business_formula,
                            unit_id = "id") {
  any_method(domain_totals(
    fixed, data$register, "industry", data$survey, "industry", method,
    unit_id = unit_id, ...
  ))
}

# Bocci and Smith's estimators in plain R, with nlme's fit and dense matrices.
reference_totals <- function(data, shift, response = data$survey$turnover) {
  register <- data$register
  survey <- data$survey
  survey$t <- log(response + shift)
  fit <- nlme::lme(
    update(business_formula, t ~ .), survey, ~ 1 | industry,
    control = nlme::lmeControl(msTol = 1e-14, tolerance = 1e-12, niterEM = 200)
  )
  beta <- nlme::fixef(fit)
  s2u <- as.numeric(nlme::getVarCov(fit))
  s2e <- fit$sigma^2
  x <- model.matrix(business_formula, register)
  s <- match(survey$id, register$id)
  r <- setdiff(seq_len(nrow(register)), s)
  area <- as.integer(register$industry)
  member <- outer(seq_len(max(area)), area[s], "==")
  together <- crossprod(member)
  total <- function(predicted) as.vector(rowsum(replace(predicted - shift, s, response), area))

  precision <- solve(s2u * together + diag(s2e, length(s)))
  slopes <- list(precision, precision %*% together)
  traces <- Vectorize(function(a, b) sum(slopes[[a]] * t(slopes[[b]])) / 2)
  v_sigma <- solve(outer(1:2, 1:2, traces))
  v_beta <- solve(t(x[s, ]) %*% precision %*% x[s, ])
  quadratic <- function(rows) rowSums(rows %*% v_beta * rows)

  m <- drop(exp(x %*% beta + (s2u + s2e) / 2 - (quadratic(x) + sum(v_sigma) / 4) / 2))
  v <- outer(m[s], m) * outer(area[s], area, "==") * (exp(s2u) - 1)
  v[cbind(seq_along(s), s)] <- m[s]^2 * (exp(s2u + s2e) - 1)
  ones_m <- cbind(1, m)
  h <- solve(t(ones_m[s, ]) %*% solve(v[, s], ones_m[s, ]), t(solve(v[, s], ones_m[s, ])))
  w_mbd <- 1 + t(h) %*% colSums(ones_m[r, ]) +
    (diag(length(s)) - t(h) %*% t(ones_m[s, ])) %*% solve(v[, s], rowSums(v[, r]))

  # The correction is half the second derivative of the predictor, here by differences.
  n <- rowSums(member)
  x_mean <- (member %*% x[s, ] / pmax(n, 1))[area, ]
  d <- drop(member %*% (survey$t - x[s, ] %*% beta) / pmax(n, 1))[area]
  gamma <- function(e, u) (u / (u + e / n))[area]
  factor <- function(e, u) exp(gamma(e, u) * d + (e + u * (1 - gamma(e, u))) / 2)
  step <- 1e-5
  at <- function(i, j) factor(s2e + i * step, s2u + j * step) / factor(s2e, s2u) / step^2
  curvature <- (at(1, 0) - 2 * at(0, 0) + at(-1, 0)) * v_sigma[1, 1] +
    (at(0, 1) - 2 * at(0, 0) + at(0, -1)) * v_sigma[2, 2] +
    (at(1, 1) - at(1, -1) - at(-1, 1) + at(-1, -1)) / 2 * v_sigma[1, 2]
  eb <- drop(exp(x %*% beta)) * factor(s2e, s2u)

  w <- survey$weight
  weighted <- t(t(member) * w) / pmax(drop(member %*% w), 1)
  delta2 <- ifelse(n > 0, rowSums(weighted^2), Inf)
  gamma_w <- s2u / (s2u + delta2 * s2e)
  centred <- w * (x[s, ] - (gamma_w * weighted %*% x[s, ])[area[s], ])
  beta_w <- solve(t(x[s, ]) %*% centred, t(centred) %*% survey$t)
  effect_w <- gamma_w * drop(weighted %*% (survey$t - x[s, ] %*% beta_w))

  list(
    karlberg = total(m),
    mbd = ifelse(n > 0, drop(member %*% (w_mbd * response)), NA),
    eb = total(eb),
    eb_bc = total(eb / exp((quadratic(x - gamma(s2e, s2u) * x_mean) + curvature) / 2)),
    swee = total(drop(exp(x %*% beta_w + (effect_w + (s2e + s2u * (1 - gamma_w)) / 2)[area])))
  )
}
