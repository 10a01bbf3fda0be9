#' A census that is read one part at a time
#'
#' Describes a census that is too large for memory, such as one file for each province. Pass the
#' result as `pop_data` to [ebp()], [sem_ebp()], [domain_totals()] or `predict()`. One part is held
#' at a time, so memory follows the largest part. The estimates are identical to those from a data
#' frame with the same rows.
#'
#' Each part must hold whole domains: all rows of an area, or of a value of `aggregate_to` if that
#' is given. A domain found in two parts, a part that is empty, lacks a column or has a category
#' that the survey lacks, and a `read` that fails are errors that name the part. Each part is read
#' once, or twice for the MSE under a `threshold` function, which needs the whole census first.
#'
#' Under a plan from the future package, each worker calls `read` itself.
#'
#' @param parts A vector or list, with one element for each part: file names or province codes, for
#'   example. Its names, if any, are used in messages.
#' @param read A function of one element of `parts`, which returns that part as a data frame or a
#'   lazy table. If it has an argument named `columns`, it is given the names of the needed columns
#'   as a character vector, and need read no others.
#' @return An object of class `saekit_census_parts`. Nothing is read until it is used.
#' @seealso [saekit_census] for Parquet, databases, Spark, workers and checkpoints, and
#'   `vignette("large-census", package = "saekit")`.
#' @examples
#' folder <- tempfile()
#' dir.create(folder)
#' for (rows in split(example_census, example_census$region)) {
#'   saveRDS(rows, file.path(folder, paste0(rows$region[1], ".rds")))
#' }
#'
#' census <- census_parts(list.files(folder, full.names = TRUE), readRDS)
#' fit <- ebp(income ~ education + assets, census, "district", example_survey, "district",
#'   threshold = 6000, indicators = "Head_Count"
#' )
#' head(as.data.frame(fit))
#' unlink(folder, recursive = TRUE)
#' @export
census_parts <- function(parts, read) {
  if (missing(parts) || missing(read)) {
    stop_saekit("Both {.arg parts} and {.arg read} are needed.", "argument")
  }
  if (!(is.atomic(parts) || is.list(parts)) || is.data.frame(parts) || length(parts) == 0) {
    stop_argument(parts, "parts", "a vector or list with at least one element")
  }
  if (!is.function(read)) {
    stop_argument(read, "read", "a function that reads one part")
  }
  if (is.factor(parts)) {
    parts <- stats::setNames(as.character(parts), names(parts))
  }
  structure(list(parts = parts, read = read), class = "saekit_census_parts")
}

#' @export
print.saekit_census_parts <- function(x, ...) {
  labels <- part_labels(x$parts)
  cat("A census in ", count_of(length(labels), "part"), ": ", sep = "")
  cat(utils::head(labels, 5), if (length(labels) > 5) "...", sep = ", ", fill = TRUE)
  invisible(x)
}

part_labels <- function(parts) {
  vapply(seq_along(parts), function(i) {
    label <- if (isTRUE(nzchar(names(parts)[i]))) names(parts)[i] else parts[[i]]
    if (is.atomic(label) && length(label) == 1) {
      encodeString(domain_labels(label), quote = "\"")
    } else {
      paste("number", i)
    }
  }, character(1))
}

plan_parts <- function(source) {
  list(
    names = paste("part", part_labels(source$parts)),
    task = function(i) {
      list(part = source$parts[[i]], read = source$read, share = 1 / length(source$parts))
    },
    functions = list(source$read)
  )
}

# A table's task knows how many `rows` to expect.
read_task <- function(task, columns) {
  read <- task$read
  data <- reading(task$name, {
    if ("columns" %in% names(formals(read))) read(task$part, columns = columns) else read(task$part)
  })
  if (!is.null(task$rows)) {
    return(as_counted(data, task))
  }
  if (is_lazy_table(data)) {
    naming_task(task$name, check_columns(columns, table_columns(data), "pop_data"))
    data <- reading(task$name, collect_columns(data, columns))
  }
  if (!is.data.frame(data) || nrow(data) == 0) {
    stop_saekit(c(
      "Reading {task$name} of {.arg pop_data} gave
       {if (is.data.frame(data)) 'no rows' else describe_value(data)}.",
      i = "{.arg read} must return a data frame with rows. Leave out a part that has none."
    ), "read")
  }
  data
}

reading <- function(name, expr) {
  tryCatch(expr, error = function(error) {
    stop_saekit("Reading {name} of {.arg pop_data} failed.", "read", parent = error)
  })
}
