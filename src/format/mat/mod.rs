//! MATLAB's own formats. Version 7.3 is HDF5, and is read there.

mod stream;
pub mod v4;
pub mod v5;
mod write;

pub use write::write;

/// The types of data elements in version 5.
mod tag {
    pub const INT8: u32 = 1;
    pub const INT32: u32 = 5;
    pub const UINT32: u32 = 6;
    pub const DOUBLE: u32 = 9;
    pub const MATRIX: u32 = 14;
    pub const COMPRESSED: u32 = 15;
}

/// The classes of arrays in version 5, and the flags that are stored with them.
mod class {
    pub const CELL: u32 = 1;
    pub const STRUCT: u32 = 2;
    pub const CHAR: u32 = 4;
    pub const SPARSE: u32 = 5;
    pub const DOUBLE: u32 = 6;
    pub const UINT64: u32 = 15;
    pub const FUNCTION: u32 = 16;
    pub const OPAQUE: u32 = 17;
    pub const LOGICAL_FLAG: u32 = 0x200;
    pub const COMPLEX_FLAG: u32 = 0x800;
}
