//! MAT version 4: a header of five integers, a name and the values, for each variable.

use crate::format::Array;
use crate::format::bytes::Bytes;
use crate::format::catalogue::{Catalogue, Variable};
use crate::format::dense::{self, read_values};
use crate::format::element::{Element, Endian, Kind};
use crate::format::fault::{Fault, Parsed, ensure};
use crate::format::sparse::{Triplets, whole};

const HEADER: u64 = 20;
const TEXT: u32 = 1;
const SPARSE: u32 = 2;

#[derive(Clone, Copy)]
struct Header {
    element: Element,
    form: u32,
    rows: u64,
    cols: u64,
    complex: bool,
    name_len: u64,
}

impl Header {
    fn parse(bytes: &[u8]) -> Option<Self> {
        let words: &[[u8; 4]; 5] = bytes.as_chunks().0.first_chunk()?;
        // The decimal digits of the first word are the machine, 0, the type and the form.
        let endian = match (u32::from_le_bytes(words[0]), u32::from_be_bytes(words[0])) {
            (0..100, _) => Endian::Little,
            (_, 1000..1100) => Endian::Big,
            _ => return None,
        };
        let [code, rows, cols, complex, name_len] = words.map(|word| endian.u32(word));
        let (kind, size) = match code / 10 % 10 {
            0 => (Kind::Float, 8),
            1 => (Kind::Float, 4),
            2 => (Kind::Signed, 4),
            3 => (Kind::Signed, 2),
            4 => (Kind::Unsigned, 2),
            5 => (Kind::Unsigned, 1),
            _ => return None,
        };
        let header = Self {
            element: Element::new(kind, size, endian)?,
            form: code % 10,
            rows: rows.into(),
            cols: cols.into(),
            // A sparse matrix has its imaginary part in a fourth column.
            complex: complex == 1 && code % 10 != SPARSE,
            name_len: name_len.into(),
        };
        (header.form <= SPARSE && complex <= 1 && (1..=4096).contains(&name_len)).then_some(header)
    }

    fn data_len(self) -> u64 {
        let entry = self.element.size() as u64 * (1 + u64::from(self.complex));
        (self.rows * self.cols).saturating_mul(entry)
    }
}

pub fn recognises(head: &[u8]) -> bool {
    Header::parse(head).is_some()
}

pub fn list(source: &Bytes) -> Parsed<Catalogue> {
    let mut catalogue = Catalogue::default();
    let mut position = 0;
    while position < source.len() {
        catalogue.visit(0)?;
        source.holds(position, HEADER)?;
        let header = Header::parse(&source.peek(position, HEADER)?)
            .ok_or_else(|| Fault::damaged("a variable has no valid header"))?;
        let start = position + HEADER + header.name_len;
        source.holds(start, header.data_len())?;
        let name = super::stream::name(&source.peek(position + HEADER, header.name_len)?);
        let variable = Variable::new(&name, &[header.rows, header.cols]);
        let data = source.at(start);
        match header.form {
            TEXT => catalogue.skip(variable, "text"),
            SPARSE => {
                let shape = sparse_shape(source, start, header)?;
                let variable = Variable::new(name, &shape).sparse(true);
                catalogue.add(variable.complex(header.cols == 4), move || {
                    read_sparse(data, header, shape)
                });
            }
            _ => catalogue.add(variable.complex(header.complex), move || {
                read_dense(data, header)
            }),
        }
        position = start + header.data_len();
    }
    Ok(catalogue)
}

fn read_dense(mut data: Bytes, header: Header) -> Parsed<Array> {
    let budget = data.budget();
    let (rows, cols) = budget.shape(header.rows, header.cols)?;
    let mut part = || read_values(&mut data, header.element, header.rows * header.cols, budget);
    let real = part()?;
    dense::array(rows, cols, real, header.complex.then(part).transpose()?)
}

/// A sparse matrix is stored as rows of (i, j, value), and a last row that holds its shape.
fn sparse_shape(source: &Bytes, start: u64, header: Header) -> Parsed<[u64; 2]> {
    let sound = header.rows > 0 && matches!(header.cols, 3 | 4);
    ensure(sound, "a sparse matrix is not a list of entries")?;
    let last_of = |column: u64| {
        let offset = (column * header.rows - 1) * header.element.size() as u64;
        let mut data = source.at(start + offset);
        whole(read_values(&mut data, header.element, 1, source.budget())?[0])
    };
    Ok([last_of(1)?, last_of(2)?])
}

fn read_sparse(data: Bytes, header: Header, [rows, cols]: [u64; 2]) -> Parsed<Array> {
    let complex = header.cols == 4;
    let mut triplets = Triplets::new(data.budget().shape(rows, cols)?, complex);
    let list = read_dense(data, header)?.real;
    for k in 0..list.rows() - 1 {
        let value = (list.get(k, 2), if complex { list.get(k, 3) } else { 0.0 });
        triplets.push(whole(list.get(k, 0))?, whole(list.get(k, 1))?, value)?;
    }
    Ok(triplets.into_columns()?.summed()?.0)
}
