//! The first lines as rows of cells, and the separator and the affixes that they show.

use super::cells::{
    Affix, Notation, Splitter, complex, is_grouped, is_missing, is_placeholder, number,
};
use super::lines::Line;

pub struct Row {
    pub cells: Vec<String>,
    pub numeric: Vec<bool>,
}

impl Row {
    /// The number of cells, less the empty ones at the end.
    pub fn width(&self) -> usize {
        self.cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1)
    }

    pub fn has_number(&self) -> bool {
        self.numeric.contains(&true)
    }

    pub fn is_text(&self) -> bool {
        !self.has_number() && !self.cells.iter().all(|cell| cell.is_empty() || is_placeholder(cell))
    }

    /// Whether all cells are like `[m]` or `(s)`.
    pub fn is_units(&self) -> bool {
        let bracketed = |cell: &String| cell.starts_with(['[', '(']) && cell.ends_with([']', ')']);
        self.cells.iter().all(|cell| cell.is_empty() || bracketed(cell))
    }

    pub fn cells_that(&self, numeric: bool) -> impl Iterator<Item = &String> {
        self.cells.iter().zip(&self.numeric).filter(move |(_, n)| **n == numeric).map(|(c, _)| c)
    }
}

pub fn rows(lines: &[Line], separator: u8, notation: &Notation) -> Vec<Row> {
    let mut splitter = Splitter::new(separator);
    let row = |line: &Line| {
        let cells = splitter.split(&line.text);
        let is_number =
            |(k, cell): (usize, &&str)| notation.text(k, cell, cells.len() > 1).is_some();
        let numeric = cells.iter().enumerate().map(is_number).collect();
        Row { cells: cells.into_iter().map(String::from).collect(), numeric }
    };
    lines.iter().map(row).collect()
}

/// A column has an affix if all its cells in the later half of the lines have it.
pub fn notation(lines: &[Line], separator: u8, plain: &Notation) -> Notation {
    let data = rows(&lines[lines.len() / 2..], separator, plain);
    let affix = |k: usize| {
        let cells = data.iter().filter_map(|row| row.cells.get(k));
        let mut affixes = cells.filter(|cell| !is_missing(cell) && *cell != "0").map(|cell| {
            let (affix, bare) = Affix::split(cell)?;
            plain.bare_text(&bare, true).map(|_| affix)
        });
        affixes.next()?.filter(|first| affixes.all(|other| other.as_ref() == Some(first)))
    };
    let width = data.iter().map(Row::width).max().unwrap_or(0);
    Notation { affixes: (0..width).map(affix).collect(), ..*plain }
}

/// The mark that splits the header as it does the data. Failing that, it is the separator that
/// leaves the most digits in cells that are numbers.
pub fn separator(lines: &[Line], plain: &Notation) -> u8 {
    let [comma, semicolon, tab, space] =
        [b',', b';', b'\t', b' '].map(|mark| Reading::new(lines, mark, plain));
    let best = [comma, semicolon, tab].into_iter().max_by_key(|reading| reading.digits());
    let Some(best) = best else { return b',' };
    // Between tabs or semicolons, spaces may belong to a label or group thousands.
    let only_aligned = |cell: &String| {
        let whole = cell.split(['.', ',']).next().unwrap_or_default();
        !is_grouped(whole, ' ')
            && cell.split_whitespace().all(|part| plain.bare_text(part, true).is_some())
    };
    let may_be_spaced = match best.mark {
        _ if best.digits() == 0 => true,
        _ if best.texts().any(|cell| complex(cell).is_some()) => false,
        b',' if best.has_header() && !space.has_header() => false,
        b',' => !space.texts().any(|cell| {
            cell.contains(',') && cell.split(',').any(|part| number(part, false).is_some())
        }),
        b'\t' => best.texts().all(only_aligned),
        _ => false,
    };
    if may_be_spaced && space.digits() > best.digits() { b' ' } else { best.mark }
}

/// The lines under one separator.
struct Reading {
    mark: u8,
    rows: Vec<Row>,
}

impl Reading {
    fn new(lines: &[Line], mark: u8, plain: &Notation) -> Self {
        Self { mark, rows: rows(lines, mark, &notation(lines, mark, plain)) }
    }

    /// A title with a year in it must not outvote the data.
    fn data(&self) -> &[Row] {
        &self.rows[self.rows.len() / 2..]
    }

    fn digits(&self) -> usize {
        let numbers = self.data().iter().flat_map(|row| row.cells_that(true));
        numbers.flat_map(|cell| cell.bytes()).filter(u8::is_ascii_digit).count()
    }

    fn texts(&self) -> impl Iterator<Item = &String> {
        self.data().iter().flat_map(|row| row.cells_that(false))
    }

    fn has_header(&self) -> bool {
        let above = self.rows.iter().take_while(|row| !row.has_number()).last();
        let fits = |names: &Row| self.data().iter().all(|row| row.cells.len() == names.cells.len());
        above.is_some_and(|names| names.cells.len() > 1 && fits(names))
    }
}
