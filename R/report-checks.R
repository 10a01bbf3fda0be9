# The checks of diagnose(). Each returns a verdict().

verdict <- function(fails, finding, remedy, areas = data.frame(Domain = character())) {
  rownames(areas) <- NULL
  status <- if (is.na(fails)) "skipped" else if (fails) "warning" else "ok"
  list(
    status = status, finding = finding, remedy = if (isTRUE(fails)) remedy else NA_character_,
    areas = areas
  )
}

skipped <- function(reason) {
  verdict(NA, reason)
}

# Counts and names the first few, as in "4 areas (a, b, c, ...)".
count_names <- function(names, noun = "area") {
  shown <- c(shorten(head(names, 3), 40), if (length(names) > 3) "...")
  paste0(count_of(length(names), noun), " (", paste(shown, collapse = ", "), ")")
}

judge_normality <- function(values, what, limit, result) {
  reason <- why_never_normal(what, result)
  if (!is.null(reason)) {
    return(skipped(reason))
  }
  z <- standardise(values)
  if (length(z) < 8) {
    return(skipped(if (!is.null(values)) {
      paste("The", what, "are too few to judge, or all equal.")
    } else if (is_area_level(result) && what == "area effects") {
      "At area level they are part of the residuals."
    } else {
      "There is no model."
    }))
  }
  shape <- normality(z)
  departs <- abs(shape[["Skewness"]]) > 0.5 || abs(shape[["Kurtosis"]] - 3) > 1
  fails <- departs && min(shape[c("Shapiro_p", "Anderson_p")], na.rm = TRUE) < 0.01
  far <- z[abs(z) > limit]
  far <- far[order(-abs(far))]
  far <- far[!duplicated(names(far))]
  verdict(
    fails,
    sprintf(
      "The %s %s (skewness %.2f, kurtosis %.2f; normal is 0 and 3).", what,
      if (fails) "are not normal" else "show no clear departure from normality",
      shape[["Skewness"]], shape[["Kurtosis"]]
    ),
    if (is_area_level(result)) {
      paste(
        "Check the outlying areas' data, transform the response, or fit a robust model",
        "(method = \"reblup\", without a transformation)."
      )
    } else if (what == "residuals") {
      paste(
        "Check the outlying units, and try another transformation (\"box.cox\", \"log.shift\",",
        "\"dual\"). If heavy tails remain, estimate the MSE with boot_type = \"wild\"."
      )
    } else {
      "Add covariates that describe the outlying areas, such as area means or a region."
    },
    data.frame(Domain = as.character(names(far)), standardised = unname(far))
  )
}

why_never_normal <- function(what, result) {
  logistic <- is_logistic(result[["model"]])
  if (what != "residuals") {
    if (logistic && has_few_cases(result$model)) {
      "The areas have too few cases for their effects to look normal."
    }
  } else if (logistic) {
    "Those of a response of 0 and 1 are never normal. See the calibration."
  } else if (has_drawn_residuals(result)) {
    "Values within bands are drawn from the model, so they cannot test it."
  }
}

has_few_cases <- function(model) {
  counts <- rowsum(cbind(model$response, 1 - model$response), model$groups[[1]])
  stats::median(pmin(counts[, 1], counts[, 2])) < 5
}

judge_influence <- function(result) {
  distance <- model_cooks(result, "area")
  if (is.null(distance)) {
    return(skipped("There is no linear model from which to leave out an area."))
  }
  large <- distance[is.na(distance) | distance > max(0.5, 4 / length(distance))]
  large <- sort(large, decreasing = TRUE, na.last = FALSE)
  verdict(
    length(large) > 0,
    if (length(large) > 0) {
      paste0("The coefficients depend strongly on ", count_names(names(large)), ".")
    } else {
      sprintf("No area dominates the fit (largest Cook's distance %.2f).", max(distance))
    },
    "Check these areas' data, and see how much the estimates change in a fit without them.",
    data.frame(Domain = as.character(names(large)), cooks_distance = unname(large))
  )
}

judge_covariates <- function(result) {
  survey <- result$framework[["survey"]]
  census <- result$framework[["covariates"]]
  if (is.null(survey$x) || is.null(census) || !any(census$sd > 0, na.rm = TRUE)) {
    return(skipped("There are no census covariates to compare with the survey's."))
  }
  share <- survey$weights %||% rep(1, nrow(survey$x))
  share <- share / sum(share)
  means <- drop(crossprod(survey$x, share))
  by_area <- rowsum(share * survey$x, survey$area) - outer(c(rowsum(share, survey$area)), means)
  table <- data.frame(
    covariate = colnames(survey$x), survey_mean = means, census_mean = census$mean,
    difference_in_sd = (means - census$mean) / census$sd,
    z = (means - census$mean) / sqrt(colSums(by_area^2))
  )
  table <- table[which(census$sd > 0 & abs(table$difference_in_sd) > 0.1 & abs(table$z) > 3), ]
  table <- table[order(-abs(table$difference_in_sd)), ]
  verdict(
    nrow(table) > 0,
    if (nrow(table) > 0) {
      paste0("Survey and census differ in ", count_names(table$covariate, "covariate"), ".")
    } else {
      "The covariates have similar means in survey and census."
    },
    paste(
      "Check that both sources define and code them alike, and drop those that they do not.",
      if (is.null(survey$weights)) "If the design explains the difference, fit with weights."
    ),
    table
  )
}

