//! The colours, dashes and marks that tell series apart.

/// The palette of Okabe and Ito, which colour-blind readers can tell apart, less its pale yellow.
const COLOURS: [&str; 7] = [
    "000000", "d55e00", "0072b2", "009e73", "e69f00", "cc79a7", "56b4e9",
];
/// The lengths of the strokes and of the gaps between them, in turn.
const DASHES: [&[f64]; 5] = [
    &[],
    &[7.0, 3.0],
    &[1.5, 2.5],
    &[9.0, 3.0, 1.5, 3.0],
    &[3.5, 3.5],
];

/// Each has a colour of its own, and can be told from the others without it.
#[derive(Clone, Copy, PartialEq)]
pub enum Mark {
    Disc,
    Square,
    Triangle,
    Cross,
}

const MARKS: [(Mark, usize); 4] = [
    (Mark::Disc, 3),
    (Mark::Square, 2),
    (Mark::Triangle, 4),
    (Mark::Cross, 1),
];

impl Mark {
    /// The style of a series of such marks, with no line. Lines count from 0, and these from the top.
    pub fn style(self) -> usize {
        usize::MAX - self as usize
    }
}

pub struct Look {
    /// Red, green and blue, in hexadecimal.
    pub colour: &'static str,
    pub dash: &'static [f64],
    pub mark: Option<Mark>,
}

impl Look {
    pub fn of(style: usize) -> Self {
        match MARKS.into_iter().find(|(mark, _)| mark.style() == style) {
            Some((mark, colour)) => Self {
                colour: COLOURS[colour],
                dash: &[],
                mark: Some(mark),
            },
            None => Self {
                colour: COLOURS[style % COLOURS.len()],
                dash: DASHES[style / COLOURS.len() % DASHES.len()],
                mark: None,
            },
        }
    }
}
