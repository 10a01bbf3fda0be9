# A banded response, in either of its forms, as a matrix of each row's lower and upper bound. Open
# ends are infinite, and a row that says nothing is NA.
band_bounds <- function(response, classes, name) {
  if (is.matrix(response)) {
    return(paired_bounds(response, classes, name))
  }
  if (is.null(classes)) {
    stop_saekit(c(
      "{.arg classes} is needed to read {.var {name}} as bands.",
      i = "Give the K + 1 bounds of its K bands, or write it as {.code cbind(lower, upper)}.",
      i = "For a response that is known exactly, use {.fn ebp}."
    ), "bands")
  }
  band <- band_numbers(response, classes, name)
  cbind(lower = classes[band], upper = classes[band + 1])
}

check_classes <- function(classes) {
  if (is.null(classes)) {
    return(NULL)
  }
  if (!is.numeric(classes) || !is.null(dim(classes)) || length(classes) < 3) {
    stop_argument(classes, "classes", "a numeric vector of the K + 1 bounds of at least two bands")
  }
  classes <- as.double(classes)
  ends <- c(1, length(classes))
  classes[ends] <- ifelse(is.na(classes[ends]), c(-Inf, Inf), classes[ends])
  rises <- classes[-1] > classes[-length(classes)]
  wrong <- which(is.na(rises) | !rises)[1]
  if (!is.na(wrong)) {
    stop_saekit(c(
      "{.arg classes} must rise, or its bands would overlap or be reversed.",
      x = "Bound {wrong + 1} is {classes[wrong + 1]}, after {classes[wrong]}."
    ), "bands")
  }
  classes
}

paired_bounds <- function(response, classes, name) {
  if (ncol(response) != 2 || !is.numeric(response)) {
    stop_saekit("The response {.var {name}} must be two numeric columns of bounds.", "bands")
  }
  lower <- replace(as.double(response[, 1]), is.na(response[, 1]), -Inf)
  upper <- replace(as.double(response[, 2]), is.na(response[, 2]), Inf)
  refuse <- function(wrong, problem, remedy) {
    row <- which(wrong)[1]
    if (!is.na(row)) {
      stop_saekit(c(
        "{.var {name}} has {sum(wrong)} band{?s} with {problem}.",
        x = "Row {row} runs from {lower[row]} to {upper[row]}.", i = "{remedy}"
      ), "bands")
    }
  }
  refuse(
    lower > upper | lower == Inf | upper == -Inf, "reversed bounds",
    "The lower bound comes first. Write an open end as NA, -Inf below or Inf above."
  )
  if (!is.null(classes)) {
    known <- c(-Inf, classes, Inf)
    refuse(
      lower < upper & !(lower %in% known & upper %in% known), "bounds that are not in `classes`",
      "Correct `classes`, or leave it out."
    )
  }
  bounds <- cbind(lower, upper)
  bounds[lower == -Inf & upper == Inf, ] <- NA
  bounds
}

band_numbers <- function(response, classes, name) {
  count <- length(classes) - 1
  # A column with value labels, whose codes number the bands.
  if (is.numeric(attr(response, "codes")) && all(label_codes(response) %in% seq_len(count))) {
    response <- label_codes(response)
  }
  if (is.factor(response) || is.character(response)) {
    labels <- levels(as.factor(response))
    band <- numbers_from_intervals(labels, classes, name) %||%
      numbers_from_digits(labels, count) %||%
      numbers_from_positions(response, count, name)
    return(band[match(as.character(response), labels)])
  }
  wrong <- !is.na(response) & !(is.numeric(response) & response %in% seq_len(count))
  if (any(wrong)) {
    stop_saekit(c(
      "{.var {name}} must number the {count} bands of {.arg classes} from 1 to {count}.",
      x = "Row {which(wrong)[1]} holds {describe_value(response[wrong][1])}."
    ), "bands")
  }
  as.integer(response)
}

numbers_from_digits <- function(labels, count) {
  numbers <- match(trimws(labels), seq_len(count))
  if (!anyNA(numbers)) numbers
}

# The labels that cut() writes name their band, so their order and any dropped levels do not matter.
numbers_from_intervals <- function(labels, classes, name) {
  pattern <- "^[[(]([^,]+),([^,]+)[])]$"
  read <- function(part) suppressWarnings(as.double(sub(pattern, part, labels)))
  lower <- read("\\1")
  upper <- read("\\2")
  if (!all(grepl(pattern, labels)) || anyNA(c(lower, upper))) {
    return(NULL)
  }
  count <- length(classes) - 1
  band <- if (length(labels) == count) {
    rank(lower, ties.method = "first")
  } else {
    findInterval((lower + upper) / 2, classes, all.inside = TRUE)
  }
  # cut() rounds to three digits. The outer ends are the user's to choose.
  agrees <- function(printed, bound) abs(printed - bound) <= 0.006 * abs(bound)
  fits <- (band == 1 | agrees(lower, classes[band])) &
    (band == count | agrees(upper, classes[band + 1]))
  wrong <- which(is.na(fits) | !fits | duplicated(band))
  if (length(wrong) > 0) {
    stop_saekit(c(
      "The bands of {.var {name}} do not fit {.arg classes}.",
      x = "{.arg classes} has no band {.val {labels[wrong[1]]}}."
    ), "bands")
  }
  band
}

numbers_from_positions <- function(response, count, name) {
  labels <- levels(as.factor(response))
  if (!is.factor(response) || length(labels) != count) {
    stop_saekit(c(
      "{.var {name}} must be a factor with one level for each of the {count} bands of
       {.arg classes}, lowest first.",
      x = if (is.factor(response)) "It has {length(labels)} level{?s}." else "It is text.",
      i = "Keep the levels of bands that nobody chose, and turn refusals into NA."
    ), "bands")
  }
  # factor() sorts text by alphabet, which is seldom the order of the bands.
  leading <- suppressWarnings(as.double(sub("^\\D*(\\d*).*", "\\1", gsub("[,.]", "", labels))))
  numbered <- !anyNA(leading) && !is.unsorted(leading)
  deliberate <- is.ordered(response) || !is.null(attr(response, "codes"))
  if (!deliberate && !is.unsorted(labels) && !numbered) {
    warn_saekit(c(
      "The levels of {.var {name}} are in alphabetical order, and were read from the lowest band to
       the highest as {.val {labels}}.",
      i = "Reorder them if that is wrong; make it an ordered factor if it is right."
    ), "band_order")
  }
  seq_len(count)
}
