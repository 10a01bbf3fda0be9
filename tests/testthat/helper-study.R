# Areas of unequal size, in clusters of 10, whose response depends on `x` and not on `noise`.
study_world <- function(areas = 12, seed = 1) {
  withr::local_seed(seed)
  area <- rep(seq_len(areas), rep_len(c(60, 100, 200), areas))
  x <- rnorm(length(area), rnorm(areas)[area])
  data.frame(
    area = sprintf("a%02d", area), cluster = (seq_along(area) - 1) %/% 10, x,
    noise = rnorm(length(area)), size = sample(3, length(area), TRUE),
    y = 10 + x + rnorm(areas, sd = 0.3)[area] + rnorm(length(area))
  )
}
