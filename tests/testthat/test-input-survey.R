prepare <- function(data = example_survey, fixed = income ~ age + sex, ...) {
  prepare_survey(fixed, data, "district", ...)
}

test_that("a prepared survey keeps the user's rows in order", {
  survey <- prepare(weights = "weight", unit_id = "id", extra = "region")
  expect_identical(survey$y, as.double(example_survey$income))
  expect_identical(survey$areas[survey$area], as.character(example_survey$district))
  expect_identical(survey$weights, as.double(example_survey$weight))
  expect_named(survey$data, c("income", "age", "sex", "district", "weight", "id", "region"))
})

test_that("a dot stands for the columns that have no other role", {
  survey <- prepare(example_survey[c("income", "age", "rooms", "sex", "district", "weight")],
    income ~ . - rooms,
    weights = "weight"
  )
  expect_identical(deparse(survey$fixed), "income ~ age + sex")
})

test_that("labels do not depend on type, encoding or padding", {
  expect_identical(domain_labels(c(1e5, 2.5, -0, NA)), c("100000", "2.5", "0", NA))
  expect_identical(domain_labels(factor(c(1e5, 1.2e7))), c("100000", "12000000"))
  latin1 <- iconv("G\u00e4vle", "UTF-8", "latin1")
  unmarked <- rawToChar(charToRaw(latin1))
  spellings <- c(latin1, unmarked, " G\u00e4vle\u00a0", "\ufeffG\u00e4vle")
  expect_identical(domain_labels(spellings), rep("G\u00e4vle", 4))
  expect_identical(order_domains(c(10, 9, 10)), c("9", "10"))
  expect_identical(order_domains(factor(c("a", "b ", "b"), c("z", "b ", "b", "a"))), c("b", "a"))
})

test_that("two codes that share a value label stay two domains", {
  skip_if_not_installed("haven")
  towns <- haven::labelled(c(1, 2, 3), c(Newton = 1, Newton = 2, Ayr = 3))
  expect_identical(domain_labels(towns), c("Newton (1)", "Newton (2)", "Ayr"))
  expect_message(position <- match_domains(c(3, 1, 4), towns, "a", "b"), "value labels")
  expect_identical(position, c(3L, 1L, NA))
})

test_that("domains match loosely only one to one, and with a message", {
  expect_silent(position <- match_domains(c(2, 1, 2, 7), c("1", "2"), "a", "b"))
  expect_identical(position, c(2L, 1L, 2L, NA))
  expect_message(
    position <- match_domains(c("01", "NORTH"), c("north", "1"), "a", "b"),
    class = "saekit_message_domain_match"
  )
  expect_identical(position, 2:1)
  expect_identical(match_domains(c("01", "1"), c("1", "01"), "a", "b"), 2:1)
  expect_error(match_domains(c("01", "001"), 1, "a", "b"), class = "saekit_error_domain_match")
  expect_error(match_domains(1, c("01", "001"), "a", "b"), class = "saekit_error_domain_match")
})

test_that("missing values are an error by column, or dropped and reported", {
  data <- example_survey
  lost <- as.character(data$district[1])
  data$age[data$district == lost] <- NA
  data$income[nrow(data)] <- Inf
  expect_error(prepare(data), '"income" \\(1 row\\), "age"', class = "saekit_error_missing_values")
  report <- expect_message(survey <- prepare(data, na.rm = TRUE), class = "saekit_message")
  expect_identical(report$lost_domains, lost)
  expect_identical(survey$rows, which(!is.na(data$age) & is.finite(data$income)))
  expect_false(lost %in% survey$areas)
})

test_that("empty rows are dropped without na.rm", {
  data <- example_survey[c(NA, seq_len(nrow(example_survey)), NA), ]
  data$district <- replace(as.character(data$district), 1, " ")
  expect_message(survey <- prepare(data), "2 empty rows", class = "saekit_message_empty_rows")
  expect_identical(survey$x, prepare()$x)
})

test_that("a raw response may have open ends", {
  data <- transform(example_survey, lower = c(NA, income[-1]), upper = c(1, Inf, income[-(1:2)]))
  survey <- prepare(data, cbind(lower, upper) ~ age, raw_response = TRUE)
  expect_identical(survey$y, cbind(lower = data$lower, upper = data$upper))
})

test_that("bad surveys are refused, with the cause", {
  data <- example_survey
  expect_error(prepare(fixed = income ~ agee), 'mean "age"', class = "saekit_error_missing_column")
  expect_error(prepare(fixed = income ~ log(room)), 'mean "rooms"', class = "saekit_error")
  expect_error(prepare(fixed = log(incom) ~ age), 'mean "income"', class = "saekit_error")
  expect_error(prepare(fixed = income ~ income + age), class = "saekit_error_formula")
  expect_error(prepare(fixed = ~age), class = "saekit_error_argument")
  expect_error(prepare(as.matrix(data)), class = "saekit_error_argument")
  expect_error(prepare(cbind(data, age = 1)), class = "saekit_error_duplicate")
  expect_error(prepare(transform(data, income = "1.234,5")), class = "saekit_error_column_type")
  expect_error(prepare(transform(data, weight = -weight), weights = "weight"), "negative")
  expect_error(
    prepare(transform(data, weight = weight * (district != district[1])), weights = "weight"),
    as.character(data$district[1]),
    class = "saekit_error_weights"
  )
  expect_error(prepare(data[c(1, 1:200), ], unit_id = "id"), class = "saekit_error_duplicate")
  too_little <- list(
    data[0, ], transform(data, district = "one"), transform(data, income = 5),
    data[c(1, nrow(data)), ]
  )
  for (small in too_little) {
    expect_error(prepare(small, income ~ age + assets), class = "saekit_error_too_little_data")
  }
})
