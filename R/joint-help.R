#' How domains are compared
#'
#' [differences()], [ranks()] and [exceedance()] need the domains' errors jointly, as domains share
#' the model's coefficients. A result with MSEs keeps what that takes in `$joint`, so they work on a
#' saved result, without the census. Results of saekit's first format lack it.
#'
#' @section Each domain:
#' Its true value has the law that its interval in `$CI` implies: two halves of normal laws, on the
#' model's scale for an area-level model, and otherwise on the arcsine scale for rates and the log
#' scale for positive figures. Other levels, and chances, rest on that shape.
#'
#' The [misfit allowance][saekit_misfit] is included. Its bias is common to the domains, and so
#' leaves a difference nearly as it is. Their own terms count as independent.
#'
#' @section Their correlations:
#' | Result | Correlations | Bytes for each domain and indicator |
#' |---|---|---|
#' | Unit-level, [fh_merf()] | From the first 130 bootstrap replicates | 80, and up to 28 more |
#' | Other area-level | From the coefficients, and any spatial effects | 8 for each coefficient |
#' | [direct()], `"ht"` and `"greg"` totals | None are assumed | 0 |
#'
#' The replicates' correlations are noisy, so only the common factors that stand out from that noise
#' are kept. Domains that lie mainly in one area, or in a benchmark's region of up to 12 areas, also
#' keep what else they share. `fit$joint <- NULL` frees the space.
#'
#' @section The three answers:
#' * A difference's interval adds the halves of the two intervals as squares, less their
#'   correlation, so it follows their skewness.
#' * A rank's interval is central among 10,000 draws of all the true values. Beyond 5,000 domains
#'   there are fewer, down to 500. The draws are always the same, and leave R's seed alone.
#' * Simultaneous intervals are widened until they hold every rank in the share `level` of draws
#'   with heavier tails (Student's, with 5 degrees of freedom), as one outlying domain would break
#'   them. Up to 500 domains, they stop at what tests of pairs rule out.
#' * The chance of being `above` a value comes from the domain's own law, and that of being in the
#'   `top` from the draws, with a standard error of at most 0.005 up to 5,000 domains.
#'
#' Like a model's intervals, these hold on average over domains. Shrinkage pulls a truly extreme
#' domain towards the middle, so its interval misses more often. On real populations most chances
#' are somewhat too near one half, as the intervals allow for outlying domains.
#'
#' @section Design-based estimates:
#' They give the true values no law. Their ranks' intervals are those that tests of pairs leave
#' open, by the step-down method of Mogstad et al. (2023), or by Bonferroni's beyond 500 domains.
#' Their errors count as independent, which fails for domains that share clusters, and for totals of
#' a few domains that cut across strata. [exceedance()] warns that it gives only levels of
#' confidence.
#'
#' @references
#' Mogstad, Romano, Shaikh and Wilhelm (2023), \doi{10.1093/restud/rdad006}, as the package csranks
#' describes it.
#' @family comparisons
#' @name saekit_comparisons
NULL
