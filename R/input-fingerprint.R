# A hash of the content alone, the same in any R process and with any version of other packages. A
# function counts by its code and the data that it uses.
fingerprint <- function(x) {
  if (is.function(x)) {
    x <- freeze_function(x, digest = fingerprint)
  }
  if (is.language(x)) {
    attributes(x) <- NULL
    x <- deparse(x, control = c("keepInteger", "keepNA", "showAttributes", "hexNumeric"))
  } else if (is.list(x)) {
    described <- Filter(is_inert, attributes(x)[names(attributes(x)) != "names"])
    x <- vapply(c(unclass(x), described), fingerprint, character(1))
  }
  if (is.character(x)) {
    x <- enc2utf8(x)
  }
  # Format 2 writes every vector out in full. Its first 14 bytes name the version of R.
  bytes <- serialize(x, NULL, xdr = FALSE, version = 2)
  bytes[1:14] <- as.raw(0)
  cli::hash_raw_md5(bytes)
}
