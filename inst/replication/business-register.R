# An invented register of retail businesses, and a survey design for it, in the style of Bocci and
# Smith's (sections 3.1 and 3.2). Both use R's random numbers. Load them with
# `source(system.file("replication", "business-register.R", package = "saekit"))`.

# Columns: id, industry, size_class, stratum, staff, past (turnover two years ago; 0 for a new
# business) and turnover, both in units of 100,000. About 8% of businesses have no turnover. No
# model that domain_totals() fits is exactly right for it.
simulate_register <- function(size = 20000, industries = 36) {
  shares <- exp(seq(0, 3.5, length.out = industries))
  industry <- sort(sample.int(industries, size, replace = TRUE, prob = shares))
  by_industry <- function(sd) stats::rnorm(industries, sd = sd)[industry]
  staff <- pmin(ceiling(stats::rlnorm(size, 0.5 + by_industry(0.2), 1)), 120)
  scale <- staff^0.95 * stats::rlnorm(size, 0.1 + by_industry(0.35), 0.65)
  is_new <- stats::runif(size) < 0.25 / sqrt(staff)
  is_idle <- stats::runif(size) < 0.17 / staff
  growth <- by_industry(0.15) + 0.3 * stats::rt(size, 8) - 0.4 * is_new
  size_class <- cut(
    staff, c(0, 1, 4, 9, 19, 49, Inf), c("1", "2-4", "5-9", "10-19", "20-49", "50+")
  )
  industry <- factor(sprintf("47.%02d", industry))
  data.frame(
    id = seq_len(size), industry = industry, size_class = size_class,
    stratum = paste(industry, size_class), staff = staff,
    past = round(scale * stats::rlnorm(size, sd = 0.15) * !is_new, 3),
    turnover = round(scale * exp(growth) * !is_idle, 3)
  )
}

# A stratified simple random sample of about `size` businesses, with the design weight in `weight`.
# The allocation is Neyman's for past turnover, with at least three in a stratum. Businesses with 50
# or more staff are all taken.
draw_business_survey <- function(register, size = 1500) {
  members <- split(seq_len(nrow(register)), register$stratum)
  available <- lengths(members, use.names = FALSE)
  spread <- vapply(members, function(rows) stats::sd(register$past[rows]), numeric(1))
  take_all <- endsWith(names(members), "50+") | available == 1
  effort <- ifelse(take_all, 0, available * spread)
  taken <- ifelse(take_all, available, pmin(available, pmax(3, round(size * effort / sum(effort)))))
  rows <- Map(function(units, n) units[sample.int(length(units), n)], members, taken)
  survey <- register[unlist(rows), ]
  survey$weight <- rep(available / taken, taken)
  survey
}

# The 23 strategies of the paper's Table 3, as arguments of domain_totals(). Those that leave the
# response as it is take past turnover as it is (eq. 20), and the others its log (eq. 21).
business_strategies <- function(shift = 1) {
  strategy <- function(method, transformation, ...) {
    is_linear <- transformation == "no"
    list(
      fixed = if (is_linear) {
        turnover ~ past * staff + size_class
      } else {
        turnover ~ log(past + 1) * staff + size_class
      },
      method = method, transformation = transformation,
      shift = if (!is_linear && transformation != "log.shift") shift,
      weights = if (method %in% c("ht", "greg", "pebp", "swee")) "weight",
      strata = if (method %in% c("ht", "greg")) "stratum", ...
    )
  }
  scales <- c(
    linear = "no", log = "log", `log-shift` = "log.shift", `Box-Cox` = "box.cox", dual = "dual"
  )
  family <- function(label, method, scales, ...) {
    stats::setNames(lapply(scales, strategy, method = method, ...), paste(label, names(scales)))
  }
  c(
    list(HT = strategy("ht", "no"), GREG = strategy("greg", "no"), EBLUP = strategy("eblup", "no")),
    family("EBP", "ebp", scales),
    lapply(c(K = "karlberg", MBD = "mbd", EB = "eb", EBbc = "eb_bc"), strategy, "log"),
    family("PEBP MM", "pebp", scales[1:2]),
    family("PEBP ML", "pebp", scales, weights_type = "nlme"),
    family("PEBP ML weighted lambda", "pebp", scales[3:5], weights_type = "nlme_lambda"),
    list(SWEE = strategy("swee", "log"))
  )
}

# Industry totals by one of those strategies.
run_strategy <- function(strategy, register, survey, ...) {
  do.call(saekit::domain_totals, c(strategy, list(
    pop_data = register, pop_domains = "industry", smp_data = survey, smp_domains = "industry",
    unit_id = "id", ...
  )))
}
