# Reads the problem in the folder that is the first argument. That holds vectors of doubles: `shape`,
# A by columns (`values`, and for a sparse one `rows` and `starts`), `b`, and any others.

arguments <- commandArgs(trailingOnly = TRUE)
vector_in <- function(name) {
  file <- file.path(arguments[1], name)
  if (file.exists(file)) readBin(file, "double", file.size(file) / 8)
}
shape <- vector_in("shape")
A <- if (is.null(vector_in("rows"))) {
  matrix(vector_in("values"), shape[1], shape[2])
} else {
  Matrix::sparseMatrix(
    i = vector_in("rows"), p = vector_in("starts"), x = vector_in("values"),
    dims = shape, index1 = FALSE
  )
}
b <- vector_in("b")
