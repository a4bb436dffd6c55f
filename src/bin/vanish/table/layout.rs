//! The header, the columns and the start of the data, from the first lines.

use vanishing_ideal::Times;

use super::cells::{Affix, Notation, complex, is_figure, is_missing, is_placeholder, number};
use super::lines::Line;
use super::preview::{Row, notation, rows, separator};
use super::{Choices, Wanted, quoted};

pub struct Layout {
    pub separator: u8,
    pub notation: Notation,
    /// The number of cells in a row.
    pub width: usize,
    pub header: Option<Vec<String>>,
    /// The position among the lines at which the data starts.
    pub start: usize,
    pub contents: Vec<Content>,
    /// By column, the cells of the first rows of data.
    pub samples: Vec<Vec<String>>,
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
    /// Few numbers or none.
    Text,
}

impl Layout {
    /// `is_whole` says that no line follows these.
    pub fn new(
        lines: &[Line],
        choices: &Choices<'_>,
        has_fractions: bool,
        is_whole: bool,
    ) -> Result<Self, String> {
        let plain = Notation { decimal: choices.decimal, has_fractions, affixes: Vec::new() };
        let separator = choices.separator.unwrap_or_else(|| separator(lines, &plain));
        refuse_complex(lines, choices, separator)?;
        let (notation, has_header) = (notation(lines, separator, &plain), choices.header);
        let mut rows = rows(lines, separator, &notation);
        // In a table of times alone, they mark the rows of data.
        if choices.times != Wanted::Never && !rows.iter().any(Row::has_number) {
            for row in &mut rows {
                row.numeric = row.cells.iter().map(|cell| Times::is_time(cell)).collect();
            }
        }
        let first = rows.iter().position(Row::has_number).ok_or(
            "it has no row of numbers; separate the cells by commas, semicolons, tabs or spaces, or give --separator",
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
        // A row whose measurements are all missing is no header and no title.
        let is_gap = |row: &Row| {
            let mut cells = measured.iter().filter_map(|&k| row.cells.get(k));
            let is_dated =
                row.cells.len() >= usual && row.cells[0].starts_with(|c: char| c.is_ascii_digit());
            cells.clone().all(|cell| is_missing(cell))
                && (is_dated || cells.any(|cell| is_placeholder(cell)))
        };
        let has_other_unit = |row: &Row| {
            (0..)
                .zip(&row.cells)
                .any(|(k, cell)| notation.affix(k).and(Affix::split(cell)).is_some())
        };
        // A title that is padded with empty cells names the first column only.
        let is_header = |row: &Row| {
            let named = |&k: &usize| row.cells.get(k).is_some_and(|cell| !cell.is_empty());
            let fits =
                if separator == b' ' { row.width() == usual } else { row.cells.len() >= usual };
            let is_named = measured.iter().skip(usize::from(measured.len() > 1)).all(named);
            fits && row.is_text()
                && !row.is_units()
                && !is_gap(row)
                && is_named
                && !has_other_unit(row)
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
        let has_years = has_header.is_none() && by_words.is_none() && names_years(&rows[first..]);
        let header = match has_header {
            Some(false) => None,
            Some(true) => by_words.or(rows.iter().position(|row| row.width() == usual)),
            None => by_words.or((has_index || has_years).then_some(first)),
        };
        let count = rows[0].cells.first().and_then(|cell| cell.parse().ok());
        let announced = count
            .filter(|_| rows[0].width() == 1 && usual > 1)
            .map(|count| (count, lines[0].number));
        let is_title = |row: &Row| {
            let opens_with_word = row.numeric.first() == Some(&false) && !row.cells[0].is_empty();
            row.width() == 0
                || !is_gap(row) && (row.is_text() || opens_with_word && row.width() != usual)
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
            let cells = rows[start.min(rows.len())..]
                .iter()
                .filter_map(|row| Some((row.cells.get(k)?, row.numeric[k])));
            let is_unnamed = names_above.as_ref().is_some_and(|names| names[k].is_empty());
            let present = cells.clone().filter(|(cell, _)| !is_missing(cell));
            let figures =
                present.clone().filter(|(cell, numeric)| *numeric || is_figure(cell)).count();
            match present.count() {
                _ if is_blank(k) => Content::Margin,
                _ if k == 0 && is_unnamed => Content::Labels,
                0 if is_whole && cells.count() > 0 => Content::Text,
                count if 2 * figures < count => Content::Text,
                _ => Content::Numbers,
            }
        };
        let contents = (0..width).map(content).collect();
        let sample = |k: usize| {
            rows.iter().skip(start).filter_map(|row| row.cells.get(k).cloned()).collect()
        };
        let (line, way_out) = (lines[first].number, "say which with --header or --no-header");
        let numbered = match (has_header, header) {
            _ if has_years => {
                Some(format!("line {line} is read as names, but may be a point; {way_out}"))
            }
            (None, None) if counts_columns(0) || may_name_levels(&rows[first..]) => {
                Some(format!("line {line} is read as a point, but may hold the names; {way_out}"))
            }
            _ => None,
        };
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
            notation,
            width,
            header: names_above,
            start,
            contents,
            samples: (0..width).map(sample).collect(),
            announced,
            notes: doubtful.map(title).chain(rival.map(names)).chain(numbered).collect(),
        })
    }
}

