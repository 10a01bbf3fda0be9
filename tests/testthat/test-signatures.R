test_that("the exported functions and methods keep their signatures", {
  namespace <- asNamespace("saekit")
  registered <- getNamespaceInfo(namespace, "S3methods")
  exports <- getNamespaceExports(namespace)
  own <- ls(namespace)
  # Methods of saekit's internal generics are not part of the interface.
  public <- !registered[, 1] %in% setdiff(own, exports)
  methods <- paste(registered[public, 1], registered[public, 2], sep = ".")
  describe <- function(name) {
    if (!name %in% own) {
      return(paste(name, "is re-exported"))
    }
    defaults <- vapply(formals(namespace[[name]]), deparse1, "")
    arguments <- paste0(names(defaults), ifelse(nzchar(defaults), " = ", ""), defaults)
    paste0(name, "(", toString(gsub(" +", " ", arguments)), ")")
  }
  signatures <- unname(vapply(sort(union(exports, methods), method = "radix"), describe, ""))

  # A plain file, since testthat skips its own snapshots under R CMD check.
  path <- test_path("fixtures", "signatures.txt")
  if (nzchar(Sys.getenv("SAEKIT_ACCEPT_SIGNATURES"))) writeLines(signatures, path)
  expect_identical(signatures, readLines(path),
    info = "If the change is meant, run this test once with SAEKIT_ACCEPT_SIGNATURES=true."
  )
})
