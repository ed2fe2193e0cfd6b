//! The bytes of the protocol: a tag of four letters, then little-endian `f64`.

use std::fmt;
use std::io::{self, Read};

#[derive(Clone, Copy, PartialEq)]
pub enum Tag {
    /// Both sides begin with it. Its last letter is the version of the protocol.
    Hello,
    Apply,
    Adjoint,
    Loss,
    Gradient,
    Penalty,
    Prox,
    Lipschitz,
    Iterate,
}

const HELLO: &str = "PXB1";
const TAGS: [(&str, Tag); 9] = [
    (HELLO, Tag::Hello),
    ("APPL", Tag::Apply),
    ("ADJT", Tag::Adjoint),
    ("LOSS", Tag::Loss),
    ("GRAD", Tag::Gradient),
    ("PNLT", Tag::Penalty),
    ("PROX", Tag::Prox),
    ("LIPS", Tag::Lipschitz),
    ("ITER", Tag::Iterate),
];

impl fmt::Display for Tag {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(
            TAGS.iter()
                .find(|(_, tag)| tag == self)
                .map_or("", |(letters, _)| letters),
        )
    }
}

pub struct Request {
    pub tag: Tag,
    pub mu: Option<f64>,
    pub vector: Vec<f64>,
}

/// Why no request could be read.
pub enum Broken {
    /// The pipe was closed, between two requests or inside one.
    Closed { is_cut: bool },
    /// What the program did wrong.
    Garbled(String),
}

pub fn encode(numbers: &[f64]) -> Vec<u8> {
    numbers
        .iter()
        .flat_map(|number| number.to_le_bytes())
        .collect()
}

pub fn greeting(description: &str, start: &[f64], b: &[f64]) -> Vec<u8> {
    let length = encode(&[description.len() as f64]);
    [
        HELLO.as_bytes(),
        &length,
        description.as_bytes(),
        &encode(start),
        &encode(b),
    ]
    .concat()
}

pub fn read_request(
    pipe: &mut impl Read,
    (rows, cols): (usize, usize),
    is_first: bool,
) -> Result<Request, Broken> {
    let mut letters = [0; 4];
    pipe.read_exact(&mut letters)
        .map_err(|_| Broken::Closed { is_cut: false })?;
    let known = TAGS
        .iter()
        .find(|(text, tag)| text.as_bytes() == letters && (*tag == Tag::Hello) == is_first);
    let Some(&(_, tag)) = known else {
        let (found, wanted) = (
            letters.escape_ascii(),
            if is_first { HELLO } else { "a request" },
        );
        return Err(Broken::Garbled(format!(
            "broke the protocol: it sent `{found}` in place of {wanted}. Standard output carries only the protocol; print to standard error, and send vectors of the right length"
        )));
    };
    let has_mu = matches!(tag, Tag::Prox | Tag::Iterate);
    let len = match tag {
        Tag::Hello | Tag::Lipschitz => 0,
        Tag::Adjoint | Tag::Loss | Tag::Gradient => rows,
        Tag::Apply | Tag::Penalty | Tag::Prox | Tag::Iterate => cols,
    };
    let mut vector = read_numbers(pipe, len + usize::from(has_mu))
        .map_err(|_| Broken::Closed { is_cut: true })?;
    let mu = has_mu.then(|| vector.remove(0));
    Ok(Request { tag, mu, vector })
}

fn read_numbers(pipe: &mut impl Read, len: usize) -> io::Result<Vec<f64>> {
    let mut bytes = vec![0; 8 * len];
    pipe.read_exact(&mut bytes)?;
    Ok(bytes
        .as_chunks()
        .0
        .iter()
        .map(|&number| f64::from_le_bytes(number))
        .collect())
}
