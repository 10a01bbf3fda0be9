# A stand-in for emdi, with a generic of the same name and a plain function.
install_stand_in <- function(library) {
  source <- file.path(withr::local_tempdir(), "emdi")
  dir.create(file.path(source, "R"), recursive = TRUE)
  write.dcf(list(Package = "emdi", Version = "0.0"), file.path(source, "DESCRIPTION"))
  writeLines(
    c("export(estimators, write.ods)", "S3method(estimators, emdi)"), file.path(source, "NAMESPACE")
  )
  writeLines(c(
    "estimators <- function(object, ...) UseMethod('estimators')",
    "estimators.emdi <- function(object, indicator, ...) paste('theirs', indicator)",
    "write.ods <- function(object, file = 'default', split = FALSE) paste(file, split)"
  ), file.path(source, "R", "emdi.R"))
  callr::rcmd("INSTALL", c("--no-test-load", "--no-docs", "-l", library, source))
}

test_that("results of both packages work whichever is attached last", {
  skip_if_not_installed("callr")
  library <- withr::local_tempdir()
  install_stand_in(library)
  for (order in list(c("emdi", "saekit", "nlme"), c("nlme", "saekit", "emdi"))) {
    seen <- callr::r(function(order, fit) {
      for (package in order) library(package, character.only = TRUE)
      theirs <- structure(list(), class = c("ebp", "emdi"))
      list(
        estimators(fit, "Mean")$ind$Mean, fixef(fit), estimators(theirs, "Mean"),
        write.ods(theirs, split = TRUE)
      )
    }, list(order, example_fit("ebp")), libpath = c(library, .libPaths()))
    fit <- example_fit("ebp")
    expect_identical(seen, list(fit$ind$Mean, fixef(fit), "theirs Mean", "default TRUE"))
  }
})

test_that("lme4's generics are ours", {
  skip_if_not_installed("lme4")
  fit <- example_fit("ebp")
  expect_identical(lme4::fixef(fit), fit$model$coefficients$fixed)
  expect_identical(lme4::ranef(fit), ranef(fit$model))
})

test_that("the citation names the authors of the methods", {
  authors <- unlist(lapply(citation("saekit"), function(entry) entry$author$family))
  expect_true(all(c("Rojas-Perilla", "Walter", "W\u00fcrz", "Bocci", "Runge") %in% authors))
})

test_that("emdi's full names for accessors answer as the generics, and are not registered", {
  names <- grep("[.](direct|ebp|fh)$", getNamespaceExports("saekit"), value = TRUE)
  expect_length(names, 24)
  for (name in names) {
    fit <- example_fit(sub(".*[.]", "", name))
    generic <- getExportedValue("saekit", sub("[.][a-z]+$", "", name))
    expect_identical(getExportedValue("saekit", name)(fit), generic(fit), label = name)
  }
  expect_false(any(getNamespaceInfo("saekit", "S3methods")[, 2] %in% c("direct", "ebp", "fh")))
})
