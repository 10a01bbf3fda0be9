#' Indicators and poverty lines
#'
#' What [ebp()], [sem_ebp()] and [direct()] can estimate, and the forms of their `threshold`.
#'
#' @section Indicators:
#' The poor are those whose response `y` lies below their poverty line `z`. Means and sums are
#' weighted by `pop_weights` in a model, and by the sampling weights in [direct()]. Those marked *
#' are the default.
#'
#' | Name | Is |
#' |---|---|
#' | `Mean`*, `Total` | The mean and the sum of `y` |
#' | `Head_Count`*, `Poor` | The share and the number of the poor |
#' | `Poverty_Gap`*, `Poverty_Severity` | The mean of `1 - y / z`, or of its square |
#' | `Watts` | The mean of `log(z / y)` |
#' | `Gini`* | Half the mean absolute difference of two units, over the mean |
#' | `Quintile_Share`* | The mean above the fourth quintile over that at or below the first |
#' | `Palma` | The sum of the richest 10% over that of the poorest 40% |
#' | `Theil` | The mean of `q log(q)`, where `q` is `y` over its mean |
#' | `Mean_Log_Deviation` | The mean of `-log(q)` |
#' | `Atkinson` | 1 less the geometric mean of `q`: the index with \eqn{\epsilon = 1} |
#' | `Median`*, `Quantile_<percent>` | Any quantile. The default has 10, 25, 75 and 90. |
#'
#' In the gap, the severity and `Watts`, a unit that is not poor counts as 0. They are `NA` at a
#' line of 0 or less. In `Palma`, a unit that straddles a bound counts in part. For a mean of your
#' own function of `y`, see [mean_of()].
#'
#' @section Values of 0 or less:
#' These have no logarithm. `Theil`, `Mean_Log_Deviation` and `Atkinson` describe the units above
#' 0, and in `Watts` the others count as 0. All four then understate. [direct()] warns if the
#' survey has such a value, and a model warns if it expects over 0.1% of them in any domain.
#'
#' Under `family = "two_part"`, `Quintile_Share` is `NA` where over 15% of zeros are expected, and
#' `Palma` over 35%, as the poorest may then have nothing. `family = "binomial"` has only `Mean`
#' and `Total`.
#'
#' @section Several lines:
#' With a named vector such as `c(extreme = 4000, moderate = 6000)`, each indicator that depends on
#' a line gives a column for each: `Head_Count_extreme`, `Head_Count_moderate` and so on. The
#' estimates are those of separate runs. The name of a single number is ignored.
#'
#' A custom indicator comes once for each line if its code uses its argument `threshold`. In
#' [estimators()] and in a `benchmark` from the survey, `"Head_Count"` stands for all its columns.
#'
#' @section A line for each unit:
#' `threshold` may name a column of positive numbers in the survey and in the census, for lines
#' that follow local prices or a household's size. A custom indicator then gets a `threshold` as
#' long as `y`. Units that keep their observed values take the census's lines.
#'
#' A model integrates units together if their lines are within 2%. That is exact for the head count
#' and under the logarithm. Otherwise it moves a gap by less than about 0.1% of itself.
#'
#' @examples
#' direct("income", example_survey, "region",
#'   weights = "weight", threshold = c(extreme = 4000, moderate = 6000),
#'   indicators = c("Head_Count", "Poor", "Theil")
#' )$ind
#'
#' with_lines <- function(data) transform(data, line = 5000 + 250 * hh_size)
#' fit <- ebp(income ~ urban + hh_size + education + assets,
#'   with_lines(example_census), "district", with_lines(example_survey), "district",
#'   threshold = "line", indicators = c("Head_Count", "Watts", "Palma")
#' )
#' head(fit$ind)
#' @name saekit_indicators
NULL
