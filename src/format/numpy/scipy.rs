//! The sparse matrices of `scipy.sparse.save_npz`.

use std::io::Read;

use super::zipped::Zipped;
use crate::format::Array;
use crate::format::catalogue::{Catalogue, UNNAMED, Variable};
use crate::format::dense::{self, Order, Values};
use crate::format::fault::{Fault, Parsed, ensure, quoted, refuse};
use crate::format::limits::product;
use crate::format::sparse::{self, Triplets, whole};

#[rustfmt::skip]
const PARTS: [&str; 10] = [
    "format", "shape", "data", "indices", "indptr", "row", "col", "coords", "offsets", "_is_array",
];

/// If the archive holds a sparse matrix, lists it and takes its parts out of `members`.
pub fn extract(members: &mut Vec<Zipped>, catalogue: &mut Catalogue) -> Parsed<()> {
    let has = |name: &&str| members.iter().any(|member| member.name == *name);
    if !PARTS[..3].iter().all(has) {
        return Ok(());
    }
    let parts = members.extract_if(.., |member| PARTS.contains(&member.name.as_str()));
    let parts = Parts(parts.collect());
    let dims = parts.values("shape")?.0.into_iter().map(whole);
    let dims = dims.collect::<Parsed<Vec<_>>>()?;
    let variable = Variable::new(UNNAMED, &dims).sparse(true);
    let data = parts.get("data")?;
    let (complex, budget) = (data.header.variable("").complex, data.budget);
    match dims[..] {
        [rows, cols] => catalogue.add(variable.complex(complex), move || {
            parts.matrix(budget.shape(rows, cols)?, complex)
        }),
        _ => catalogue.skip(variable, "a sparse array without two dimensions"),
    }
    Ok(())
}

struct Parts(Vec<Zipped>);

impl Parts {
    fn get(&self, name: &str) -> Parsed<&Zipped> {
        let part = self.0.iter().find(|part| part.name == name);
        part.ok_or_else(|| Fault::damaged(format_args!("the sparse matrix lacks `{name}`")))
    }

    /// All entries of a part, in their stored order.
    fn values(&self, name: &str) -> Parsed<Values> {
        let part = self.get(name)?;
        let count = product(&part.header.dims);
        Ok(dense::into_values(part.array((count, 1))?))
    }

    fn matrix(&self, shape: (usize, usize), complex: bool) -> Parsed<Array> {
        let mut form = Vec::new();
        (self.get("format")?).with_values(|text| Ok(text.take(64).read_to_end(&mut form)?))?;
        // The name may be stored in four bytes a letter.
        form.retain(|&byte| byte != 0);
        if let b"csc" | b"csr" = &form[..] {
            return sparse::from_scipy(shape, form == b"csr", |name| self.values(name));
        }
        let (real, imag) = self.values("data")?;
        let mut triplets = Triplets::new(shape, complex);
        let mut push = |i: usize, j: usize, k: usize| {
            let value = (real[k], imag.as_ref().map_or(0.0, |imag| imag[k]));
            match value {
                (0.0, 0.0) => Ok(()),
                _ => triplets.push(i as u64 + 1, j as u64 + 1, value),
            }
        };
        match &form[..] {
            b"coo" => self.coordinates(shape, real.len(), &mut push)?,
            b"dia" => self.diagonals(shape, &mut push)?,
            b"bsr" => self.blocks(shape, &mut push)?,
            _ => refuse!(
                "the sparse form {} is not known; save the matrix after `.tocsc()`",
                quoted(&String::from_utf8_lossy(&form))
            ),
        }
        Ok(triplets.into_columns()?.summed()?.0)
    }

    fn coordinates(&self, shape: (usize, usize), count: usize, push: Push) -> Parsed<()> {
        let rows = sparse::indices(self.values("row")?.0, shape.0)?;
        let cols = sparse::indices(self.values("col")?.0, shape.1)?;
        ensure(rows.len() == count && cols.len() == count, MISFIT)?;
        (0..count).try_for_each(|k| push(rows[k] as usize, cols[k] as usize, k))
    }

    /// `data[d, j]` lies in column j, `offsets[d]` above the main diagonal.
    fn diagonals(&self, (rows, cols): (usize, usize), push: Push) -> Parsed<()> {
        let (offsets, data) = (self.values("offsets")?.0, &self.get("data")?.header);
        let fits = data.dims.len() == 2 && data.dims[0] == offsets.len() as u64;
        ensure(fits, MISFIT)?;
        let width = data.dims[1] as usize;
        for (d, offset) in offsets.iter().enumerate() {
            ensure(offset.fract() == 0.0, MISFIT)?;
            for j in 0..width.min(cols) {
                let i = j as f64 - offset;
                let k = match data.order {
                    Order::ByRows => d * width + j,
                    Order::ByColumns => j * offsets.len() + d,
                };
                if (0.0..rows as f64).contains(&i) {
                    push(i as usize, j, k)?;
                }
            }
        }
        Ok(())
    }

    /// Compressed rows whose entries are dense blocks.
    fn blocks(&self, (rows, cols): (usize, usize), push: Push) -> Parsed<()> {
        let data = &self.get("data")?.header;
        let &[count, height @ 1..=0xffff_ffff, width @ 1..=0xffff_ffff] = &data.dims[..] else {
            return Err(Fault::damaged(MISFIT));
        };
        let (count, height, width) = (count as usize, height as usize, width as usize);
        let starts = sparse::starts(&self.values("indptr")?.0, rows / height)?;
        let indices = sparse::indices(self.values("indices")?.0, cols / width)?;
        ensure(starts[rows / height] <= count.min(indices.len()), MISFIT)?;
        for (band, span) in starts.windows(2).enumerate() {
            for (block, &place) in indices.iter().enumerate().take(span[1]).skip(span[0]) {
                for (i, j) in (0..height).flat_map(|i| (0..width).map(move |j| (i, j))) {
                    let k = match data.order {
                        Order::ByRows => (block * height + i) * width + j,
                        Order::ByColumns => (j * height + i) * count + block,
                    };
                    push(band * height + i, place as usize * width + j, k)?;
                }
            }
        }
        Ok(())
    }
}

/// Takes the row, the column, and the place of the value in `data`.
type Push<'a> = &'a mut dyn FnMut(usize, usize, usize) -> Parsed<()>;

const MISFIT: &str = "the parts of the sparse matrix do not fit together";
