//! A workbook stores a date as a number of days. Only the cell's format shows that it is one.

use std::collections::HashMap;

use super::xml::{self, Event};
use crate::format::fault::{Parsed, ensure};

/// For each style of cell, whether it shows a date or a time.
pub fn dated_styles(styles: &str) -> Parsed<Vec<bool>> {
    let (mut own, mut dated, mut section) = (HashMap::new(), Vec::new(), "");
    xml::walk(styles, &mut |event| {
        let id = |tag: &xml::Attributes| tag.get("numFmtId").and_then(|id| id.parse::<u16>().ok());
        match (event, section) {
            (Event::Open(name @ ("numFmts" | "cellXfs"), _), _) => section = name,
            (Event::Close("numFmts" | "cellXfs"), _) => section = "",
            (Event::Open("numFmt", tag), "numFmts") => {
                let code = tag.get("formatCode").unwrap_or_default();
                own.insert(id(tag), shows_date(&code));
            }
            (Event::Open("xf", tag), "cellXfs") => {
                // ECMA-376, part 1, 18.8.30, with the formats of East Asian locales.
                let built_in = matches!(id(tag), Some(14..=22 | 27..=36 | 45..=47 | 50..=58));
                dated.push(own.get(&id(tag)).copied().unwrap_or(built_in));
            }
            _ => {}
        }
        ensure(dated.len() <= 1 << 20, "the styles have no end")
    })?;
    Ok(dated)
}

/// Whether a format has a letter of a date outside its quotations, escapes and brackets.
fn shows_date(code: &str) -> bool {
    let mut letters = code.chars().map(|letter| letter.to_ascii_lowercase());
    while let Some(letter) = letters.next() {
        match letter {
            '"' => drop(letters.find(|&letter| letter == '"')),
            '[' => drop(letters.find(|&letter| letter == ']')),
            '\\' | '_' | '*' => drop(letters.next()),
            'y' | 'm' | 'd' | 'h' | 's' => return true,
            _ => {}
        }
    }
    false
}

/// As in `2024-03-01 12:30:00`. Day 0 is 30 December 1899, or 1 January 1904.
pub fn date(days: f64, from_1904: bool) -> String {
    let millis = (days.clamp(-1e6, 1e7) * 86_400e3).round() as i64;
    let (day, millis) = (millis.div_euclid(86_400_000), millis.rem_euclid(86_400_000));
    let (hour, minute, second) = (millis / 3_600_000, millis / 60_000 % 60, millis % 60_000);
    let time = format!("{hour:02}:{minute:02}:{:02}", second as f64 / 1e3);
    // Days since 1 March of the year 0, so that a leap day ends its year.
    let count = day + 693_899 + if from_1904 { 1462 } else { 0 };
    let (era, in_era) = (count.div_euclid(146_097), count.rem_euclid(146_097));
    let year = (in_era - in_era / 1460 + in_era / 36_524 - in_era / 146_096) / 365;
    let in_year = in_era - (365 * year + year / 4 - year / 100);
    let month = (5 * in_year + 2) / 153;
    let date = format!(
        "{:04}-{:02}-{:02}",
        400 * era + year + i64::from(month >= 10),
        (month + 2) % 12 + 1,
        in_year - (153 * month + 2) / 5 + 1
    );
    match (day, millis) {
        (0, _) => time,
        (_, 0) => date,
        _ => format!("{date} {time}"),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn days_become_dates() {
        assert_eq!(date(45351.0, false), "2024-02-29");
        assert_eq!(date(45_352.520_833_333_336, false), "2024-03-01 12:30:00");
        assert_eq!(date(1.0, true), "1904-01-02");
        assert_eq!(date(0.25, false), "06:00:00");
    }

    #[test]
    fn units_and_colours_in_a_format_make_no_date() {
        let dates = ["yyyy\\-mm\\-dd", "[$-409]h:mm AM/PM", "[h]:mm", "DD.MM.YY"];
        assert!(dates.into_iter().all(shows_date));
        let numbers = [
            "General",
            "0.0\" days\"",
            "[Red]0.00E+00",
            "0\\m",
            "#,##0 [$USD]",
        ];
        assert!(!numbers.into_iter().any(shows_date));
    }
}
