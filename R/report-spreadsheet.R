#' Write estimates to a spreadsheet
#'
#' `write.excel()` writes an Excel workbook, and `write.ods()` an OpenDocument one. The first sheet
#' holds the summary, and the others the estimates.
#'
#' Numbers are stored as numbers, to 15 digits, and names as text: an area called `007` or `=1+1`
#' stays so. Missing and infinite values are empty cells. An existing file is replaced only once the
#' new one is complete.
#'
#' @inheritParams estimators
#' @param file String: the path of the file to write. `NULL`, as in povmap, is the default name in
#'   [tempdir()].
#' @param split Logical: put the estimates, MSE, CV and intervals on separate sheets?
#' @param model Logical: add a sheet with the model's coefficients, as [tidy()] gives them?
#'   A two-part model has one for each part.
#' @return `file`, invisibly.
#' @examplesIf rlang::is_installed(c("openxlsx", "readODS"))
#' fit <- direct("income", example_survey, "district", threshold = 6000, var = TRUE, B = 20)
#' write.excel(fit, tempfile(fileext = ".xlsx"), "poverty", CV = TRUE, CI = TRUE)
#' write.ods(fit, tempfile(fileext = ".ods"), "Mean", MSE = TRUE, split = TRUE)
#' @export
write.excel <- function(object, file = "excel_output.xlsx", indicator = "all", MSE = FALSE,
                        CV = FALSE, split = FALSE, CI = FALSE, model = FALSE) {
  if (is_emdi(object)) {
    return(call_emdi("write.excel"))
  }
  file <- file %||% temporary_output("excel_output.xlsx")
  check_output_file(file)
  sheets <- result_sheets(object, indicator, MSE, CV, CI, split, model)
  check_installed("openxlsx", "to write Excel files")
  replace_file(file, ".xlsx", function(path) {
    save_excel(sheets, path)
    check_archive(path)
  })
}

#' @rdname write.excel
#' @export
write.ods <- function(object, file = "ods_output.ods", indicator = "all", MSE = FALSE, CV = FALSE,
                      split = FALSE, CI = FALSE, model = FALSE) {
  if (is_emdi(object)) {
    return(call_emdi("write.ods"))
  }
  file <- file %||% temporary_output("ods_output.ods")
  check_output_file(file)
  sheets <- result_sheets(object, indicator, MSE, CV, CI, split, model)
  check_installed("readODS", "to write OpenDocument files")
  replace_file(file, ".ods", function(path) {
    # readODS turns numbers into text with the session's decimal mark.
    rlang::local_options(OutDec = ".")
    readODS::write_ods(sheets, path)
    check_archive(path)
  })
}

result_sheets <- function(object, indicator, MSE, CV, CI, split, model) {
  table <- estimate_table(object, indicator, MSE, CV, CI)
  check_flag(split)
  names <- select_indicators(object, indicator)
  keys <- key_columns(object)
  part <- function(...) table[c(keys, outer(c(...), names, function(x, y) paste0(y, x)))]
  sheets <- if (split || !(MSE || CV || CI)) {
    list(
      `Point Estimators` = part(""), `MSE Estimators` = if (MSE) part("_MSE"),
      `CV Estimators` = if (CV) part("_CV"), Intervals = if (CI) part("_Lower", "_Upper")
    )
  } else {
    list(Estimates = table)
  }
  if (check_flag(model)) sheets$Model <- model_sheet(object)
  if (model && is_two_part(object[["model"]])) sheets$Presence <- tidy(object, "presence")
  lapply(c(list(summary = summary_sheet(object)), Filter(Negate(is.null), sheets)), clean_sheet)
}

temporary_output <- function(name) {
  file <- file.path(tempdir(), name)
  inform_saekit("Writing to {.file {file}}, which R deletes when it ends.", "file")
  file
}

model_sheet <- function(object) {
  if (is.null(model_coefficients(object))) {
    warn_saekit(
      "This result has no coefficients, so {.code model = TRUE} adds no sheet.", "ignored_argument"
    )
    return(NULL)
  }
  as.data.frame(tidy(object, "coefficients"))
}

# The summary in long form, so that each column has one type.
summary_sheet <- function(object) {
  rows <- function(section, item, statistic = NA, value = NA_real_, text = NA) {
    data.frame(Section = section, Item = item, Statistic = statistic, Value = value, Text = text)
  }
  facts <- method_facts(object)
  numbers <- result_numbers(object)
  facts <- facts[setdiff(names(facts), names(numbers))]
  tables <- summary_tables(summary(object))
  long <- Map(function(table, section) {
    table <- t(as.matrix(table))
    rows(section, colnames(table)[col(table)], rownames(table)[row(table)], as.double(table))
  }, tables, names(tables))
  do.call(rbind, c(
    list(rows("Method", names(facts), text = facts), rows("Data", names(numbers), value = numbers)),
    unname(long),
    make.row.names = FALSE
  ))
}

clean_sheet <- function(sheet) {
  names(sheet) <- markup_text(names(sheet))
  sheet[] <- lapply(sheet, function(column) {
    if (is.numeric(column)) replace(column, !is.finite(column), NA) else markup_text(column)
  })
  sheet
}

# XML and HTML cannot hold most control characters, even escaped.
markup_text <- function(text) {
  text <- iconv(enc2utf8(as.character(text)), "UTF-8", "UTF-8", sub = "byte")
  gsub("[\001-\010\013\014\016-\037]", "\ufffd", text)
}

save_excel <- function(sheets, path) {
  # Excel reads _x0041_ as the letter A unless its underscore is escaped in the same way.
  escape <- function(text) gsub("_(?=x[[:xdigit:]]{4}_)", "_x005F_", text, perl = TRUE)
  workbook <- openxlsx::createWorkbook(creator = "saekit")
  header <- openxlsx::createStyle(textDecoration = "bold", border = "bottom")
  for (name in names(sheets)) {
    sheet <- sheets[[name]]
    text <- vapply(sheet, is.character, TRUE)
    widths <- pmax(nchar(names(sheet)), 12)
    widths[text] <- vapply(sheet[text], function(x) max(12, nchar(x), na.rm = TRUE), 0)
    sheet[text] <- lapply(sheet[text], escape)
    openxlsx::addWorksheet(workbook, name)
    openxlsx::writeData(workbook, name, sheet, headerStyle = header, keepNA = FALSE)
    openxlsx::setColWidths(workbook, name, seq_along(sheet), pmin(widths + 2, 60))
    openxlsx::freezePane(workbook, name, firstRow = TRUE, firstCol = TRUE)
  }
  openxlsx::saveWorkbook(workbook, path)
}

# Both writers can return as usual from a full disk. A cut-off archive has no index, and fails here.
check_archive <- function(path) {
  stopifnot(nrow(utils::unzip(path, list = TRUE)) > 0)
}
