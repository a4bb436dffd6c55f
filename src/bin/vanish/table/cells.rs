//! From a line to its cells, and from a cell to its number.

use std::borrow::Cow;

use csv_core::{Reader, ReaderBuilder};

/// The marks that may stand between thousands.
pub const THOUSANDS: [char; 6] = [',', '.', '\'', ' ', '\u{a0}', '\u{202f}'];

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
    respelled(cell, separated).parse().ok()
}

/// The cell with a plain minus and a decimal point.
fn respelled(cell: &str, separated: bool) -> Cow<'_, str> {
    let cell = if cell.contains('−') { cell.replace('−', "-").into() } else { Cow::from(cell) };
    match cell.split_once(',') {
        Some((whole, rest)) if separated && rest.starts_with(|c: char| c.is_ascii_digit()) => {
            format!("{whole}.{rest}").into()
        }
        _ => cell,
    }
}

/// What stands around the number in each cell of a column, as in `$4` or `1.5 kg`.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Affix {
    prefix: String,
    suffix: String,
}

impl Affix {
    /// The affix of a cell, and the cell without it. A prefix is a currency, since letters before a
    /// number make a label.
    pub fn split(cell: &str) -> Option<(Self, String)> {
        let is_currency = |c: char| matches!(c, '$' | '¢'..='¥' | '₠'..='₿');
        let rest = cell.strip_prefix(['-', '−']).unwrap_or(cell);
        let (prefix, body) =
            rest.split_at(rest.find(|c: char| c.is_ascii_digit() || "-+.".contains(c))?);
        let is_unit = |c: char| c.is_alphabetic() || is_currency(c) || "%‰°".contains(c);
        let is_exponent = |tail: &str| {
            tail.starts_with(['e', 'E'])
                && tail[1..].starts_with(|c: char| c.is_ascii_digit() || "+-".contains(c))
        };
        let end = body.char_indices().find(|&(at, c)| is_unit(c) && !is_exponent(&body[at..]));
        let (figure, suffix) = body.split_at(end.map_or(body.len(), |(at, _)| at));
        let fits = match prefix.trim() {
            "" => !suffix.is_empty(),
            prefix => prefix.ends_with(is_currency),
        };
        let is_word = !suffix.contains([' ', ',', ';', '\t'])
            && suffix.bytes().filter(u8::is_ascii_digit).count() <= 1;
        let bare = format!("{}{}", &cell[..cell.len() - rest.len()], figure.trim());
        (fits && is_word)
            .then(|| (Self { prefix: prefix.trim().into(), suffix: suffix.into() }, bare))
    }

    pub fn text(&self) -> String {
        format!("{}{}", self.prefix, self.suffix)
    }
}

/// How the numbers of a table are written.
#[derive(Clone, Default)]
pub struct Notation {
    /// The user's decimal mark. Other marks then stand between thousands.
    pub decimal: Option<char>,
    /// Whether a cell may be a fraction.
    pub has_fractions: bool,
    /// By column.
    pub affixes: Vec<Option<Affix>>,
}

impl Notation {
    pub fn affix(&self, column: usize) -> Option<&Affix> {
        self.affixes.get(column)?.as_ref()
    }

