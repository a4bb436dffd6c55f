//! The separator, the header and the start of the data, from the first lines.

use super::cells::{Splitter, is_figure, is_grouped, is_missing, is_placeholder, number};
use super::lines::Line;

pub struct Layout {
    pub separator: u8,
    /// The number of cells in a row.
    pub width: usize,
    pub header: Option<Vec<String>>,
    /// The position among the lines at which the data starts.
    pub start: usize,
    pub contents: Vec<Content>,
    /// The number of rows that a first line announces, and that line.
    pub announced: Option<(usize, usize)>,
    /// Remarks on lines that were passed over and might have been meant as data or names.
    pub notes: Vec<String>,
}

/// What a column holds.
#[derive(Clone, Copy, PartialEq)]
pub enum Content {
    Numbers,
    /// No name and no value.
    Margin,
    /// Names of rows, which may be numbers.
    Labels,
    /// No number.
    Text,
}

struct Row {
    cells: Vec<String>,
    numeric: Vec<bool>,
}

impl Row {
    /// The number of cells, less the empty ones at the end.
    fn width(&self) -> usize {
        self.cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1)
    }

    fn has_number(&self) -> bool {
        self.numeric.contains(&true)
    }

    fn is_text(&self) -> bool {
        !self.has_number() && !self.cells.iter().all(|cell| cell.is_empty() || is_placeholder(cell))
    }

    /// Whether all cells are like `[m]` or `(s)`.
    fn is_units(&self) -> bool {
        let bracketed = |cell: &String| cell.starts_with(['[', '(']) && cell.ends_with([']', ')']);
        self.cells.iter().all(|cell| cell.is_empty() || bracketed(cell))
    }

    fn cells_that(&self, numeric: bool) -> impl Iterator<Item = &String> {
        self.cells.iter().zip(&self.numeric).filter(move |(_, n)| **n == numeric).map(|(c, _)| c)
    }
}

fn rows(lines: &[Line], separator: u8) -> Vec<Row> {
    let mut splitter = Splitter::new(separator);
    let row = |line: &Line| {
        let cells = splitter.split(&line.text);
        let numeric = cells.iter().map(|cell| number(cell, cells.len() > 1).is_some()).collect();
        Row { cells: cells.into_iter().map(String::from).collect(), numeric }
    };
    lines.iter().map(row).collect()
}

/// The separator that leaves the most digits in cells that are numbers.
fn separator(lines: &[Line]) -> u8 {
    // A title with a year in it must not outvote the data.
    let lines = &lines[lines.len() / 2..];
    let digits = |separator: u8| {
        let count = |row: &Row| {
            row.cells_that(true).flat_map(|c| c.bytes()).filter(u8::is_ascii_digit).count()
        };
        rows(lines, separator).iter().map(count).sum::<usize>()
    };
    let marks = [b',', b';', b'\t'].map(|separator| (digits(separator), separator));
    let (most, best) = marks.into_iter().max_by_key(|(digits, _)| *digits).unwrap_or_default();
    // Between tabs or semicolons, spaces may belong to a label or group thousands.
    let only_aligned = |cell: &String| {
        let whole = cell.split(['.', ',']).next().unwrap_or_default();
        !is_grouped(whole, ' ') && cell.split_whitespace().all(|part| number(part, true).is_some())
    };
    let aligned = || {
        best == b'\t' && rows(lines, best).iter().all(|row| row.cells_that(false).all(only_aligned))
    };
    if digits(b' ') > most && (most == 0 || best == b',' || aligned()) { b' ' } else { best }
}

