//! Numbers as binary files store them.

/// A numeric type. Booleans are one-byte unsigned integers.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    Signed,
    Unsigned,
    Float,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Endian {
    Little,
    Big,
}

impl Endian {
    pub fn u32(self, bytes: [u8; 4]) -> u32 {
        match self {
            Self::Little => u32::from_le_bytes(bytes),
            Self::Big => u32::from_be_bytes(bytes),
        }
    }
}

type Decoder = fn(&[u8], usize, Endian, &mut [f64]);

/// A real number of some type, width and byte order.
#[derive(Clone, Copy)]
pub struct Element {
    pub kind: Kind,
    size: usize,
    endian: Endian,
    decoder: Decoder,
}

macro_rules! decoder {
    ($convert:expr) => {
        |bytes, stride, endian, out| decode(bytes, stride, endian, out, $convert)
    };
}

impl Element {
    /// `None` if there is no such type.
    pub fn new(kind: Kind, size: usize, endian: Endian) -> Option<Self> {
        let decoder: Decoder = match (kind, size) {
            (Kind::Signed, 1) => decoder!(|b| i8::from_le_bytes(b).into()),
            (Kind::Signed, 2) => decoder!(|b| i16::from_le_bytes(b).into()),
            (Kind::Signed, 4) => decoder!(|b| i32::from_le_bytes(b).into()),
            (Kind::Signed, 8) => decoder!(|b| i64::from_le_bytes(b) as f64),
            (Kind::Unsigned, 1) => decoder!(|b| u8::from_le_bytes(b).into()),
            (Kind::Unsigned, 2) => decoder!(|b| u16::from_le_bytes(b).into()),
            (Kind::Unsigned, 4) => decoder!(|b| u32::from_le_bytes(b).into()),
            (Kind::Unsigned, 8) => decoder!(|b| u64::from_le_bytes(b) as f64),
            (Kind::Float, 2) => decoder!(half),
            (Kind::Float, 4) => decoder!(|b| f32::from_le_bytes(b).into()),
            (Kind::Float, 8) => decoder!(f64::from_le_bytes),
            (Kind::Float, 16) if endian == Endian::Little => decoder!(extended),
            _ => return None,
        };
        Some(Self {
            kind,
            size,
            endian,
            decoder,
        })
    }

    pub fn size(self) -> usize {
        self.size
    }

    /// Fills `out` with the numbers that start every `stride` bytes.
    pub fn decode(self, bytes: &[u8], stride: usize, out: &mut [f64]) {
        (self.decoder)(bytes, stride, self.endian, out);
    }
}

/// One entry of a stored array: where its parts lie among its `size` bytes.
#[derive(Clone, Copy)]
pub struct Packing {
    pub size: usize,
    pub real: (usize, Element),
    pub imag: Option<(usize, Element)>,
}

impl Packing {
    pub fn real(element: Element) -> Self {
        Self {
            size: element.size,
            real: (0, element),
            imag: None,
        }
    }

    /// The real part, and straight after it the imaginary part.
    pub fn complex(part: Element) -> Self {
        Self {
            size: 2 * part.size,
            real: (0, part),
            imag: Some((part.size, part)),
        }
    }

    pub fn is_complex(self) -> bool {
        self.imag.is_some()
    }
}

fn decode<const N: usize>(
    bytes: &[u8],
    stride: usize,
    endian: Endian,
    out: &mut [f64],
    convert: impl Fn([u8; N]) -> f64,
) {
    let stored = bytes.chunks(stride).map_while(<[u8]>::first_chunk::<N>);
    for (value, &(mut stored)) in out.iter_mut().zip(stored) {
        if endian == Endian::Big {
            stored.reverse();
        }
        *value = convert(stored);
    }
}

/// IEEE 754 binary16.
fn half(bytes: [u8; 2]) -> f64 {
    let bits = u16::from_le_bytes(bytes);
    let fraction = f64::from(bits & 0x3ff);
    let magnitude = match i32::from(bits >> 10 & 0x1f) {
        0 => fraction * 2f64.powi(-24),
        31 if fraction == 0.0 => f64::INFINITY,
        31 => f64::NAN,
        exponent => (1024.0 + fraction) * 2f64.powi(exponent - 25),
    };
    magnitude.copysign(f64::from(bits as i16))
}

/// The `long double` of x86: 80 bits, and six bytes of padding that may hold anything.
fn extended(bytes: [u8; 16]) -> f64 {
    let bits = u128::from_le_bytes(bytes);
    let (mantissa, exponent) = (bits as u64, (bits >> 64) as i32 & 0x7fff);
    let magnitude = match (exponent, mantissa >> 63) {
        (0, 0) => 0.0,
        (0x7fff, 1) if mantissa << 1 == 0 => f64::INFINITY,
        (0x7fff, _) | (_, 0) => f64::NAN,
        _ => {
            // Two factors, since one would underflow before the product does.
            let power = exponent - 16383 - 63;
            mantissa as f64 * 2f64.powi(power / 2) * 2f64.powi(power - power / 2)
        }
    };
    magnitude.copysign(f64::from((bits >> 64) as i16))
}
