# R's own generator, for the tools that run users' functions or draw rows.

# Evaluates `expr` under `seed`, whatever kind of generator the user has set, and puts theirs back.
seeded <- function(seed, expr) {
  force(seed)
  kinds <- as.list(RNGkind())
  # Without a .Random.seed, R holds the kinds elsewhere.
  on.exit(suppressWarnings(do.call(RNGkind, kinds)))
  local_random_state()
  set.seed(seed, "Mersenne-Twister", "Inversion", "Rejection")
  expr
}

# The fold of each of `count` areas. With fewer areas than folds, each is its own.
area_folds <- function(count, folds, seed) {
  if (folds >= count) seq_len(count) else seeded(seed, sample(rep_len(seq_len(folds), count)))
}
