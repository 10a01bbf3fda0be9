# HTML is built from pieces of class "saekit_html". Any other text is escaped on the way in, so
# users' text cannot become markup.

html <- function(text) {
  structure(text, class = "saekit_html")
}

escape_html <- function(text) {
  if (inherits(text, "saekit_html")) {
    return(unclass(text))
  }
  text <- markup_text(text)
  entities <- c("&" = "&amp;", "<" = "&lt;", ">" = "&gt;", "\"" = "&quot;", "'" = "&#39;")
  for (mark in names(entities)) text <- gsub(mark, entities[[mark]], text, fixed = TRUE)
  replace(text, is.na(text), "")
}

join_html <- function(...) {
  flatten <- function(piece) if (is.list(piece)) lapply(piece, flatten) else escape_html(piece)
  html(paste(unlist(flatten(list(...))), collapse = "\n"))
}

# One element for each entry of `content`. `...` are the attributes.
tags <- function(name, content, ...) {
  attributes <- list(...)
  opening <- paste0("<", name)
  for (key in names(attributes)) {
    opening <- paste0(opening, " ", key, "=\"", escape_html(attributes[[key]]), "\"")
  }
  html(paste0(opening, ">", escape_html(content), "</", name, ">", recycle0 = TRUE))
}

# `columns` is a named list of text. The first heads the rows, and `numeric` ones align right.
html_table <- function(columns, numeric = integer()) {
  class <- ifelse(seq_along(columns) %in% numeric, "number", "text")
  cells <- lapply(seq_along(columns), function(j) {
    text <- columns[[j]]
    if (j == 1) tags("th", text, scope = "row") else tags("td", text, class = class[j])
  })
  header <- if (!is.null(names(columns))) {
    tags("thead", tags("tr", join_html(tags("th", names(columns), scope = "col", class = class))))
  }
  body <- tags("tbody", join_html(tags("tr", html(do.call(paste0, cells)))))
  tags("div", tags("table", join_html(header, body)), class = "scroll")
}

html_matrix <- function(values) {
  columns <- lapply(asplit(values, 2), format_figures)
  names(columns) <- gsub("_", " ", names(columns), fixed = TRUE)
  rows <- if (any(nzchar(rownames(values)))) rownames(values) else "Estimate"
  html_table(c(list(` ` = rows), columns), numeric = seq_along(columns) + 1)
}

html_figure <- function(plot, description, height = 4, width = 8) {
  path <- tempfile(fileext = ".png")
  on.exit(unlink(path))
  draw_png(plot, path, width, height)
  data <- paste0("data:image/png;base64,", base64(readBin(path, "raw", file.size(path))))
  html(paste0("<img alt=\"", escape_html(description), "\" src=\"", data, "\">"))
}

draw_png <- function(plot, path, width, height) {
  previous <- grDevices::dev.cur()
  grDevices::png(path, width, height, units = "in", res = 130)
  on.exit({
    grDevices::dev.off()
    if (previous > 1) grDevices::dev.set(previous)
  })
  print(plot)
}

base64 <- function(bytes) {
  padding <- -length(bytes) %% 3
  words <- colSums(matrix(c(as.integer(bytes), integer(padding)), 3) * 256^(2:0))
  digits <- rep(words, each = 4) %/% 64^(3:0) %% 64
  alphabet <- charToRaw(paste(c(LETTERS, letters, 0:9, "+", "/"), collapse = ""))
  text <- alphabet[digits + 1]
  text[length(text) + 1 - seq_len(padding)] <- charToRaw("=")
  rawToChar(text)
}

html_page <- function(title, body) {
  style <- readLines(system.file("report", "report.css", package = "saekit", mustWork = TRUE))
  join_html(
    html(c(
      "<!DOCTYPE html>", "<html lang=\"en\">", "<head>", "<meta charset=\"utf-8\">",
      "<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">",
      "<meta http-equiv=\"Content-Security-Policy\"",
      "  content=\"default-src 'none'; img-src data:; style-src 'unsafe-inline'\">"
    )),
    tags("title", title), tags("style", join_html(html(style))), html("</head>"),
    tags("body", body), html("</html>")
  )
}
