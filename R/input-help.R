#' What the estimators accept as data
#'
#' saekit reads no files. Its estimators take what readr, haven, readxl or base R return: data
#' frames, tibbles, data.tables and sf objects. They look only at the columns that they use, and
#' never change them. For a census in files or a database, see [saekit_census].
#'
#' @section Domains and other labels:
#' Domains may be factors, text or numbers, and of different types in the survey and the census.
#' Text that is not valid UTF-8 is read as Latin-1 (Windows-1252). One rule decides when two labels
#' are the same, for domains, categories and `unit_id`, and in fits, checks, maps, benchmarks and
#' neighbourhoods:
#'
#' * Encoding, kinds of space, invisible characters and how accents are stored do not matter. Two
#'   such spellings within one column are merged, with a warning.
#' * Labels that differ in letter case, leading zeros, wide forms or kinds of dash or apostrophe are
#'   matched between data sets, with a message. Within one column they stay apart, with a warning.
#' * Value labels in one data set are matched with their codes in the other, with a message.
#'
#' A label that could match several is an error. Results spell a domain as the census does, and are
#' ordered by its factor levels, numbers or text. `$domains$code` holds each domain in the type in
#' which it came, for joins to your other tables. A first or last row that looks like a row of
#' totals draws a warning.
#'
#' Numbers that name the rows of a neighbourhood may be the areas' codes, or row numbers left by R
#' or spdep. If both readings fit and give different neighbours, a warning says which was taken.
#'
#' A survey domain that the census lacks draws a warning, and still informs the model. It is an
#' error if fewer than half of the survey's domains, and fewer than a quarter of the census's, find
#' a match.
#'
#' @section Covariates:
#' A formula works as in [lm()], without offsets. The survey fixes each term's meaning: the
#' contrasts of a factor, the basis of `poly()` or a spline, the centre in `scale(x)` or
#' `I(x - mean(x))`. A term that cannot be computed row by row, such as `rank(x)` or `cut(x, 3)`, is
#' refused. A formula may use your own functions, and constants of up to 64 kB.
#'
#' * A constant or collinear column is dropped, with a warning.
#' * A column from Stata or SPSS is a category if all its values have labels and the formula does
#'   not compute with it. Otherwise it is a number. SPSS's user-defined missing values are missing.
#'   `x == 4` compares its codes, which must then mean the same in the census, and `x == "tertiary"`
#'   its labels.
#' * Text that mostly looks like numbers is refused if it has decimals, a code such as `"n/a"`, or
#'   more than 20 values. Convert it, or wrap it in `factor()` if it does hold categories.
#' * A covariate must be of one kind in both data sets, though a logical matches 0 and 1. A census
#'   category that the survey lacks is an error.
#' * A census column draws a warning if its mean is outside the survey's range, or any value is
#'   outside it by more than five times its width.
#' * A model has at most 2,000 columns.
#'
#' @section Missing values:
#' Blank text and infinite numbers count as missing. A row that is missing in every used column is
#' dropped, with a message. Other missing values are an error, unless `na.rm = TRUE`: a message then
#' gives the rows dropped, their columns and any domain lost. Weights may be zero, but not negative,
#' nor zero throughout a domain.
#'
#' @section Conditions:
#' Every error inherits from `saekit_error`, every warning from `saekit_warning` and every message
#' from `saekit_message`. Each also has a narrower class, such as `saekit_error_missing_column`.
#'
#' @source Labels are compared with tables from the Unicode Character Database 15.0, by Unicode,
#'   Inc. Its licence is in the package's file `COPYRIGHTS`.
#' @name saekit_input
#' @examples
#' survey <- transform(example_survey, district = toupper(district))
#' survey$assets[1:3] <- NA
#' fit <- ebp(income ~ poly(age, 2) + assets, example_census, "district", survey, "district",
#'   indicators = "Mean", na.rm = TRUE
#' )
NULL
