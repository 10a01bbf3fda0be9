# The lengths of the two mirrored chains that stand in for the whole one in a bootstrap replicate.

# The share of the midpoints' bias that a burn-in may leave. That bias is some standard errors.
start_left <- 0.02
# Fewer retained iterations cannot show how slowly a chain moves.
fewest_to_shorten <- 50

# The `burnin` and `samples` for the `model` and for `lambda`, or NULL to run the whole chain. Near
# its end a chain is an autoregression, which forgets its start at the rate of its autocorrelation.
short_chain_lengths <- function(trace, samples, hidden_share) {
  if (samples < fewest_to_shorten) {
    return(NULL)
  }
  centred <- scale(utils::tail(trace, samples), scale = FALSE)
  rates <- colSums(centred[-1, ] * centred[-samples, ]) / colSums(centred^2)
  # A covariate may be named lambda too, but the variances follow it.
  is_lambda <- seq_along(rates) == length(rates) & colnames(trace) == "lambda"
  model <- max(rates[!is_lambda], hidden_share, na.rm = TRUE)
  # Lambda rests on the tails, which bands hide most, and may have sat on an end of its interval.
  rates <- c(model = model, lambda = max(rates[is_lambda], model, 0.6, na.rm = TRUE))
  burnin <- pmax(ceiling(log(start_left) / log(pmin(rates, 0.9999))), 3)
  kept <- pmax(ceiling(burnin / 2), 5)
  if (2 * mean((burnin + kept)[c(TRUE, any(is_lambda))]) < nrow(trace)) {
    Map(function(burnin, samples) list(burnin = burnin, samples = samples), burnin, kept)
  }
}
