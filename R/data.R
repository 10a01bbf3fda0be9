#' The census of an invented country
#'
#' Every household of a simulated country with 6 regions and 60 districts. Like a real census it
#' lacks income, which [example_survey] records for a sample. Incomes were drawn from a nested error
#' model on a Box-Cox scale with parameter 0.15. Their median is 10,000, and the examples put the
#' poverty line at 6,000.
#'
#' @format A data frame with 20,090 rows, one for each household, and 12 columns:
#' \describe{
#'   \item{id}{Integer. The household's number, which is the same in the survey.}
#'   \item{region, district}{Factors. Districts lie within regions.}
#'   \item{cluster}{Integer. One of 803 enumeration areas, which lie within districts.}
#'   \item{urban}{Integer. 1 in an urban cluster, 0 in a rural one.}
#'   \item{hh_size}{Integer. The number of household members.}
#'   \item{age}{Integer. The age of the head of the household.}
#'   \item{sex}{Factor. The head's sex: `female` or `male`.}
#'   \item{education}{Factor. The head's schooling: `none`, `primary`, `secondary` or `tertiary`.}
#'   \item{employment}{Factor. The head's work: `employed`, `farming`, `not_working` or
#'     `self_employed`.}
#'   \item{rooms}{Integer. The number of rooms.}
#'   \item{assets}{Number. An index of durable goods, from 0 to 10.}
#' }
#' @source Simulated by `tools/make-data.R` in the package's sources.
#' @family example data
#' @examples
#' head(example_census)
#' summary(as.vector(table(example_census$district)))
#' @name example_census
#' @usage example_census
#' @docType data
#' @keywords datasets
NULL

#' A household survey of the invented country
#'
#' A stratified two-stage sample from [example_census]: 186 clusters, drawn at random within strata,
#' and six to ten households in each. Six of the 60 districts have no sampled household.
#'
#' @format A data frame with 1,514 rows, the 12 columns of [example_census], and:
#' \describe{
#'   \item{id, region, district, cluster, urban, hh_size, age, sex, education, employment, rooms,
#'     assets}{As in [example_census].}
#'   \item{income}{Number. The household's income, in whole currency units.}
#'   \item{weight}{Number. The inverse of the household's probability of selection.}
#'   \item{stratum}{Factor. The urban or the rural part of a region.}
#' }
#' @inherit example_census source
#' @family example data
#' @examples
#' # The national poverty rate
#' with(example_survey, weighted.mean(income < 6000, weight))
#' @name example_survey
#' @usage example_survey
#' @docType data
#' @keywords datasets
NULL

#' Covariates, direct estimates and true values of the invented districts
#'
#' The input of the area-level models, and the true figures against which any estimator can be
#' checked. Poverty is measured at a line of 6,000.
#'
#' @format A data frame with 60 rows, one for each district, and 30 columns:
#' \describe{
#'   \item{district, region}{Factors, as in [example_census].}
#'   \item{households}{Integer. The number of households in the census.}
#'   \item{urban, hh_size, age, rooms, assets}{Numbers. Means of the census columns.}
#'   \item{female, farming, educated}{Numbers. The shares of heads who are women, who farm, and who
#'     have secondary or tertiary schooling.}
#'   \item{night_lights}{Number. An index of brightness at night, as a satellite would give.}
#'   \item{n}{Integer. The number of households in [example_survey].}
#'   \item{n_eff}{Number. Kish's effective sample size; `NA` where `n` is 0.}
#'   \item{direct_mean, direct_head_count, direct_gini}{Numbers. Weighted survey estimates of mean
#'     income, the poverty rate and the Gini coefficient; `NA` where `n` is 0.}
#'   \item{var_mean, var_head_count, var_gini}{Numbers. Their variances, by a jackknife over
#'     households that ignores the clusters. It is 0 where no sampled household is poor.}
#'   \item{Mean, Head_Count, Poverty_Gap, Gini, Quintile_Share, Quantile_10, Quantile_25, Median,
#'     Quantile_75, Quantile_90}{Numbers. The true indicators, from the incomes of all households.}
#' }
#' @inherit example_census source
#' @family example data
#' @examples
#' plot(direct_mean ~ Mean, example_districts, xlab = "True mean", ylab = "Direct estimate")
#' abline(0, 1)
#' @name example_districts
#' @usage example_districts
#' @docType data
#' @keywords datasets
NULL

#' The invented districts over five years
#'
#' The input of [fh_time()]. The survey keeps half its sample for one more year, so its errors are
#' correlated at 0.5 between neighbouring years. The true figures of 2024 are those of
#' [example_districts]; the direct estimates are drawn anew.
#'
#' @format A data frame with 300 rows, one for each district and year, and 12 columns:
#' \describe{
#'   \item{district, region, households, assets, n}{As in [example_districts].}
#'   \item{year}{Integer, from 2020 to 2024.}
#'   \item{Mean, Head_Count}{Numbers. The true mean income and poverty rate.}
#'   \item{direct_mean, direct_head_count}{Numbers. Their survey estimates; `NA` where `n` is 0.}
#'   \item{var_mean, var_head_count}{Numbers. The variances of those.}
#' }
#' @inherit example_census source
#' @family example data
#' @examples
#' head(example_panel)
#' @name example_panel
#' @usage example_panel
#' @docType data
#' @keywords datasets
NULL

#' Boundaries of the invented districts
#'
#' Polygons for maps, without gaps or overlaps. The coordinates are planar and have no reference
#' system. Working with them needs the sf package.
#'
#' @format An `sf` data frame with 60 rows, in the order of [example_districts]:
#' \describe{
#'   \item{district, region}{Factors, as in [example_census].}
#'   \item{geometry}{The district's polygon.}
#' }
#' @inherit example_census source
#' @family example data
#' @examplesIf requireNamespace("sf", quietly = TRUE)
#' plot(example_shapes["region"])
#' @name example_shapes
#' @usage example_shapes
#' @docType data
#' @keywords datasets
NULL

#' Which of the invented districts share a border
#'
#' The neighbourhood matrix of [example_shapes], for spatial Fay-Herriot models.
#'
#' @format A numeric matrix with 60 rows and 60 columns, named by district. Each row gives equal
#'   weights, which sum to 1, to the districts that share a border with that district.
#' @inherit example_census source
#' @family example data
#' @examples
#' names(which(example_neighbours["Albeck", ] > 0))
#' @name example_neighbours
#' @usage example_neighbours
#' @docType data
#' @keywords datasets
NULL