    /// The number in a cell of this column, with a decimal point and no other mark.
    pub fn text<'a>(&self, column: usize, cell: &'a str, separated: bool) -> Option<Cow<'a, str>> {
        match (self.affix(column), self.affix(column).and_then(|_| Affix::split(cell))) {
            (Some(own), Some((affix, bare))) if *own == affix => {
                self.bare_text(&bare, separated).map(|text| text.into_owned().into())
            }
            // Only zero is the same with a unit and without.
            (Some(_), _) => (number(cell, separated)? == 0.0).then(|| respelled(cell, separated)),
            (None, _) => self.bare_text(cell, separated),
        }
    }

    pub fn bare_text<'a>(&self, cell: &'a str, separated: bool) -> Option<Cow<'a, str>> {
        let Some((above, below)) = cell.split_once('/').filter(|_| self.has_fractions) else {
            return self.decimal_text(cell, separated);
        };
        let part = |text: &'a str| {
            self.decimal_text(text.trim(), separated).filter(|_| text.contains(char::is_numeric))
        };
        Some(format!("{}/{}", part(above)?, part(below)?).into())
    }

    fn decimal_text<'a>(&self, cell: &'a str, separated: bool) -> Option<Cow<'a, str>> {
        let text = match self.decimal {
            None => respelled(cell, separated),
            Some(decimal) => {
                let (whole, fraction) = cell.split_at(cell.find(decimal).unwrap_or(cell.len()));
                let whole = match THOUSANDS.into_iter().find(|&mark| whole.contains(mark)) {
                    Some(mark) => is_grouped(whole, mark).then(|| whole.replace(mark, ""))?,
                    None => whole.into(),
                };
                respelled(&(whole + &fraction.replacen(decimal, ".", 1)), false).into_owned().into()
            }
        };
        text.parse::<f64>().is_ok().then_some(text)
    }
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
        || is_formula_error(cell)
        || cell.len() > 1 && cell.bytes().all(|byte| byte == b'#')
}

/// Whether a text starts with what spreadsheets write for a failed formula, such as `#DIV/0!`.
pub fn is_formula_error(text: &str) -> bool {
    let Some(rest) = text.strip_prefix('#') else { return false };
    let end = rest.find(|c: char| !(c.is_uppercase() || "/0_¡¿".contains(c))).unwrap_or(rest.len());
    end > 1 && rest[end..].starts_with(['!', '?']) || ["N/A", "NV", "N/D"].contains(&&rest[..end])
}

/// Whether a cell is empty, a placeholder or NaN.
pub fn is_missing(cell: &str) -> bool {
    cell.is_empty() || is_placeholder(cell) || number(cell, false).is_some_and(f64::is_nan)
}

/// The same for a label, which may well be "none" or "-".
pub fn is_missing_label(cell: &str) -> bool {
    is_missing(cell) && !["none", "-", "?"].iter().any(|word| cell.eq_ignore_ascii_case(word))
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
        || THOUSANDS.into_iter().any(has_thousands)
}

/// Whether a row with this first cell sums up the others.
pub fn is_summary(label: &[u8]) -> bool {
    let words = ["total", "totals", "grand total", "sum", "mean", "average"];
    let label = label.trim_ascii();
    words
        .iter()
        .any(|word| label.strip_suffix(b":").unwrap_or(label).eq_ignore_ascii_case(word.as_bytes()))
}

/// The first complex number in a text, as `1.5 + 2.0im`, `1-2i` or `(1+2j)` are written.
pub fn complex(text: &str) -> Option<&str> {
    // The text before the number that it ends with.
    fn before(text: &str) -> Option<&str> {
        let digits = |text| str::trim_end_matches(text, |c: char| c.is_ascii_digit() || c == '.');
        let rest = Some(digits(text)).filter(|rest| rest.len() < text.len())?;
        let mantissa = rest.strip_suffix(['+', '-']).unwrap_or(rest).strip_suffix(['e', 'E']);
        Some(mantissa.filter(|own| digits(own).len() < own.len()).map_or(rest, digits))
    }
    text.match_indices(['i', 'j', 'I']).find_map(|(at, _)| {
        let end = at + 1 + usize::from(text[at..].starts_with("im"));
        let real = before(text[..at].trim_end_matches('*'))?
            .trim_end_matches(' ')
            .strip_suffix(['+', '-'])?;
        let start = before(real.trim_end_matches(' '))?;
        let is_whole = !start.ends_with(char::is_alphanumeric)
            && !text[end..].starts_with(char::is_alphanumeric);
        is_whole.then(|| &text[start.strip_suffix('-').unwrap_or(start).len()..end])
    })
}
