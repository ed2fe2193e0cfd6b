//! The types of HDF5 that are real or complex numbers.

use hdf5_pure::{Datatype, DatatypeByteOrder, FloatingPointLayout};

use super::COMPLEX_PARTS;
use crate::format::element::{Element, Endian, Kind, Packing};

pub fn packing(datatype: &Datatype) -> Option<Packing> {
    let Datatype::Compound { size, members } = datatype else {
        return element(datatype).map(Packing::real);
    };
    let size = *size as usize;
    let part = |name: &str| {
        let member = members.iter().find(|m| m.name.eq_ignore_ascii_case(name))?;
        let (offset, element) = (member.byte_offset as usize, element(&member.datatype)?);
        (offset.checked_add(element.size())? <= size).then_some((offset, element))
    };
    let mut parts = COMPLEX_PARTS.iter();
    let (real, imag) = parts.find_map(|[real, imag]| part(real).zip(part(imag)))?;
    (members.len() == 2 && size <= 32).then_some(Packing {
        size,
        real,
        imag: Some(imag),
    })
}

fn element(datatype: &Datatype) -> Option<Element> {
    let (kind, size, order) = match datatype {
        Datatype::FixedPoint {
            size,
            byte_order,
            layout,
        } if layout.bit_offset == 0 && u64::from(layout.bit_precision) == 8 * *size as u64 => {
            let signed = layout.signed.then_some(Kind::Signed);
            (signed.unwrap_or(Kind::Unsigned), size, byte_order)
        }
        Datatype::FloatingPoint {
            size,
            byte_order,
            layout,
        } if is_standard(*size, layout) => (Kind::Float, size, byte_order),
        // The booleans of PyTables, and so of pandas.
        Datatype::BitField {
            size: size @ 1,
            byte_order,
            bit_offset: 0,
            bit_precision: 8,
        } => (Kind::Unsigned, size, byte_order),
        // h5py's booleans. The numbers behind other enumerations are mere codes.
        Datatype::Enumeration {
            base_type, members, ..
        } if members.iter().map(|m| &m.name).eq(["FALSE", "TRUE"]) => return element(base_type),
        _ => return None,
    };
    let endian = match order {
        DatatypeByteOrder::LittleEndian => Endian::Little,
        DatatypeByteOrder::BigEndian => Endian::Big,
        DatatypeByteOrder::Vax => return None,
    };
    Element::new(kind, *size as usize, endian)
}

/// HDF5 can describe any floating-point layout; [`Element`] decodes the usual one of each size.
fn is_standard(size: u32, layout: &FloatingPointLayout) -> bool {
    let fields = (layout.exponent_size, layout.mantissa_size);
    let usual = matches!(
        (size, fields, layout.exponent_bias),
        (2, (5, 10), 15) | (4, (8, 23), 127) | (8, (11, 52), 1023) | (16, (15, 64), 16383)
    );
    usual && layout.bit_offset == 0 && layout.exponent_location == layout.mantissa_size
}
