label_education <- function(data) {
  data$grade <- 10 * as.integer(data$education)
  data$name <- data$education
  data$education <- haven::labelled(data$grade, setNames(10 * 1:4, levels(data$name)))
  data
}

test_that("each mention of a labelled column means its codes or its labels, as written", {
  skip_if_not_installed("haven")
  survey <- label_education(example_survey)
  census <- label_education(example_census[1:2000, ])
  top <- c("secondary", "tertiary")
  is_top <- function(x) x %in% c("secondary", "tertiary")
  meanings <- list(
    c(~ I(education == 40 | sex == "male"), ~ I(grade == 40 | sex == "male")),
    c(~ I(education^2) + I(education == "primary"), ~ I(grade^2) + I(name == "primary")),
    c(~ ifelse(education > 20, "high", "low"), ~ ifelse(grade > 20, "high", "low")),
    c(~ I(education %in% top), ~ I(name %in% top)), c(~ is_top(education), ~ is_top(name)),
    c(~ I(as.character(education) == "20"), ~ I(grade == 20)),
    c(~ cut(education, c(0, 15, 50), c("none", "some")), ~ I(grade > 15)),
    c(~ factor(education, levels = 10 * 4:1), ~ factor(grade, levels = 10 * 4:1)),
    c(~ relevel(factor(education), "30"), ~ relevel(name, "secondary")),
    c(~ relevel(education, "secondary"), ~ relevel(name, "secondary")),
    c(~ grepl("ary", education), ~ grepl("ary", name)),
    c(~ haven::as_factor(education), ~name), c(~ C(education, sum), ~ C(name, sum)),
    c(~ education + I(education^2), ~ grade + I(grade^2))
  )
  for (meaning in meanings) {
    expected <- unname(model.matrix(meaning[[2]], census)[, ])
    encoding <- encode_model(meaning[[1]], survey, "smp_data")$encoding
    for (column in list(census$education, census$grade)) {
      x <- apply_encoding(encoding, transform(census, education = column), "pop_data")
      expect_equal(unname(x[, ]), expected, label = deparse1(meaning[[1]]))
    }
  }
})

test_that("a labelled response is its codes, and may be compared with a label", {
  skip_if_not_installed("haven")
  survey <- label_education(example_survey)
  response <- function(fixed) prepare_survey(fixed, survey, "district")$y
  expect_identical(response(education ~ age), survey$grade)
  expect_identical(
    response(I(education * (education != "primary")) ~ age), survey$grade * (survey$grade != 20)
  )
  survey$amount <- haven::labelled(survey$grade / 10, c("500" = 1, "900" = 2, "1500" = 3, "80" = 4))
  expect_warning(response(amount ~ age), "counts as 1", class = "saekit_warning_labelled_numbers")
})

test_that("codes that mean other things in the census are refused, and labels still work", {
  skip_if_not_installed("haven")
  survey <- label_education(example_survey)
  census <- label_education(example_census[1:2000, ])
  census$education <- haven::labelled(50 - census$grade, setNames(10 * 4:1, levels(census$name)))
  column <- function(fixed) {
    apply_encoding(encode_model(fixed, survey, "smp_data")$encoding, census, "pop_data")[, 2]
  }
  expect_error(column(~ I(education >= 30)), '"tertiary" is 40', class = "saekit_error_label_codes")
  expect_identical(column(~ I(education == "none")), as.double(census$name == "none"))
})

test_that("the remedy for numbers as labels can be pasted", {
  skip_if_not_installed("haven")
  mine <- data.frame(area = 1, `net pay` = 1:3, check.names = FALSE)
  mine$`net pay` <- haven::labelled(1:3, c("500" = 1L, "900" = 2L, "80" = 3L))
  warning <- expect_warning(
    direct("net pay", mine, "area", indicators = "Mean"),
    class = "saekit_warning_labelled_numbers"
  )
  expect_identical(eval(suggested_code(warning)), c(500, 900, 80))
})

test_that("SPSS's own missing values are missing", {
  skip_if_not_installed("haven")
  x <- haven::labelled_spss(c(5, -1, 96, 97, 99, 100), na_values = -1, na_range = c(97, 99))
  expect_identical(plain_column(x, "x", "data"), c(5, NA, 96, NA, NA, 100))
})

test_that("the codes behind labels that are numbers match no domain", {
  skip_if_not_installed("haven")
  encoded <- haven::labelled(1:3, c("2" = 1L, "30" = 2L, "40" = 3L))
  expect_identical(match_domains(encoded, c(2, 3, 40), "a", "b"), c(1L, NA, 3L))
})
