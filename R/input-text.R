# Text in one canonical form, whatever its encoding, and numbers as text.

# UTF-8 without surrounding spaces. Blank text is missing, as Stata and spreadsheets mean it.
clean_text <- function(x) {
  special <- which(grepl("[^!-~ ]|^ | $", x, useBytes = TRUE, perl = TRUE))
  if (length(special) > 0) {
    x[special] <- trimws(as_utf8(x[special]), whitespace = "[\\h\\v\u200b\u2060\ufeff]")
  }
  # R prints 100000 as 1e+05, and so names the level of a factor made from it.
  exponent <- which(grepl("^-?[1-9](\\.[0-9]+)?e\\+[01][0-9]$", x, useBytes = TRUE, perl = TRUE))
  x[exponent] <- number_labels(as.double(x[exponent]))
  x[!nzchar(x)] <- NA
  x
}

# Text that is not valid UTF-8 is taken to be Windows' superset of Latin-1.
as_utf8 <- function(x) {
  legacy <- Encoding(x) == "latin1" | !validUTF8(x)
  converted <- iconv(x[legacy], "CP1252", "UTF-8")
  x[legacy] <- ifelse(is.na(converted), iconv(x[legacy], "latin1", "UTF-8"), converted)
  Encoding(x) <- "UTF-8"
  x
}

number_labels <- function(x) {
  x <- as.double(x) + 0
  labels <- sprintf("%.0f", x)
  fractional <- which(x != round(x))
  labels[fractional] <- sprintf("%.15g", x[fractional])
  labels[!is.finite(x)] <- NA
  labels
}

looks_like_number <- function(text) {
  grepl("^[-+(]?\\p{Sc}?\\h?[-+]?[.,]?[0-9][0-9.,'\\h]*([eE][-+]?[0-9]+)?[%)\\p{Sc}]?$", text,
    perl = TRUE
  )
}
