//! A table with its caption and notes, and the forms that it is written in.

mod html;
mod latex;
mod of_run;
mod text;

pub use of_run::{all_as_text, all_of_run, of_run};

/// Every cell is plain text; each form escapes it in its own way.
#[derive(Default)]
pub struct Table {
    pub caption: Vec<String>,
    /// Headings above the column heads, in order from the first column.
    pub groups: Vec<Group>,
    pub columns: Vec<Column>,
    pub rows: Vec<Vec<String>>,
    /// The row and the column of each cell that stands out.
    pub bold: Vec<(usize, usize)>,
    pub notes: Vec<String>,
}

pub struct Group {
    pub title: String,
    pub value: String,
    pub span: usize,
}

pub struct Column {
    pub head: String,
    pub is_numeric: bool,
}

impl Column {
    pub fn text(head: &str) -> Self {
        Self {
            head: head.to_owned(),
            is_numeric: false,
        }
    }

    pub fn numeric(head: &str) -> Self {
        Self {
            head: head.to_owned(),
            is_numeric: true,
        }
    }
}

impl Table {
    /// The group that each column is under.
    fn group_of_each_column(&self) -> impl Iterator<Item = Option<&Group>> {
        let covered = self
            .groups
            .iter()
            .flat_map(|group| std::iter::repeat_n(Some(group), group.span));
        covered
            .chain(std::iter::repeat(None))
            .take(self.columns.len())
    }
}
