# Times glasso for covariances.py, at the loosest threshold that is accurate.
#
#     Rscript glasso.R FOLDER
#
# FOLDER is as for problem.R, with `rho` and `optimum`. It prints the seconds, or Inf.

source(file.path(dirname(sub("--file=", "", grep("--file=", commandArgs(), value = TRUE))), "problem.R"))
rho <- vector_in("rho")
optimum <- vector_in("optimum")

objective <- function(found) {
  X <- (found$wi + t(found$wi)) / 2
  factor <- tryCatch(chol(X), error = function(cause) NULL)
  if (is.null(factor)) Inf else sum(A * X) + rho * sum(abs(X)) - 2 * sum(log(diag(factor)))
}
timed <- function(threshold) {
  began <- Sys.time()
  found <- glasso::glasso(A, rho, thr = threshold, maxit = 1e5)
  list(found = found, seconds = as.numeric(Sys.time() - began, units = "secs"))
}
seconds <- Inf
for (threshold in 10^-seq(1, 12, by = 0.5)) {
  run <- timed(threshold)
  if (objective(run$found) <= optimum + 1e-8 * abs(optimum)) {
    repeats <- seq_len(min(5, floor(3 / run$seconds)))
    seconds <- min(run$seconds, vapply(repeats, function(k) timed(threshold)$seconds, 0))
    break
  }
  if (run$seconds > 60) break
}
cat(seconds, "\n")
