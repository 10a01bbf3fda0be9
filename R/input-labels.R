# The one rule for when two labels, of domains, categories or units, are the same. Labels keep their
# spelling, which names results and keys random streams, and are compared in steps:
#   1. as they are spelt
#   2. by look_key(), without the differences that a reader cannot see
#   3. by label_key(), without letter case, leading zeros and typography (wide forms, curled
#      apostrophes, long dashes) too
#   4. by the codes behind value labels, if only one side has them
# Within a column, labels with one look become one. Those that only share a key stay apart, as "01"
# and "1" can be two codes, and draw a warning. No step depends on the locale.

# Unicode's form NFD (UAX 15), without invisible characters and with single plain spaces.
look_key <- function(labels) {
  wide <- which(beyond_ascii(labels))
  labels[wide] <- map_characters(labels[wide], unicode$plain)
  spaced <- which(grepl("  |^ | $", labels, useBytes = TRUE, perl = TRUE))
  labels[spaced] <- gsub("^ +| +$| +(?= )", "", labels[spaced], perl = TRUE)
  labels
}

label_key <- function(labels) {
  keys <- look_key(labels)
  wide <- beyond_ascii(keys)
  keys[!wide] <- chartr("A-Z", "a-z", keys[!wide])
  # Turkish pairs its dotted and dotless i with capitals in its own way.
  keys[wide] <- gsub("\u0131|i\u0307", "i", map_characters(keys[wide], unicode$folded), perl = TRUE)
  sub("^0+(?=.)", "", keys, perl = TRUE)
}

beyond_ascii <- function(text) {
  grepl("[^ -~]", text, useBytes = TRUE, perl = TRUE)
}

# Replaces characters by a table of tools/make-unicode.R, and puts accents in canonical order.
map_characters <- function(text, table) {
  if (length(text) == 0) {
    return(text)
  }
  points <- lapply(as_utf8(text), utf8ToInt)
  owner <- rep(seq_along(text), lengths(points))
  points <- as.integer(unlist(points))
  entry <- match(points, table$from)
  mapped <- as.list(points)
  mapped[!is.na(entry)] <- table$to[entry[!is.na(entry)]]
  owner <- rep(owner, lengths(mapped))
  points <- as.integer(unlist(mapped))
  class <- c(0L, unicode$marks$class)[match(points, unicode$marks$point, nomatch = 0L) + 1L]
  points <- points[order(owner, cumsum(class == 0), class, method = "radix")]
  vapply(split(points, factor(owner, seq_along(text))), intToUtf8, "", USE.NAMES = FALSE)
}

# The position in `to$labels` of each of `from$labels`; both are as from index_domains(). A label's
# partner does not depend on the other labels of `from`, so a census can be paired in batches.
pair_labels <- function(from, to, from_arg, to_arg) {
  pair <- function(position, from, to) {
    position <- pair_by(look_key, position, from, to, from_arg, to_arg)
    pair_by(label_key, position, from, to, from_arg, to_arg)
  }
  position <- pair(match(from$labels, to$labels), from$labels, to$labels)
  if (is.null(to$codes) && has_named_codes(from)) {
    position <- pair(position, domain_labels(from$codes), to$labels)
  } else if (is.null(from$codes) && has_named_codes(to)) {
    position <- pair(position, from$labels, domain_labels(to$codes))
  }
  position
}

# Where the labels are numbers too, the codes behind them are mere positions.
has_named_codes <- function(found) {
  !is.null(found$codes) && !all(looks_like_number(found$labels))
}

# Fills the gaps in `position`.
pair_by <- function(key, position, from, to, from_arg, to_arg) {
  open <- which(is.na(position))
  if (length(open) == 0) {
    return(position)
  }
  from_key <- key(from[open])
  to_key <- key(to)
  unclear <- which(from_key %in% to_key[duplicated(to_key)])
  if (length(unclear) > 0) {
    stop_ambiguous(from[open][unclear[1]], to[to_key == from_key[unclear[1]]], from_arg, to_arg)
  }
  position[open] <- match(from_key, to_key)
  position
}

