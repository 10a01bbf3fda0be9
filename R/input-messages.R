# Values, counts and suggestions as messages show them.

describe_value <- function(x) {
  if (is.null(x)) {
    "NULL"
  } else if (is.object(x) || !is.atomic(x)) {
    paste0("an object of class <", class(x)[1], ">")
  } else if (length(x) != 1) {
    paste(length(x), "values")
  } else if (is.character(x)) {
    encodeString(strtrim(iconv(enc2utf8(x), "UTF-8", "UTF-8", sub = "byte"), 60), quote = "\"")
  } else {
    format(x, digits = 15)
  }
}

# The first few values, quoted, for a message.
list_values <- function(x, max = 10) {
  shown <- strtrim(as_utf8(as.character(utils::head(x, max))), 80)
  listed <- paste(encodeString(shown, quote = "\""), collapse = ", ")
  if (length(x) > max) paste(listed, "and", format_count(length(x) - max), "more") else listed
}

format_count <- function(x) {
  format(x, big.mark = ",", decimal.mark = ".", scientific = FALSE, trim = TRUE)
}

# As in "1 row" and "2,000 rows".
count_of <- function(n, noun) {
  paste0(format_count(n), " ", noun, ifelse(n == 1, "", "s"))
}

# The candidate that `name` is most likely a slip for, or NULL if none is close.
suggest_name <- function(name, candidates) {
  candidates <- candidates[!is.na(candidates) & validEnc(candidates)]
  if (length(candidates) == 0 || !validEnc(name)) {
    return(NULL)
  }
  distance <- drop(utils::adist(name, candidates, ignore.case = TRUE))
  best <- which.min(distance)
  if (distance[best] <= max(1, nchar(name) / 2)) candidates[best]
}
