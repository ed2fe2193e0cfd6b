//! The compiled part of the Python package `proxbench`: it converts, calls `proxbench::embed`, and
//! converts back. `proxbench/_native.pyi` has its types.

mod arrays;
mod batch;
mod call;
mod callback;
mod commands;
mod errors;
mod keywords;
mod operator;
mod own_method;
mod own_part;
mod results;

// The classes are frozen, shared state is behind locks, and indices are checked in our own copy.
#[pyo3::pymodule(gil_used = false)]
mod _native {
    #[pymodule_export]
    use crate::batch::batch;
    #[pymodule_export]
    use crate::commands::{
        Drawing, bench, check, command_line, load, most_classes, pose, solve, write_folder,
    };
    #[pymodule_export]
    use crate::operator::Products;
    #[pymodule_export]
    use crate::own_method::Served;
    #[pymodule_export]
    use crate::results::{Store, chart, read};

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
