//! The HDF5 library of the system, behind [`Object`](super::Object).