/// A table of complex numbers is read only if they stay in cells of their own, and columns are chosen.
fn refuse_complex(lines: &[Line], choices: &Choices<'_>, separator: u8) -> Result<(), String> {
    let found =
        Vec::from_iter(lines.iter().filter_map(|line| Some((line.number, complex(&line.text)?))));
    let are_chosen =
        !choices.lists.is_empty() || !choices.needs.names.is_empty() || choices.variables.is_some();
    match found.first() {
        Some((line, text))
            if 2 * found.len() >= lines.len() && (separator == b' ' || !are_chosen) =>
        {
            Err(format!(
                "line {line}: {} is a complex number; give the real and the imaginary part a column each, or leave the column out with --columns",
                quoted(text)
            ))
        }
        _ => Ok(()),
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

/// Whether the numbers in the first of `rows` are years in their order, above columns of no years.
fn names_years(rows: &[Row]) -> bool {
    let year = |cell: &String| cell.parse::<u16>().ok().filter(|year| (1700..=2200).contains(year));
    let years: Option<Vec<u16>> = rows[0].cells_that(true).map(year).collect();
    let holds_years = |k: usize| {
        2 * rows[1..].iter().filter_map(|row| year(row.cells.get(k)?)).count() + 1 >= rows.len()
    };
    years.is_some_and(|years| years.is_sorted_by(|a, b| a < b) || years.is_sorted_by(|a, b| a > b))
        && rows[0].width() > 1
        && !(0..rows[0].width()).any(|k| rows[0].numeric[k] && holds_years(k))
}

/// Whether the first of `rows` is a word and ascending whole numbers, as doses or wavelengths are
/// named, and no other row is like it.
fn may_name_levels(rows: &[Row]) -> bool {
    let is_like = |row: &Row| {
        let levels: Option<Vec<u32>> = row.cells_that(true).map(|cell| cell.parse().ok()).collect();
        levels.is_some_and(|levels| levels.len() > 1 && levels.is_sorted_by(|a, b| a < b))
    };
    let is_word = rows[0].cells[0].chars().all(|c| c.is_alphabetic() || c == ' ');
    is_word && rows.len() > 1 && is_like(&rows[0]) && !rows[1..].iter().any(is_like)
}

/// The names in a `#` line, if it has one for each column.
fn commented_names(comment: &str, separator: u8, width: usize) -> Option<Vec<String>> {
    let line = [Line { text: comment.into(), ..Line::default() }];
    let readings = [separator, b',', b' ']
        .into_iter()
        .flat_map(|separator| rows(&line, separator, &Notation::default()));
    readings
        .into_iter()
        .find(|row| row.is_text() && row.cells.len() == width && !row.is_units())
        .map(|row| row.cells)
}
