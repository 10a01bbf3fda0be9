# Codes for a missing figure, such as 9999999 or -9, left among the areas' numbers.

warn_area_codes <- function(data, fixed, precision_columns, labels) {
  known <- sort(unlist(refusal_codes))
  for (column in intersect(c(amount_columns(fixed), precision_columns), names(data))) {
    x <- data[[column]]
    suspect <- is.numeric(x) && !is.matrix(x) && core_has_code(as.double(x), known)
    codes <- if (suspect) find_area_codes(x[is.finite(x)])
    if (length(codes) > 0) {
      warn_saekit(c(
        "{.field {column}} is {sprintf('%.15g', codes)} in {list_values(labels[x %in% codes])}, far
         from its other values.",
        i = if (column %in% all.vars(fixed[[3]])) {
          "If that is a code for a missing figure, fill in the real one or drop the covariate."
        } else {
          "If that is a code for a missing figure, replace it by {.code NA}."
        }
      ), "refusal_code", column = column, codes = codes)
    }
  }
}

# Estimates and averages are seldom whole numbers. Among them, even one short code is no accident,
# if it lies beyond the others by more than their range.
find_area_codes <- function(x) {
  coded <- x %in% unlist(refusal_codes)
  rest <- x[!coded]
  if (!any(coded) || length(rest) < 2) {
    return(NULL)
  }
  ends <- range(rest)
  far <- is_outside(x, ends + c(-1, 1) * diff(ends)) | (x < -1 & ends[1] >= 0)
  sort(union(find_refusal_codes(x), if (mean(rest %% 1 == 0) < 0.5) x[coded & far]))
}