impl Layout {
    /// `has_header` is the user's word, and `is_whole` says that no line follows these.
    pub fn new(lines: &[Line], has_header: Option<bool>, is_whole: bool) -> Result<Self, String> {
        let separator = separator(lines);
        let mut rows = rows(lines, separator);
        let first = rows.iter().position(Row::has_number).ok_or(
            "it has no row of numbers; separate the cells by commas, semicolons, tabs or spaces",
        )?;
        let data = Vec::from_iter(rows.iter().filter(|row| row.has_number()));
        let votes =
            |width: &usize| (data.iter().filter(|row| row.width() == *width).count(), *width);
        let usual = data.iter().map(|row| row.width()).max_by_key(votes).unwrap_or(0);
        let numbers =
            |k: &usize| data.iter().filter(|row| row.numeric.get(*k) == Some(&true)).count();
        let measured = Vec::from_iter((0..usual).filter(|k| 2 * numbers(k) >= data.len()));
        let is_regular = |row: &Row| {
            row.has_number() && measured.iter().all(|&k| row.numeric.get(k) == Some(&true))
        };
        let regular = rows.iter().position(is_regular).unwrap_or(first);

        // Aligned names may hold single spaces, as in "time (s)".
        for (row, line) in rows.iter_mut().zip(&lines[..regular]) {
            let names = line.text.split("  ").flat_map(|part| part.split('\t')).map(str::trim);
            let names = Vec::from_iter(names.filter(|name| !name.is_empty()).map(String::from));
            if separator == b' ' && row.width() > usual && names.len() == usual {
                let numeric = names.iter().map(|name| number(name, true).is_some()).collect();
                *row = Row { cells: names, numeric };
            }
        }
        if let Some(above) = regular.checked_sub(1).filter(|_| has_header != Some(false))
            && lacks_corner(&rows[above..], &lines[above].text, usual)
        {
            rows[above].cells.insert(0, String::new());
            rows[above].numeric.insert(0, false);
        }
        // A title that is padded with empty cells names the first column only.
        let is_header = |row: &Row| {
            let named = |&k: &usize| row.cells.get(k).is_some_and(|cell| !cell.is_empty());
            let fits =
                if separator == b' ' { row.width() == usual } else { row.cells.len() >= usual };
            fits && row.is_text() && !row.is_units() && measured.iter().skip(1).all(named)
        };
        let counts_columns = |skipped: usize| {
            let cells = &rows[first].cells[skipped.min(rows[first].width())..rows[first].width()];
            cells.len() + skipped == usual
                && !cells.is_empty()
                && (0..).zip(cells).all(|(k, cell): (usize, _)| *cell == k.to_string())
        };
        let has_index = rows[first].cells[0].is_empty()
            && counts_columns(1)
            && rows.get(first + 1).is_some_and(|row| !row.cells[0].is_empty());
        let by_words = rows[..regular].iter().rposition(is_header);
        let header = match has_header {
            Some(false) => None,
            Some(true) => by_words.or(rows.iter().position(|row| row.width() == usual)),
            None => by_words.or(has_index.then_some(first)),
        };
        let may_be_numbered = has_header.is_none() && header.is_none() && counts_columns(0);
        let count = rows[0].cells.first().and_then(|cell| cell.parse().ok());
        let announced = count
            .filter(|_| rows[0].width() == 1 && usual > 1)
            .map(|count| (count, lines[0].number));
        let is_title = |row: &Row| {
            let opens_with_word = row.numeric.first() == Some(&false) && !row.cells[0].is_empty();
            row.width() == 0 || row.is_text() || opens_with_word && row.width() != usual
        };
        let start = match header {
            Some(at) => at + 1 + usize::from(at + 1 < regular && rows[at + 1].is_units()),
            None => (0..regular)
                .take_while(|&at| is_title(&rows[at]) || at == 0 && announced.is_some())
                .count(),
        };
        let width = header.map_or(usual, |at| rows[at].width().max(usual));
        let is_blank = |k: usize| {
            rows[header.unwrap_or(start)..]
                .iter()
                .all(|row| row.cells.get(k).is_none_or(String::is_empty))
        };
        let in_comment = || {
            commented_names(&lines.get(start)?.comment, separator, usual)
                .filter(|_| has_header != Some(false))
        };
        let names_above = header.map(|at| rows[at].cells[..width].to_vec()).or_else(in_comment);
        let content = |k: usize| {
            let mut cells = rows[start.min(rows.len())..].iter().filter_map(|row| row.cells.get(k));
            let is_unnamed = names_above.as_ref().is_some_and(|names| names[k].is_empty());
            let has_text = cells.clone().any(|cell| !is_missing(cell));
            match k {
                _ if is_blank(k) => Content::Margin,
                0 if is_unnamed => Content::Labels,
                _ if cells.clone().next().is_some()
                    && !cells.any(|cell| is_figure(cell))
                    && (has_text || is_whole) =>
                {
                    Content::Text
                }
                _ => Content::Numbers,
            }
        };
        let contents = (0..width).map(content).collect();
        let numbered = may_be_numbered.then(|| {
            format!("line {} is read as a point, but may be the names that pandas writes; say which with --header or --no-header", lines[first].number)
        });
        let may_be_names = |at: usize| header.is_none() && at + 1 == start && separator != b' ';
        // Of two full lines of text, the second may be a damaged row and not the names.
        let rival = header.filter(|&at| at > 0 && rows[at - 1].width() == usual);
        let is_name = |cell: &String| !cell.contains(' ');
        let rival = rival.filter(|&at| {
            separator != b' ' && rows[at - 1].is_text() && rows[at - 1].cells.iter().all(is_name)
        });
        let doubtful = (0..header.unwrap_or(start))
            .filter(|&at| at > 0 || announced.is_none())
            .filter(|&at| rows[at].has_number() || may_be_names(at) && rows[at].width() > 1);
        let title = |at: usize| {
            format!("line {} is taken as a title; start it with # to say so", lines[at].number)
        };
        let names = |at: usize| {
            let (line, above) = (lines[at].number, lines[at - 1].number);
            format!(
                "line {line} is taken as the names and line {above} as a title; start one with #"
            )
        };
        Ok(Self {
            separator,
            width,
            header: names_above,
            start,
            contents,
            announced,
            notes: doubtful.map(title).chain(rival.map(names)).chain(numbered).collect(),
        })
    }
}

/// Whether the first of `rows`, whose text is `line`, names all columns but a first one of row
/// labels, as R writes it. A title of as many words has no quotes and no such column under it.
fn lacks_corner(rows: &[Row], line: &str, width: usize) -> bool {
    let (names, data) = (&rows[0], &rows[1..]);
    let is_quoted =
        line.trim_start().starts_with('"') && line.matches('"').count() >= 2 * names.width();
    let counts_rows = data.len() > 1
        && (1..).zip(data).all(|(i, row): (usize, _)| row.cells.first() == Some(&i.to_string()));
    let has_labels = data.iter().all(|row| row.numeric.first() == Some(&false));
    names.is_text()
        && names.cells.len() + 1 == width
        && (is_quoted || counts_rows && width > 2 || has_labels)
}

/// The names in a `#` line, if it has one for each column.
fn commented_names(comment: &str, separator: u8, width: usize) -> Option<Vec<String>> {
    let line = [Line { text: comment.into(), ..Line::default() }];
    let readings = [separator, b',', b' '].into_iter().flat_map(|separator| rows(&line, separator));
    readings
        .into_iter()
        .find(|row| row.is_text() && row.cells.len() == width && !row.is_units())
        .map(|row| row.cells)
}
