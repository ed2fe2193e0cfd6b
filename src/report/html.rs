//! Self-contained pages: nothing is loaded from elsewhere, and they can be read without their script.

pub use super::escape::html as escape;

const SCRIPT: &str = include_str!("figure/explorer.js");
/// A page may run this script and no other. `python/tests/test_report.py` tells the hash of a new one.
const SCRIPT_HASH: &str = "sha256-bqwGIs84sZ6L0N5+Zg4feF8Ds8Y5oOgivqkqN7rGgbU=";

pub fn element(tag: &str, text: &str) -> String {
    format!("<{tag}>{}</{tag}>\n", escape(text))
}

pub fn note(text: &str) -> String {
    format!("<p class=\"note\">{}</p>\n", escape(text))
}

pub fn figure(svg: &str) -> String {
    format!("<figure class=\"scroll\">{svg}</figure>\n")
}

pub fn page(title: &str, body: &str) -> String {
    let (title, style) = (escape(title), include_str!("style.css"));
    format!(
        "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n\
         <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
         <meta http-equiv=\"Content-Security-Policy\" content=\"default-src 'none'; style-src 'unsafe-inline'; img-src data:; script-src '{SCRIPT_HASH}'\">\n\
         <title>{title}</title>\n<style>\n{style}</style>\n</head>\n<body>\n<h1>{title}</h1>\n{body}<script>{SCRIPT}</script>\n</body>\n</html>\n"
    )
}