check_pairs <- function(from, to, position, from_arg, to_arg) {
  shared <- position[duplicated(position, incomparables = NA)]
  if (length(shared) > 0) {
    stop_ambiguous(to[shared[1]], from[position %in% shared[1]], to_arg, from_arg)
  }
}

stop_ambiguous <- function(label, candidates, label_arg, candidates_arg) {
  stop_saekit(c(
    "{.val {label}} of {.arg {label_arg}} could be any of {list_values(candidates)} in
     {.arg {candidates_arg}}.",
    i = "Spell it one way in both."
  ), "domain_match")
}

# Says which labels were paired although they look different. They are domains unless their
# `column` is named.
report_pairs <- function(from, to, position, from_arg, to_arg, column = NULL) {
  loose <- which(from != to[position])
  loose <- loose[look_key(from[loose]) != look_key(to[position[loose]])]
  if (length(loose) == 0) {
    return(invisible())
  }
  inform_saekit(c(
    if (is.null(column)) {
      "Matched {count_of(length(loose), 'domain')} of {.arg {from_arg}} to {.arg {to_arg}} by
       ignoring leading zeros, letter case, typography or value labels."
    } else {
      "Matched values of {.val {column}} in {.arg {from_arg}} to those in {.arg {to_arg}} by
       ignoring leading zeros, letter case, typography or value labels."
    },
    i = "For example, {.val {from[loose[1]]}} is taken to be {.val {to[position[loose[1]]]}}."
  ), if (is.null(column)) "domain_match" else "label_match", column = column)
}

# Gives the `labels` of one column that look alike their shortest spelling. It warns if it is told
# the `column`.
merge_look_alikes <- function(labels, column = NULL, arg = NULL) {
  keys <- look_key(labels)
  if (identical(keys, labels)) {
    return(labels)
  }
  preferred <- order(nchar(labels, "chars"), labels, method = "radix")
  merged <- labels[preferred][match(keys, keys[preferred])]
  changed <- unique(merged[which(merged != labels)])
  if (length(changed) > 0 && !is.null(column)) {
    warn_saekit(c(
      "Column {.val {column}} of {.arg {arg}} has several spellings of {list_values(changed)}, which
       are taken as one.",
      i = "They differ only in spaces, invisible characters or how accents are stored. Spell each
           one way."
    ), "near_duplicates", column = column)
  }
  merged
}

# Warns of distinct `labels` that share a key, but for a closing mark. `outcome` says what becomes
# of them.
report_near_duplicates <- function(labels, column, arg, outcome = "They are kept apart.") {
  keys <- sub("(?<=.)[.,;:]+$", "", label_key(labels), perl = TRUE)
  alike <- which(keys %in% keys[duplicated(keys)])
  if (length(alike) > 0) {
    alike <- labels[alike[order(keys[alike], method = "radix")]]
    warn_saekit(c(
      paste(
        if (is.null(column)) "{.arg {arg}} has names" else
          "Column {.val {column}} of {.arg {arg}} has values",
        "that differ only in letter case, leading zeros, punctuation or typography:
         {list_values(alike)}."
      ),
      i = "{outcome} If they mean the same, spell them alike."
    ), "near_duplicates", column = column)
  }
}

# For the domains and categories of a plain data frame. Identifiers, which never repeat, may well
# differ in case alone.
report_column_duplicates <- function(data, arg, domains) {
  for (column in names(Filter(function(x) is.factor(x) || is.character(x) && NCOL(x) == 1, data))) {
    found <- index_domains(data[[column]])
    if (column %in% domains || anyDuplicated(found$index, incomparables = NA) > 0) {
      report_near_duplicates(found$labels, column, arg)
    }
  }
}
