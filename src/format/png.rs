//! Grey pictures as matrices, with black at 0 and white at 1.

use std::fs::File;
use std::io::BufReader;
use std::path::Path;

use ::png::{BitDepth, ColorType, Decoder, Encoder, Limits, Transformations};

use super::bytes::Bytes;
use super::fault::{Fault, Parsed};
use crate::linalg::DenseMatrix;
use crate::{Error, Result};

/// The weights of red, green and blue in luma (ITU-R BT.601), in thousandths.
const LUMA: [f64; 3] = [299.0, 587.0, 114.0];

/// Reads a PNG of any colour type and depth. Colour becomes luma, and transparency is ignored.
pub fn read(path: &Path) -> Result<DenseMatrix> {
    let file = File::open(path).map_err(|source| Error::io(path, source))?;
    let picture = Bytes::open(file).and_then(decode);
    picture.map_err(|fault| Error::file(path, fault))
}

fn decode(source: Bytes) -> Parsed<DenseMatrix> {
    let unreadable = |error| Fault(format!("not a sound PNG picture ({error}); save it as PNG"));
    let budget = source.budget();
    let mut decoder = Decoder::new_with_limits(BufReader::new(source), Limits::default());
    decoder.set_transformations(Transformations::EXPAND);
    let mut reader = decoder.read_info().map_err(unreadable)?;
    let (width, height) = reader.info().size();
    let (rows, cols) = budget.shape(height.into(), width.into())?;
    budget.doubles(u64::from(width) * u64::from(height))?;
    let mut bytes = vec![0; reader.output_buffer_size().unwrap_or(0)];
    let frame = reader.next_frame(&mut bytes).map_err(unreadable)?;
    if (frame.width, frame.height) != (width, height) {
        return Err(Fault::damaged("its first frame is not the whole picture"));
    }
    let channels = frame.color_type.samples();
    let sample = |k: usize| match frame.bit_depth {
        BitDepth::Sixteen => {
            f64::from(u16::from_be_bytes([bytes[2 * k], bytes[2 * k + 1]])) / 257.0
        }
        _ => f64::from(bytes[k]),
    };
    Ok(DenseMatrix::from_fn(rows, cols, |i, j| {
        let first = (i * cols + j) * channels;
        if channels < 3 {
            return sample(first) / 255.0;
        }
        (0..3).map(|c| LUMA[c] * sample(first + c)).sum::<f64>() / 255_000.0
    }))
}

/// An 8-bit grey PNG. Values outside [0, 1] are clamped.
pub fn encode(picture: &DenseMatrix) -> Result<Vec<u8>> {
    let (rows, cols) = (picture.rows(), picture.cols());
    let level = |value: &f64| (255.0 * value.clamp(0.0, 1.0)).round() as u8;
    let levels: Vec<u8> = picture.transposed().values().iter().map(level).collect();
    let mut bytes = Vec::new();
    let mut encoder = Encoder::new(&mut bytes, cols as u32, rows as u32);
    encoder.set_color(ColorType::Grayscale);
    encoder.set_depth(BitDepth::Eight);
    let written = encoder.write_header().and_then(|mut writer| {
        writer.write_image_data(&levels)?;
        writer.finish()
    });
    written.map_err(|error| {
        Error::data(format_args!("a {rows}×{cols} matrix makes no PNG: {error}"))
    })?;
    Ok(bytes)
}
