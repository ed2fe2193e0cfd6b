//! A table in a page.

use super::Table;
use crate::report::html::{element, escape, note};

impl Table {
    pub fn to_html(&self) -> String {
        self.to_html_with(escape)
    }

    /// `first_cell` gives the markup of each row's first cell.
    pub fn to_html_with(&self, first_cell: impl Fn(&str) -> String) -> String {
        let class = |k: usize| {
            if self.columns.get(k).is_some_and(|column| column.is_numeric) {
                " class=\"number\""
            } else {
                ""
            }
        };
        let mut out: String = self.caption.iter().map(|line| element("p", line)).collect();
        out += "<div class=\"scroll\"><table>\n<thead>";
        if !self.groups.is_empty() {
            out += "<tr>";
            for group in &self.groups {
                let (title, value) = (escape(&group.title), escape(&group.value));
                out += &format!(
                    "<th colspan=\"{}\">{title}<small>{value}</small></th>",
                    group.span
                );
            }
            out += "</tr>\n";
        }
        out += "<tr>";
        for (k, column) in self.columns.iter().enumerate() {
            out += &format!("<th{}>{}</th>", class(k), escape(&column.head));
        }
        out += "</tr></thead>\n<tbody>\n";
        for row in &self.rows {
            out += "<tr>";
            for (k, cell) in row.iter().enumerate() {
                out += &format!(
                    "<td{}>{}</td>",
                    class(k),
                    if k == 0 {
                        first_cell(cell)
                    } else {
                        escape(cell)
                    }
                );
            }
            out += "</tr>\n";
        }
        out += "</tbody></table></div>\n";
        out.extend(self.notes.iter().map(|text| note(text)));
        out
    }
}
