# Reading the targets and shares of benchmark().

# The regions' `labels` (NULL for the whole country) and `targets`, and each estimate's `index`.
benchmark_regions <- function(object, benchmark, benchmark_level) {
  if (is.null(check_string(benchmark_level, allow_null = TRUE))) {
    if (is.data.frame(benchmark) || (is.numeric(benchmark) && length(benchmark) > 1)) {
      stop_saekit(c(
        "{.arg benchmark} must be one number, unless {.arg benchmark_level} is given.",
        i = "For regional targets, set that to the column of the model's data with the regions."
      ), "argument")
    }
    return(list(targets = check_number(benchmark), index = rep(1L, nrow(object$ind))))
  }
  column <- plain_data(getData(object), benchmark_level, "combined_data")[[1]]
  column <- take_codes(column, estimate_rows(object, object$domains))
  check_each_area(is.na(column), benchmark_level, "known", as.character(object$ind$Domain))
  regions <- index_domains(column)
  given <- regional_targets(benchmark, benchmark_level)
  row <- match_domains(column, given$regions, "combined_data", "benchmark")
  row <- row[match(seq_along(regions$labels), regions$index)]
  names <- domain_labels(given$regions)
  unmatched <- c(regions$labels[is.na(row)], names[!seq_along(names) %in% row])
  if (length(unmatched) > 0) {
    stop_saekit(c(
      "{.arg benchmark} must have one figure for each region of the data.",
      x = "Missing, repeated or unknown: {list_values(unmatched)}."
    ), "benchmark")
  }
  check_each_area(!is.finite(given$targets), "benchmark", "a finite number", names)
  c(regions, list(targets = given$targets[row]))
}

regional_targets <- function(benchmark, benchmark_level) {
  if (is.data.frame(benchmark)) {
    check_columns(benchmark_level, names(benchmark), "benchmark")
    others <- .subset(benchmark, names(benchmark) != benchmark_level)
    regions <- benchmark[[benchmark_level]]
    targets <- Filter(is.numeric, others)
    targets <- if (length(targets) == 1) targets[[1]]
  } else {
    targets <- if (is.numeric(benchmark)) benchmark
    regions <- if (!is.null(targets)) value_names(targets) %||% names(targets)
  }
  if (length(regions) == 0 || length(regions) != length(targets)) {
    expected <- "numbers named by region, or a data frame of the regions and one numeric column"
    stop_argument(benchmark, "benchmark", expected)
  }
  list(regions = regions, targets = as.double(targets))
}

benchmark_shares <- function(share, labels, code, regions) {
  if (!is.numeric(share) || length(share) != length(labels)) {
    stop_argument(share, "share", paste("a number for each of the", length(labels), "areas"))
  }
  areas <- list(labels = labels, code = code, named = TRUE, sampled = rep(TRUE, length(labels)))
  rows <- align_areas(value_names(share), length(share), areas, "share")
  share <- as.double(share)[order(rows)]
  check_each_area(!is.finite(share) | share < 0, "share", "a number of at least 0", labels)
  sums <- c(rowsum(share, regions$index))
  if (length(sums) > 1) {
    check_each_area(sums == 0, "share", "above 0 somewhere in each region", regions$labels)
    if (abs(sum(sums) - 1) <= 1e-3) {
      return(share / sums[regions$index])
    }
  }
  off <- which(abs(sums - 1) > 1e-3)[1]
  if (!is.na(off)) {
    region <- regions$labels[off]
    warn_saekit(c(
      paste0(
        "{.arg share} sums to {signif(sums[off], 4)}", if (!is.null(region)) " in {.val {region}}",
        ", not 1."
      ),
      i = "Unless {.arg benchmark} is a total, divide {.arg share} by its sum."
    ), "benchmark")
  }
  share
}
