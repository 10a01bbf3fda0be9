# The last piece of code that a condition suggests, parsed.
suggested_code <- function(condition) {
  text <- gsub("\\s+", " ", cli::ansi_strip(conditionMessage(condition)))
  # Code that holds a backtick is set between two.
  pieces <- regmatches(text, gregexpr("``.+?``|`[^`]+`", text, perl = TRUE))[[1]]
  str2lang(sub("^(``?)(.*)\\1$", "\\2", pieces[length(pieces)], perl = TRUE))
}
