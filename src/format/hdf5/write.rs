//! Writes plain HDF5 as h5py would: by rows, vectors with one dimension, complex as `r` and `i`.

use std::io::{self, Write};

use hdf5_pure::{AttrValue, CompoundTypeBuilder, DatasetBuilder, FileBuilder};

use crate::format::Array;
use crate::linalg::Matrix;

pub fn write(out: &mut dyn Write, variables: &[(&str, &Array)]) -> io::Result<()> {
    let mut file = FileBuilder::new();
    for &(name, array) in variables {
        let (rows, cols) = (array.rows() as u64, array.cols() as u64);
        let Matrix::Sparse(matrix) = &array.real else {
            let shape = if cols == 1 {
                &[rows][..]
            } else {
                &[rows, cols]
            };
            let by_rows: Vec<Matrix> = array.parts().map(Matrix::transposed).collect();
            store(file.create_dataset(name), by_rows.iter(), shape)?;
            continue;
        };
        // The layout of AnnData: the three arrays that `scipy.sparse.csc_matrix` takes.
        let mut group = file.create_group(name);
        let shape = vec![rows as i64, cols as i64];
        group.set_attr("encoding-type", AttrValue::String("csc_matrix".into()));
        group.set_attr("shape", AttrValue::I64Array(shape));
        let starts: Vec<i64> = matrix.starts().iter().map(|&k| k as i64).collect();
        let indices: Vec<i64> = matrix.indices().iter().map(|&i| i.into()).collect();
        group.create_dataset("indptr").with_i64_data(&starts);
        group.create_dataset("indices").with_i64_data(&indices);
        let count = [indices.len() as u64];
        store(group.create_dataset("data"), array.parts(), &count)?;
        file.add_group(group.finish());
    }
    file.finish_to(out).map_err(io::Error::other)
}

fn store<'a>(
    dataset: &mut DatasetBuilder,
    parts: impl Iterator<Item = &'a Matrix>,
    shape: &[u64],
) -> io::Result<()> {
    let mut parts = parts.map(Matrix::stored_values);
    let real = parts.next().unwrap_or_default();
    if let Some(imag) = parts.next() {
        let pair = CompoundTypeBuilder::new().f64_field("r").f64_field("i");
        let pairs = real.iter().zip(imag).flat_map(|(re, im)| [re, im]);
        let bytes = pairs.flat_map(|value| value.to_le_bytes()).collect();
        let pair = pair.build().map_err(io::Error::other)?;
        dataset.with_compound_data(pair, bytes, real.len() as u64);
    } else {
        dataset.with_f64_data(real);
    }
    dataset.with_shape(shape);
    Ok(())
}
