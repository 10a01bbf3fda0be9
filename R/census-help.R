#' Where a census can be
#'
#' [ebp()], [sem_ebp()], [domain_totals()], [kde_ebp()] and `predict()` read the census in batches
#' of whole domains, so it need not fit in memory. Every source gives the figures that a data frame
#' with the same rows gives, to the last digit. The order of the rows does not matter, so nothing
#' needs sorting. Nothing is written to the source.
#'
#' | `pop_data` | Under a plan from the future package |
#' |---|---|
#' | A data frame | This session sends the rows to the workers |
#' | `arrow::open_dataset()` on local Parquet files | Workers read the files |
#' | Any other Arrow table, data set or query | This session fetches the rows |
#' | `dplyr::tbl()` on a DuckDB file opened with `read_only = TRUE` | Workers query it |
#' | `dplyr::tbl()` on a DuckDB query or view of Parquet files | Workers query it |
#' | `dplyr::tbl()` on any other DBI connection | This session fetches the rows |
#' | [census_table()]: how to open a database table or an Arrow query | Workers query it |
#' | [census_parts()]: files of any kind, and how to read one | Workers read the parts |
#' | A Spark table from sparklyr | The plan is not used: Spark's workers run it |
#'
#' Results list the domains by a factor's levels, and by number or name if the source has no
#' factors, or its files have different levels.
#'
#' @section Parquet and Arrow:
#' saekit notes which row groups hold each domain, and then reads only those, and only the needed
#' columns. This is quickest if a domain's rows lie together: partition the files by region, or
#' write them in the order of the domains. A message says if the files must be read many times over.
#' Memory follows the largest row group, so give `arrow::write_parquet()` a `chunk_size` such as
#' 100,000.
#'
#' Files may have different dictionaries. Labelled columns keep their labels, and a code that has
#' different labels in two files is an error. After `filter()`, `mutate()` or a join, Arrow runs the
#' query once for each million rows.
#'
#' @section Databases:
#' One query counts the rows of each domain. Further queries fetch about a million rows of whole
#' domains each, so an index on the domain column helps. The table must not change meanwhile.
#'
#' @section Several processes or machines:
#' With a plan such as `future::plan("multisession")`, the work runs on its workers, which need the
#' same version of saekit. Each uses `cpus` threads. For Parquet and DuckDB, one worker first checks
#' that it finds the same files or rows as this session. If it does not, this session fetches the
#' rows and says so.
#'
#' @section Spark:
#' Spark partitions the table by domain, and an R process beside each partition computes its
#' figures. The fitted model goes out, with the survey's columns and any custom functions. Only the
#' domains' figures come back, unless `threshold` is a function and `MSE = TRUE`, which needs a few
#' numbers for each unit.
#'
#' Spark's workers need R and the same version of saekit. Or set `sparklyr.apply.packages` in the
#' connection's configuration, to send them this session's packages. Set `cpus = 1`, as Spark runs a
#' task on each core. If a worker is lost, Spark repeats its task, with the same result. A local
#' master does so only if told, as in `"local[4,3]"`; otherwise saekit repeats the job once.
#'
#' @section Resuming a run:
#' With `checkpoint`, the name of a folder, each finished part or batch is saved there. Run the same
#' call again after a failure, and only the rest is computed. Finished parts are read again, to
#' check that they have not changed. A folder made from another survey, census or option is
#' refused. So is one made when a custom or threshold function had other code, or used other values.
#' If such a function reads files or options, which cannot be checked, resuming gives a warning.
#' Delete the folder once you have the result. On Spark, work is saved after each of up to ten jobs.
#'
#' The option `saekit.batch_rows` (250,000, or fewer for a model of over 33 columns) sets how many
#' rows are encoded at once, and with that how many a task reads. It has no effect on results.
#'
#' @seealso `vignette("large-census", package = "saekit")`
#' @name saekit_census
NULL
