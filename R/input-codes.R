# Each domain's value as the user gave it, so that results join to the user's other tables.

# For each of `labels`, its first value in `column`, which is the user's own and not a plain one.
domain_codes <- function(column, labels) {
  found <- index_domains(plain_column(column, "domains", "data"))
  take_codes(column, match(match(labels, found$labels), found$index, incomparables = NA))
}

# Unlike `[`, this keeps a column's class and value labels when their package is not loaded.
take_codes <- function(column, rows) {
  if (inherits(column, "POSIXlt")) {
    column <- as.POSIXct(column)
  }
  codes <- bare_vector(.subset(column, rows))
  attributes(codes) <- code_attributes(column)
  codes
}

code_attributes <- function(codes) {
  all <- attributes(codes)
  all[!names(all) %in% c("names", "dim", "dimnames", "contrasts")]
}

# The codes of several parts of a census as one vector. Parts that disagree in type get `labels`.
bind_codes <- function(pieces, labels) {
  pieces <- pieces[lengths(pieces) > 0]
  first <- pieces[[1]]
  alike <- function(get) all(vapply(pieces, function(x) identical(get(x), get(first)), TRUE))
  if (!alike(oldClass) || !alike(mode)) {
    return(labels)
  }
  if (is.factor(first) && !alike(levels)) {
    return(unlist(pieces))
  }
  codes <- unlist(lapply(pieces, bare_vector))
  attributes(codes) <- code_attributes(first)
  named <- unlist(lapply(unname(pieces), attr, "labels", exact = TRUE))
  if (!is.null(named)) {
    attr(codes, "labels") <- named[!duplicated(named)]
  }
  codes
}

# A result's domains for match_domains(), with the codes behind any value labels.
result_domains <- function(object) {
  check_one_period(object)
  codes <- object$domains[["code"]]
  if (is.null(attr(codes, "labels", exact = TRUE))) {
    return(object$ind$Domain)
  }
  rows <- match(domain_labels(object$ind$Domain), object$domains$Domain)
  if (anyNA(rows)) object$ind$Domain else take_codes(codes, rows)
}

# The survey's area, or NA, for each row of a unit-level result. The fit has reported the pairs.
result_survey_areas <- function(object) {
  survey <- object$framework$survey
  found <- index_domains(plain_column(result_domains(object), "domains", "object"))
  areas <- list(labels = survey$areas, codes = survey$area_codes)
  pair_labels(found, areas, "pop_data", "smp_data")[found$index]
}
