test_that("keys agree with ICU's normalisation and case folding, in any locale", {
  skip_if_not_installed("stringi")
  withr::local_seed(1)
  points <- c(
    0x41:0x5a, 0xc0:0x12f, 0x300:0x333, 0x391:0x3a1, 0x400:0x44f, 0x1ea0:0x1ef9, 0xac00:0xac40
  )
  text <- replicate(2000, intToUtf8(sample(points, 5)))
  nfd <- stringi::stri_trans_nfd
  for (locale in c("C", Sys.getlocale("LC_CTYPE"))) {
    withr::with_locale(c(LC_CTYPE = locale), keys <- list(look_key(text), label_key(text)))
    expect_identical(keys[[1]], nfd(text))
    folded <- nfd(stringi::stri_trans_casefold(nfd(text)))
    expect_identical(keys[[2]], stringi::stri_replace_all_regex(folded, "i\u0307", "i"))
  }
})

test_that("labels are the same up to case, spaces, composition and leading zeros, and no further", {
  same <- list(
    c("Al beck", "Al\u00a0beck", "AL\tBECK", "Al  beck", "Al\u3000beck", "Al \u200bbe\u00adck"),
    c("Diyarbak\u0131r", "D\u0130YARBAKIR"), c("Gie\u00dfen", "GIESSEN"), c("7", "007"),
    c("Vi\u1ec7t", "Vie\u0302\u0323t", "VI\u00ca\u0323T"), "Viet", "1 23", "12 3", "70",
    c("0", "00"), c("b12", "\uff22\uff11\uff12"), c("Val-d'Oise", "Val\u2013d\u2019Oise")
  )
  keys <- label_key(unlist(same))
  expect_identical(match(keys, unique(keys)), rep(seq_along(same), lengths(same)))
  expect_identical(label_key(c(NA, "")), c(NA, ""))
})

test_that("the closest spelling wins, and only visible differences are reported", {
  to <- c("b\u00e1sica", "B\u00e1sica")
  expect_silent(position <- match_domains("Ba\u0301sica", to, "a", "b"))
  expect_identical(position, 2L)
  expect_error(match_domains("B\u00c1SICA", to, "a", "b"), class = "saekit_error_domain_match")
})

respelt <- function(data, column, rows, change) {
  data[[column]] <- as.character(data[[column]])
  data[[column]][rows] <- change(data[[column]][rows])
  data
}
label_fit <- function(census = example_census, survey = example_survey, ...) {
  ebp(income ~ education + assets, census, "district", survey, "district",
    threshold = 6000, transformation = "log", indicators = "Mean", ...
  )
}
alike <- "saekit_warning_near_duplicates"

test_that("near-duplicates in one column draw a warning, in every kind of data", {
  shouted <- respelt(example_survey, "district", 1:4, toupper)
  expect_warning(fit <- direct("income", shouted, "district", threshold = 6000), class = alike)
  expect_identical(nrow(fit$ind), length(unique(shouted$district)))
  for (change in list(toupper, function(x) paste0(x, "."))) {
    survey <- respelt(example_survey, "education", 1:9, change)
    expect_warning(prepare_survey(income ~ education, survey, "district"), class = alike)
  }
  areas <- respelt(example_districts, "district", 2, function(x) "ALBECK")
  expect_warning(prepare_areas(direct_mean ~ assets, "var_mean", areas[areas$n > 1, ], "district"),
    class = alike
  )
  unsampled <- which(!example_census$district %in% example_survey$district)[1:3]
  expect_warning(label_fit(respelt(example_census, "district", unsampled, toupper)), class = alike)
  ids <- transform(example_survey, id = c("a", "A", id[-(1:2)]))
  expect_silent(prepare_survey(income ~ age, ids, "district", unit_id = "id"))
})

test_that("spellings that look alike are one domain, under the plainest", {
  hidden <- respelt(example_survey, "district", 1:4, function(x) sub("b", "\u200bb", x))
  run <- function(survey) direct("income", survey, "district", threshold = 6000)$ind
  expect_warning(table <- run(hidden), class = alike)
  expect_identical(table, run(respelt(example_survey, "district", 1, identity)))
  parts <- split(text_census(), seq_len(nrow(example_census)) > 4)
  parts[[1]] <- respelt(parts[[1]], "district", 1:4, function(x) sub("b", "\u200bb", x))
  expect_error(label_fit(census_parts(parts, identity)), class = "saekit_error_split_domain")
})

