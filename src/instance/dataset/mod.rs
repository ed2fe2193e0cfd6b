//! Finds A, b and the planted x among the variables of a file.