judge_coverage <- function(result) {
  data <- getData(result)
  sampled <- result$domains$sampled
  data <- Filter(is.numeric, data[intersect(all.vars(result$fixed[[3]]), names(data))])
  if (all(sampled) || length(data) == 0) {
    return(skipped("No unsampled area is predicted from numeric covariates."))
  }
  table <- do.call(rbind, Map(function(x, name) {
    ends <- range(x[sampled])
    beyond <- which(pmax(ends[1] - x, x - ends[2]) > diff(ends) / 4)
    data.frame(
      Domain = as.character(result$ind$Domain), covariate = name, value = x,
      sampled_min = ends[1], sampled_max = ends[2]
    )[beyond, ]
  }, data, names(data)))
  verdict(
    nrow(table) > 0,
    if (nrow(table) > 0) {
      paste0("The model extrapolates to ", count_names(unique(table$Domain)), ".")
    } else {
      "The unsampled areas' covariates lie in or near the range of the sampled ones."
    },
    "Check these areas' covariates, transform a skewed covariate, or withhold their estimates.",
    table
  )
}

no_direct <- function(name, result) {
  skipped(if (result_kind(result) == "direct") {
    "These are the direct estimates."
  } else if (is_area_level(result)) {
    "This needs the direct estimates' variances: fit with MSE = TRUE."
  } else {
    paste0("This needs direct estimates of ", name, " with variances: pass them as `direct`.")
  })
}

# The model's estimate leans on the direct one, so their difference varies less than the direct
# estimate does. Adding the two variances would leave the test with almost no power.
judge_agreement <- function(pair, name, result) {
  pair <- pair[which(pair$direct_mse > 0), ]
  if (NROW(pair) == 0) {
    return(no_direct(name, result))
  }
  variance <- pmax(pair$direct_mse, pair$mse, na.rm = TRUE)
  table <- data.frame(
    Domain = as.character(pair$Domain), model = pair$estimate, direct = pair$direct_estimate,
    z = (pair$estimate - pair$direct_estimate) / sqrt(variance)
  )
  p <- stats::pchisq(sum(table$z^2), nrow(table), lower.tail = FALSE)
  table <- table[abs(table$z) > 2, ]
  verdict(
    p < 0.01,
    sprintf(
      "Model and direct estimates of %s %s: %s of %s are over 2 standard errors apart (p %s).",
      name, if (p < 0.01) "disagree" else "agree", format_count(nrow(table)),
      count_of(nrow(pair), "area"), format_p(p)
    ),
    "Look at compare_plot(), and add covariates that tell these areas apart.",
    table[order(-abs(table$z)), ]
  )
}

judge_totals <- function(pair, name, population, result) {
  measure <- measure_of(result, name)
  is_total <- measure %in% total_measures
  if (!is_area_level(result) && !measure %in% additive_indicators) {
    return(skipped(paste(name, "does not add up over areas.")))
  }
  pair <- pair[which(pair$direct_mse >= 0), ]
  if (NROW(pair) == 0) {
    return(no_direct(name, result))
  }
  weights <- population[pair$row] %||% rep(1, nrow(pair))
  weights <- if (is_total) 1 else weights / sum(weights)
  gaps <- weights * (pair$estimate - pair$direct_estimate)
  error <- sqrt(sum(weights^2 * pair$direct_mse))
  fails <- abs(sum(gaps)) > 2 * error
  table <- data.frame(
    Domain = as.character(pair$Domain), model = pair$estimate, direct = pair$direct_estimate,
    share_of_gap = gaps / sum(gaps)
  )
  table <- table[which(fails & table$share_of_gap > 0), ]
  verdict(
    fails,
    sprintf(
      "Over the sampled areas%s, the model gives %s and the survey %s (standard error %s).",
      if (is.null(population) && !is_total) ", weighted equally" else "",
      format_figures(sum(weights * pair$estimate)),
      format_figures(sum(weights * pair$direct_estimate)), format_figures(error, 2)
    ),
    paste(
      "Check the transformation and the weights. To make the figures add up, use",
      if (is_area_level(result)) "benchmark()." else "the argument `benchmark` of ebp()."
    ),
    table[order(-table$share_of_gap), ]
  )
}

judge_precision <- function(flags, name, cv_bands, result) {
  if (is.null(result[["MSE"]])) {
    return(verdict(
      TRUE, "The precision of the estimates is unknown.",
      sprintf("Fit again with %s = TRUE.", if (result_kind(result) == "direct") "var" else "MSE")
    ))
  }
  counts <- table(flags$quality)
  doubtful <- flags[flags$quality != "reliable", ]
  doubtful$Domain <- as.character(doubtful$Domain)
  bands <- paste0(100 * cv_bands, "%")
  verdict(
    counts[["unreliable"]] + counts[["unknown"]] > 0,
    sprintf(
      "%s is reliable in %s (CV up to %s), needs caution in %d, and is unreliable in %d (%s).%s",
      name, count_of(counts[[1]], "area"), bands[1], counts[[2]], counts[[3]],
      paste("over", bands[2]),
      if (counts[[4]] > 0) paste0(" The CV of ", counts[[4]], " is unknown.") else ""
    ),
    paste(
      "Withhold or mark these estimates, merge small areas, or use a model with better covariates.",
      "A rate near 0 has a large CV even when its interval is narrow."
    ),
    doubtful[order(-doubtful$CV), ]
  )
}

format_p <- function(p) {
  if (p < 0.001) "< 0.001" else sprintf("= %.3f", p)
}

format_figures <- function(x, digits = 4) {
  text <- formatC(x, digits = digits, format = "fg", big.mark = ",", decimal.mark = ".")
  tiny <- which(x != 0 & abs(x) < 1e-6)
  text[tiny] <- sprintf("%.1e", x[tiny])
  replace(trimws(text), is.na(x), "")
}
