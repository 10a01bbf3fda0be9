test_that("spreadsheets keep text as text and numbers as numbers", {
  for (package in c("openxlsx", "readxl", "readODS")) skip_if_not_installed(package)
  values <- c(pi, 1e-12, 123456789012.5, -2, NA, Inf, 1 / 3, 0, 1e20, 7)
  fit <- toy_result(awkward_labels, values, mse = 1)
  folder <- withr::local_tempdir()
  withr::local_options(OutDec = ",", digits = 3)
  for (format in list(
    list(write.excel, readxl::read_excel, readxl::excel_sheets, "a.xlsx"),
    list(write.ods, readODS::read_ods, readODS::list_ods_sheets, "a.ods")
  )) {
    file <- format[[1]](fit, file.path(folder, format[[4]]), CV = TRUE, CI = TRUE, split = TRUE)
    expect_identical(
      format[[3]](file), c("summary", "Point Estimators", "CV Estimators", "Intervals")
    )
    sheet <- format[[2]](file, 2)
    expect_identical(sheet$Domain, awkward_labels)
    expect_equal(sheet$Mean, replace(values, 6, NA), tolerance = 1e-14)
    expect_named(format[[2]](file, 4), c("Domain", "Mean_Lower", "Mean_Upper"))
    expect_identical(with(format[[2]](file, 1), Value[Item == "In-sample domains"]), 10)
  }
  expect_setequal(list.files(folder), c("a.xlsx", "a.ods"))
})

test_that("a failed write leaves the old file whole, and nothing else", {
  folder <- withr::local_tempdir()
  file <- file.path(folder, "old.xlsx")
  writeLines("old", file)
  for (fail in list(function(path) stop("full"), function(path) warning("full"), check_archive)) {
    write <- function(path) {
      writeLines("half", path)
      fail(path)
    }
    expect_error(replace_file(file, ".xlsx", write), class = "saekit_error_file")
    expect_identical(readLines(file), "old")
    expect_identical(list.files(folder), "old.xlsx")
  }
  replace_file(file, ".xlsx", function(path) writeLines("new", path))
  expect_identical(readLines(file), "new")
  expect_error(write.ods(toy_result("a"), folder), class = "saekit_error_file")
  expect_error(report(toy_result("a"), file.path(folder, "no", "a")), class = "saekit_error_file")
})

test_that("the report escapes users' text and refers to no other file", {
  skip_if_not_installed("ggplot2")
  skip_if_not_installed("xml2")
  labels <- setdiff(awkward_labels, "Gm\u00fcnd \u5317")
  fit <- toy_result(c(labels, "Gm\u00fcnd"), 1000 * seq_along(awkward_labels), mse = 400^2)
  name <- "\"><script>x</script>"
  names(fit$ind)[2] <- names(fit$MSE)[2] <- name
  names(fit$CI$lower)[2] <- names(fit$CI$upper)[2] <- name
  file <- report(fit, withr::local_tempfile(fileext = ".html"), title = "</title><b>&amp;")
  page <- xml2::read_html(file)
  text <- function(path) xml2::xml_text(xml2::xml_find_all(page, path))
  expect_length(text("//script | //b | //link"), 0)
  expect_identical(text("//title | //h1"), rep("</title><b>&amp;", 2))
  expect_identical(text("(//table)[3]/tbody//th"), levels(fit$ind$Domain))
  expect_identical(
    text("(//table)[3]/tbody/tr[1]/td"), c("10", "1,000", "200", "1,800", "40.0%", "unreliable")
  )
  expect_match(text("//@src | //@href"), "^(data:image/png;base64,iVBOR|#)")
})

test_that("base64 matches the examples of RFC 4648", {
  encoded <- vapply(c("f", "fo", "foo", "foobar"), function(x) base64(charToRaw(x)), "")
  expect_identical(unname(encoded), c("Zg==", "Zm8=", "Zm9v", "Zm9vYmFy"))
  expect_identical(base64(as.raw(c(251, 255, 254))), "+//+")
})

test_that("each file gets its own random numbers, and the user's stay as they were", {
  withr::local_seed(1)
  before <- .Random.seed
  file <- withr::local_tempfile()
  draws <- replicate(2, readLines(replace_file(file, ".txt", function(path) {
    writeLines(format(runif(1), digits = 15), path)
  })))
  expect_false(draws[1] == draws[2])
  expect_identical(.Random.seed, before)
})

test_that("povmap's sheet of coefficients and its temporary file are written", {
  for (package in c("openxlsx", "readxl")) skip_if_not_installed(package)
  fit <- fit_model_data(model_data(1))
  expect_message(file <- write.excel(fit, NULL, model = TRUE), "excel_output.xlsx")
  withr::defer(unlink(file))
  expect_equal(readxl::read_excel(file, "Model")$estimate, unname(fixef(fit)))
  expect_warning(write.excel(toy_result("a"), file, model = TRUE), "no coefficients")
  expect_false("Model" %in% readxl::excel_sheets(file))
})
