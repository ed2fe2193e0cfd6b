# Fits glmnet on request, for libraries.py.
#
#     Rscript glmnet.R FOLDER FAMILY grouped|ungrouped intercept|none
#
# FOLDER is as for problem.R. A line of input is a threshold and values of ρ. The coefficients
# go to the file `found` there, and the seconds of the fit are printed, or -1 if it failed.

source(file.path(dirname(sub("--file=", "", grep("--file=", commandArgs(), value = TRUE))), "problem.R"))
# The whole path, with no early exit. glmnet divides the loss by the number of rows.
glmnet::glmnet.control(fdev = 0, devmax = 1, pmin = 1e-15, mxit = 1000)
write_out <- function(found) {
  lanes <- if (is.list(found$beta)) found$beta else list(found$beta)
  writeBin(as.numeric(unlist(lapply(lanes, as.matrix))), file.path(arguments[1], "found"))
}
input <- file("stdin", "r")
while (length(numbers <- scan(input, nlines = 1, quiet = TRUE))) {
  began <- Sys.time()
  found <- try(silent = TRUE, suppressWarnings(glmnet::glmnet(
    A, b, family = arguments[2], type.multinomial = arguments[3], lambda = numbers[-1] / nrow(A),
    intercept = arguments[4] == "intercept", standardize = FALSE,
    thresh = numbers[1], maxit = 1e5 * min(10, length(numbers) - 1)
  )))
  seconds <- as.numeric(Sys.time() - began, units = "secs")
  if (inherits(found, "try-error") || !all(is.finite(found$lambda))) seconds <- -1 else write_out(found)
  cat(seconds, "\n")
  flush(stdout())
}
