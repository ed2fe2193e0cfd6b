//! A table in a page.

use super::Table;
use crate::report::html::{element, escape, note};

impl Table {
    pub fn to_html(&self) -> String {
        self.to_html_with(|_, _, text| escape(text))
    }

    /// `markup` is given the row, the column and the text of each cell.
    pub fn to_html_with(&self, markup: impl Fn(usize, usize, &str) -> String) -> String {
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
                    "<th colspan=\"{}\">{title}<br><small>{value}</small></th>",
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
        for (line, row) in self.rows.iter().enumerate() {
            out += "<tr>";
            for (k, cell) in row.iter().enumerate() {
                let cell = match self.bold.contains(&(line, k)) {
                    true => format!("<b>{}</b>", markup(line, k, cell)),
                    false => markup(line, k, cell),
                };
                out += &format!("<td{}>{cell}</td>", class(k));
            }
            out += "</tr>\n";
        }
        out += "</tbody></table></div>\n";
        out.extend(self.notes.iter().map(|text| note(text)));
        out
    }
}
