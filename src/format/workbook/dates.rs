//! A workbook stores a date or a duration as a number of days. Only the cell's format shows that.

use std::collections::HashMap;

use super::xml;
use crate::format::fault::Parsed;
use crate::format::grid::Known;

/// For each style of cell, what it shows a number as.
pub fn styles(text: &str) -> Parsed<Vec<Known>> {
    let own = xml::tags(text, "numFmts/numFmt", ["numFmtId", "formatCode"])?;
    let own: HashMap<String, Known> =
        (own.into_iter().map(|[id, code]| (id, shown_as(&code)))).collect();
    // ECMA-376, part 1, 18.8.30, with the formats of East Asian and Thai locales.
    let shown = |[id]: [String; 1]| match (own.get(&id), id.parse()) {
        (Some(&known), _) => known,
        (_, Ok(46 | 79)) => Known::Duration,
        (_, Ok(14..=22 | 27..=36 | 45 | 47 | 50..=58 | 71..=81)) => Known::Date,
        _ => Known::Number,
    };
    let styles = xml::tags(text, "cellXfs/xf", ["numFmtId"])?;
    Ok(styles.into_iter().map(shown).collect())
}

/// By the first letter of a date outside quotations, escapes and brackets; `[h]` is elapsed time.
fn shown_as(code: &str) -> Known {
    let mut letters = code.chars().map(|letter| letter.to_ascii_lowercase());
    while let Some(letter) = letters.next() {
        match letter {
            '"' => drop(letters.find(|&letter| letter == '"')),
            '[' if letters.find(|letter| !"hms".contains(*letter)) == Some(']') => {
                return Known::Duration;
            }
            '[' => drop(letters.find(|&letter| letter == ']')),
            '\\' | '_' | '*' => drop(letters.next()),
            'y' | 'm' | 'd' | 'h' | 's' => return Known::Date,
            _ => {}
        }
    }
    Known::Number
}

/// As in `2024-03-01 12:30:00`. Day 0 is 30 December 1899, or 1 January 1904.
pub fn date(days: f64, from_1904: bool) -> String {
    let millis = (days.clamp(-1e6, 1e7) * 86_400e3).round() as i64;
    let (day, millis) = (millis.div_euclid(86_400_000), millis.rem_euclid(86_400_000));
    let (hour, minute, second) = (millis / 3_600_000, millis / 60_000 % 60, millis % 60_000);
    let time = format!("{hour:02}:{minute:02}:{:02}", second as f64 / 1e3);
    let since_1970 = day as i32 - if from_1904 { 24_107 } else { 25_569 };
    match (day, millis, datealgo::rd_to_date(since_1970)) {
        (0, ..) => time,
        (_, 0, (year, month, day)) => format!("{year:04}-{month:02}-{day:02}"),
        (.., (year, month, day)) => format!("{year:04}-{month:02}-{day:02} {time}"),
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
        let dates = ["yyyy\\-mm\\-dd", "[$-409]h:mm AM/PM", "DD.MM.YY"];
        assert!(dates.map(shown_as) == [Known::Date; 3]);
        let durations = ["[h]:mm", "[$-409][MM]:SS.0", "[Magenta][s]"];
        assert!(durations.map(shown_as) == [Known::Duration; 3]);
        let numbers = [
            "General",
            "0.0\" days\"",
            "[Red]0.00E+00",
            "0\\m",
            "#,##0 [$USD]",
        ];
        assert!(numbers.map(shown_as) == [Known::Number; 5]);
    }
}
