# Values, counts and suggestions as messages show them.

describe_value <- function(x) {
  if (is.null(x)) {
    "NULL"
  } else if (is.function(x)) {
    "a function"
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

# For a message that lists every name.
all_of <- function(names) {
  cli::cli_vec(names, list("vec-trunc" = Inf))
}

# As in "1 row" and "2,000 rows".
count_of <- function(n, noun) {
  paste0(format_count(n), " ", noun, ifelse(n == 1, "", "s"))
}

# Other words for indicators and arguments, without case or punctuation. The nearest spelling of
# one is often another thing: "poverty_rate" is close to "Poverty_Gap".
synonyms <- list(
  Head_Count = c(
    "povertyrate", "povrate", "povertyheadcount", "headcountratio", "headcountrate", "hcr", "fgt0",
    "p0", "arpr", "atriskofpoverty", "povertyincidence", "incidence", "povertyratio", "rate"
  ),
  Poverty_Gap = c("fgt1", "p1", "pg", "pgap", "gap", "povertydepth", "depth", "povertygapindex"),
  Poverty_Severity = c("fgt2", "p2", "severity", "squaredpovertygap", "povertygapsquared"),
  Quintile_Share = c("qsr", "s80s20", "quintileratio", "quintileshareratio"),
  Gini = c("giniindex", "ginicoefficient"), Mean = c("average", "avg", "meanincome"),
  Median = c("quantile50", "q50", "p50"), Total = "sum",
  Poor = c("npoor", "numberofpoor"), Mean_Log_Deviation = c("mld", "ge0", "theill"),
  threshold = c("povertyline", "povline", "line"), cpus = c("cores", "ncores", "threads"),
  B = c("nboot", "replicates"), level = c("conflevel", "confidence"), pop_data = "newdata"
)

# The candidate that `name` is most likely a slip for, or NULL if none is close.
suggest_name <- function(name, candidates) {
  candidates <- candidates[!is.na(candidates) & validEnc(candidates)]
  if (length(candidates) == 0 || !validEnc(name)) {
    return(NULL)
  }
  bare <- function(text) gsub("[^\\p{L}\\p{N}]", "", label_key(text), perl = TRUE)
  word <- bare(name)
  # read.csv() makes a byte order mark part of the first name.
  words <- bare(sub("^(X\\.U\\.FEFF\\.|\u00ef\\.\\.|X\\.\\.\\.)", "", as_utf8(candidates)))
  meant <- names(Filter(function(others) word %in% others, synonyms))
  if (length(meant) > 0 && !word %in% words) {
    return(if (meant %in% candidates) meant)
  }
  distance <- drop(utils::adist(word, words))
  best <- which.min(distance)
  # Two swapped letters are two edits.
  swapped <- setequal(utf8ToInt(word), utf8ToInt(words[best])) && distance[best] == 2
  if (distance[best] <= max(1, nchar(word) / 3) || swapped) {
    return(candidates[best])
  }
  longer <- which(nchar(word) >= 3 & nchar(words) >= 3 & (startsWith(words, word) |
    startsWith(word, words) | endsWith(words, word)))
  if (length(longer) == 1) candidates[longer]
}
