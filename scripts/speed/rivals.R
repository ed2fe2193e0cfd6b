# Times glmnet or glasso for r_rivals.py, at the loosest threshold that is accurate.
#
#     Rscript rivals.R FOLDER gaussian|binomial|glasso
#
# FOLDER is as for problem.R, with `rhos` and `optima`. It prints the seconds, or Inf.

source(file.path(dirname(sub("--file=", "", grep("--file=", commandArgs(), value = TRUE))), "problem.R"))
rhos <- vector_in("rhos")
optima <- vector_in("optima")

if (family == "glasso") {
  fit <- function(threshold) glasso::glasso(A, rhos, thr = threshold, maxit = 1e5)
  objectives <- function(found) {
    X <- (found$wi + t(found$wi)) / 2
    factor <- tryCatch(chol(X), error = function(cause) NULL)
    if (is.null(factor)) Inf else sum(A * X) + rhos * sum(abs(X)) - 2 * sum(log(diag(factor)))
  }
  thresholds <- 10^-seq(1, 12, by = 0.5)
} else {
  # The whole path, with no early exit. glmnet divides the loss by the number of rows.
  glmnet::glmnet.control(fdev = 0, devmax = 1, pmin = 1e-15)
  fit <- function(threshold) {
    glmnet::glmnet(
      A, b, family = family, lambda = rhos / nrow(A), standardize = FALSE,
      thresh = threshold, maxit = 1e8
    )
  }
  objectives <- function(found) {
    if (length(found$lambda) < length(rhos)) return(Inf)
    z <- sweep(as.matrix(A %*% found$beta), 2, found$a0, "+")
    losses <- if (family == "gaussian") (z - b)^2 / 2 else log1p(exp(-abs(z))) + pmax(-b * z, 0)
    colSums(losses) + rhos * Matrix::colSums(abs(found$beta))
  }
  thresholds <- 10^-seq(7, 18, by = 0.5)
}

timed <- function(threshold) {
  began <- Sys.time()
  found <- fit(threshold)
  list(found = found, seconds = as.numeric(Sys.time() - began, units = "secs"))
}
seconds <- Inf
for (threshold in thresholds) {
  run <- timed(threshold)
  if (all(objectives(run$found) <= optima + 1e-8 * abs(optima))) {
    repeats <- seq_len(min(5, floor(3 / run$seconds)))
    seconds <- min(run$seconds, vapply(repeats, function(k) timed(threshold)$seconds, 0))
    break
  }
  if (run$seconds > 60) break
}
cat(seconds, "\n")
