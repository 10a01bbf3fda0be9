# A pool is what some cells of a region add up to (src/core/pool/pool.h). Each batch fills one for
# each region that it touches, and this session adds them up as they arrive.

# The populations that are drawn for the ranked indicators, unless `L` asks for more.
pooled_draws <- c(least = 128L, most = 4096L)

# What all pools of a job have in common.
new_pool_plan <- function(job) {
  measures <- job$targets$measures
  tables <- length(Filter(is_tabulated, job$targets$custom))
  ranked <- !all(measures %in% additive_indicators)
  list(
    summed = c(measures %in% total_measures, logical(tables)),
    nodes = if (ranked) call_core(core_pool_nodes(job$survey, job$predictive)),
    draws = min(max(job$populations, pooled_draws[["least"]]), pooled_draws[["most"]])
  )
}

pool_keys <- function(level, labels) {
  paste(level, labels)
}

# The `keys` of the regions that a batch touches, and for one level after another, the `index` of
# each cell's.
batch_regions <- function(batch, job) {
  keys <- unlist(Map(pool_keys, seq_along(batch$levels), batch$levels))
  distinct <- unique(keys)
  check_pool_memory(length(distinct), job)
  list(keys = distinct, index = match(keys, distinct))
}

check_pool_memory <- function(regions, job) {
  replicates <- 2 * length(job$replicates)
  each <- length(job$pool$nodes) * (replicates + job$pool$draws) +
    2 * replicates * length(job$pool$summed)
  check_dense_size(regions, 2 * each, "the regions of `higher_levels`, which grows with `B`")
}

new_pool_store <- function() {
  utils::hashtab()
}

# Moves a batch's pools into the store, and returns the rest of its result.
store_pools <- function(store, result, job) {
  if (is.null(result[["pools"]])) {
    return(result)
  }
  for (k in seq_along(result$pools)) {
    key <- names(result$pools)[k]
    held <- utils::gethash(store, key)
    pool <- result$pools[[k]]
    utils::sethash(store, key, if (is.null(held)) pool else core_add_pools(held, pool))
  }
  check_pool_memory(utils::numhash(store), job)
  result$pools <- NULL
  result
}

# The core sinks' matrices for the regions of the `level`-th level.
pooled_records <- function(store, level, labels, job) {
  pools <- lapply(pool_keys(level, labels), function(key) utils::gethash(store, key))
  tables <- core_custom_indicators(job$targets)
  call_core(core_finish_regions(pools, labels, job, tables, new_runner(job$cpus, "Pooling")))
}
