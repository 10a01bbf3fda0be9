#' Two results side by side
#'
#' @param object1,object2 [Results][saekit_result] for the same areas, or of which one covers a part
#'   of the other's.
#' @param MSE Logical: compare the mean squared errors instead of the estimates?
#' @param ... Not used.
#' @return A data frame: `Domain`, the indicators that both results have as `<name>_1` and
#'   `<name>_2`, and then the others. It has the areas common to both, or all areas when only one of
#'   the results is from an area-level model.
#' @examples
#' plain <- direct("income", example_survey, "district", threshold = 6000)
#' weighted <- direct("income", example_survey, "district", "weight", threshold = 6000)
#' head(compare_pred(plain, weighted)[1:5])
#' @export
compare_pred <- function(object1, object2, MSE = FALSE, ...) {
  UseMethod("compare_pred")
}

#' @export
compare_pred.saekit <- function(object1, object2, MSE = FALSE, ...) {
  results <- list(check_result(object1), check_result(object2))
  if (check_flag(MSE)) lapply(results, check_precision, "MSE")
  first <- as.character(object1$ind$Domain)
  second <- as.character(object2$ind$Domain)
  row <- match_domains(result_domains(object1), result_domains(object2), "object1", "object2")
  unmatched <- setdiff(seq_along(second), row)
  if (anyNA(row) && length(unmatched) > 0) {
    stop_saekit(c(
      "{.arg object1} and {.arg object2} are for different areas.",
      x = "Only the first has {.val {first[is.na(row)]}}.",
      x = "Only the second has {.val {second[unmatched]}}."
    ), "domains")
  }
  areas <- c(first, second[unmatched])
  rows <- cbind(match(areas, first), c(row, unmatched))
  mixed <- is_area_level(object1) != is_area_level(object2)
  kept <- mixed | stats::complete.cases(rows)
  names <- lapply(results, indicator_names)
  common <- intersect(names[[1]], names[[2]])
  table <- data.frame(Domain = factor(areas[kept], areas[kept]))
  for (name in union(common, unlist(names))) {
    for (i in which(c(name %in% names[[1]], name %in% names[[2]]))) {
      values <- indicator_values(results[[i]], name)[[if (MSE) "mse" else "estimate"]]
      column <- if (mixed && !name %in% common) name else paste0(name, "_", i)
      table[[column]] <- values[rows[kept, i]]
    }
  }
  table
}