test_that("a census's spelling is reported once, however it is read", {
  census <- respelt(text_census(), "education", TRUE, toupper)
  clean <- label_fit(text_census())$ind
  for (source in list(census, region_parts(census), local_sqlite(census))) {
    said <- capture_messages(fit <- label_fit(source))
    expect_length(said, 1)
    expect_identical(fit$ind, clean)
  }
})

test_that("identifiers of units follow the rule", {
  with_ids <- function(data, format) transform(data, id = sprintf(format, id))
  clean <- label_fit(unit_id = "id")$ind
  expect_false(identical(clean, label_fit()$ind))
  survey <- with_ids(example_survey, "\u00c4 %d")
  pairs <- list(
    list(with_ids(example_census, "a\u0308\u00a0%d"), survey),
    list(example_census, with_ids(example_survey, "%09d")),
    list(with_ids(example_census, "%08d"), with_ids(example_survey, "%09d"))
  )
  for (pair in pairs) {
    expect_message(fit <- label_fit(pair[[1]], pair[[2]], unit_id = "id"), '"id"')
    expect_identical(fit$ind, clean)
  }
})

test_that("checks and comparisons use every area that the fit matched", {
  skip_if_not_installed("haven")
  names <- levels(example_census$district)
  numbered <- function(data, as_code) transform(data, district = as_code(district_number(district)))
  labelled <- function(i) haven::labelled(i, setNames(seq_along(names), names))
  padded <- function(i) sprintf("%02d", i)
  direct_means <- function(census, survey) {
    fit <- suppressMessages(
      label_fit(numbered(example_census, census), numbered(example_survey, survey))
    )
    pair_with_direct("Mean", fit, NULL)$direct_estimate
  }
  expected <- as.vector(tapply(example_survey$income, droplevels(example_survey$district), mean))
  for (types in list(c(padded, identity), c(identity, labelled), c(labelled, padded))) {
    expect_equal(direct_means(types[[1]], types[[2]]), expected)
  }
})

test_that("shapes with plain codes find a result's labelled areas", {
  for (package in c("haven", "sf", "ggplot2")) skip_if_not_installed(package)
  codes <- setNames(160:101, levels(example_census$district))
  fit <- label_fit(transform(example_census, district = haven::labelled(codes[district], codes)))
  fit$ind <- fit$ind[order(fit$ind$Mean), ]
  shapes <- example_shapes
  shapes$code <- 161L - district_number(shapes$district)
  mapped <- suppressMessages(
    map_plot(fit, map_obj = shapes, map_dom_id = "code", return_data = TRUE, draw = FALSE)
  )
  expect_identical(mapped$Mean, fit$ind$Mean[match(shapes$district, fit$ind$Domain)])
})

test_that("a benchmark's plain codes find the census's labelled regions", {
  skip_if_not_installed("haven")
  codes <- setNames(1e5 * 6:1, levels(example_census$region))
  census <- transform(example_census, region = haven::labelled(codes[region], codes))
  survey <- transform(example_survey, region = codes[region])
  run <- function(...) {
    suppressMessages(label_fit(..., weights = "weight", benchmark_level = "region"))$ind
  }
  figures <- function(region) data.frame(region, Mean = 9000 + 1000 * 1:6)
  expect_equal(run(census, benchmark = figures(codes)), run(benchmark = figures(names(codes))))
  expect_equal(run(census, survey, benchmark = "Mean"), run(benchmark = "Mean"))
})

test_that("aggregates may spell a category in another way", {
  run <- function(census) {
    given <- census_aggregates(~ education + sex:assets, census, "district")
    kde_ebp(income ~ education + sex:assets,
      pop_area_size = given$pop_area_size, pop_mean = given$pop_mean, pop_cov = given$pop_cov,
      smp_data = example_survey, smp_domains = "district", transformation = "log"
    )$ind
  }
  shouted <- transform(example_census, education = toupper(education), sex = toupper(sex))
  expect_equal(suppressMessages(run(shouted)), suppressMessages(run(example_census)))
})

test_that("a comparison in a formula follows the rule, and warns if it can never hold", {
  column <- function(fixed) encode_model(fixed, example_survey, "smp_data")$x[, 2]
  expect_message(x <- column(income ~ I(sex %in% "Female ")), class = "saekit_message_label_match")
  expect_identical(x, as.double(example_survey$sex == "female"))
  for (fixed in c(income ~ I(sex == "woman" | age > 60), income ~ I(sex == 2 | age > 60))) {
    expect_warning(column(fixed), "male", class = "saekit_warning_absent_category")
  }
})
