//! From a line to its cells, and from a cell to its number.

use csv_core::{Reader, ReaderBuilder};

/// Splits lines at one separator. A space stands for any run of spaces and tabs.
pub struct Splitter {
    pub separator: u8,
    reader: Reader,
    text: Vec<u8>,
    ends: Vec<usize>,
}

impl Splitter {
    pub fn new(separator: u8) -> Self {
        let reader = ReaderBuilder::new().delimiter(separator).build();
        Self { separator, reader, text: Vec::new(), ends: Vec::new() }
    }

    /// The cells, without the quotes and spaces around them.
    pub fn split(&mut self, line: &str) -> Vec<&str> {
        let spaced = self.separator == b' ';
        let untabbed = (spaced && line.contains('\t')).then(|| line.replace('\t', " "));
        let line = untabbed.as_deref().unwrap_or(line);
        self.text.resize(line.len() + 1, 0);
        self.ends.resize(line.len() + 2, 0);
        self.reader.reset();
        let (_, _, length, count) =
            self.reader.read_record(line.as_bytes(), &mut self.text, &mut self.ends);
        let (_, _, _, last) =
            self.reader.read_record(&[], &mut self.text[length..], &mut self.ends[count..]);
        let (text, mut start) = (str::from_utf8(&self.text[..length]).unwrap_or_default(), 0);
        let cells = self.ends[..count + last].iter().map(|&end| {
            let cell = text.get(std::mem::replace(&mut start, end)..end).unwrap_or_default().trim();
            // The parser takes a quote after a space for text.
            cell.strip_prefix('"').and_then(|cell| cell.strip_suffix('"')).unwrap_or(cell)
        });
        cells.filter(|cell| !(spaced && cell.is_empty())).collect()
    }
}

/// The value of a cell, which may be NaN or infinite. A decimal comma counts only in a row that
/// is `separated` into cells in another way.
pub fn number(cell: &str, separated: bool) -> Option<f64> {
    cell.parse().ok().or_else(|| {
        let cell = cell.replace('−', "-");
        match cell.split_once(',') {
            None => cell.parse().ok(),
            Some((whole, rest)) if separated && rest.starts_with(|c: char| c.is_ascii_digit()) => {
                format!("{whole}.{rest}").parse().ok()
            }
            Some(_) => None,
        }
    })
}

/// Whether a cell reads as a whole number with `mark` between its thousands.
pub fn is_grouped(cell: &str, mark: char) -> bool {
    let mut groups = cell.trim_start_matches(['-', '+', '−']).split(mark);
    let first = groups.next().unwrap_or_default();
    let digits = |group: &str| group.bytes().all(|byte| byte.is_ascii_digit());
    let leads = (1..=3).contains(&first.len()) && digits(first) && !first.starts_with('0');
    leads && cell.contains(mark) && groups.all(|group| group.len() == 3 && digits(group))
}

/// Whether a cell stands where a measurement is missing.
pub fn is_placeholder(cell: &str) -> bool {
    let known = ["na", "n/a", "null", "none", "-", "?"];
    known.iter().any(|word| cell.eq_ignore_ascii_case(word))
        || cell.starts_with('#') && cell.len() > 1
}

/// Whether a cell is empty, a placeholder or NaN.
pub fn is_missing(cell: &str) -> bool {
    cell.is_empty() || is_placeholder(cell) || number(cell, false).is_some_and(f64::is_nan)
}

/// Whether a cell is meant as a number, even one that is written in a way that is refused.
pub fn is_figure(cell: &str) -> bool {
    let has_thousands = |mark: char| {
        cell.split(['.', ','])
            .next()
            .into_iter()
            .chain([cell, cell.rsplit_once(['.', ',']).unwrap_or_default().0])
            .any(|whole| is_grouped(whole, mark))
    };
    number(cell, true).is_some_and(|value| !value.is_nan())
        || [',', '.', '\'', ' ', '\u{a0}', '\u{202f}'].into_iter().any(has_thousands)
}

/// Whether a row with this first cell sums up the others.
pub fn is_summary(label: &[u8]) -> bool {
    let words = ["total", "totals", "grand total", "sum", "mean", "average"];
    let label = label.trim_ascii();
    words
        .iter()
        .any(|word| label.strip_suffix(b":").unwrap_or(label).eq_ignore_ascii_case(word.as_bytes()))
}
