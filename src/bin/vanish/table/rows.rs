//! From rows of cells to points, with the place and the way out of anything that is wrong.

use super::cells::{is_figure, is_grouped, is_missing, is_placeholder, is_summary, number};
use super::layout::{Content, Layout};
use super::quoted;

/// What is done with a column's cells.
#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    /// They are this coordinate of the points.
    Coordinate(usize),
    Ignored,
    /// The column was left out for being empty, and so must stay empty.
    Margin,
    /// The column was left out for holding no number, and so must hold none.
    Text,
}

pub struct Rows<'a> {
    pub layout: &'a Layout,
    pub chosen: &'a [usize],
    pub roles: Vec<Role>,
    pub values: Vec<f64>,
    /// The line of the last row, if its label says that it sums up the others.
    pub total: Option<usize>,
    marks: Marks,
    /// For each row that was left out, the number of points before it. `None` if none may be.
    dropped: Option<Vec<usize>>,
}

/// The first cell with each decimal mark, as its place and its text.
#[derive(Default)]
struct Marks {
    point: Option<String>,
    comma: Option<String>,
    /// Whether some comma cannot be one between thousands.
    decimal_comma: bool,
}

impl<'a> Rows<'a> {
    /// `is_automatic` says that the columns were chosen by their contents.
    pub fn new(
        layout: &'a Layout,
        chosen: &'a [usize],
        is_automatic: bool,
        drop_missing: bool,
    ) -> Self {
        let role = |content: &Content| match content {
            Content::Margin if is_automatic => Role::Margin,
            Content::Text if is_automatic => Role::Text,
            _ => Role::Ignored,
        };
        let mut roles = Vec::from_iter(layout.contents.iter().map(role));
        chosen.iter().enumerate().for_each(|(at, &k)| roles[k] = Role::Coordinate(at));
        Self {
            layout,
            chosen,
            roles,
            values: Vec::new(),
            total: None,
            marks: Marks::default(),
            dropped: drop_missing.then(Vec::new),
        }
    }

    pub fn has_decimal_point(&self) -> bool {
        self.marks.point.is_some()
    }

    pub fn push(&mut self, line: usize, cells: &[&str]) -> Result<(), String> {
        let (layout, found) = (self.layout, cells.len());
        let place = |k: usize| match layout.header.as_ref().and_then(|header| header.get(k)) {
            Some(name) => format!("line {line}, column {} ({})", k + 1, quoted(name)),
            None => format!("line {line}, column {}", k + 1),
        };
        let those = |role: Role| {
            (0..layout.width).zip(&self.roles).filter(move |(_, own)| **own == role).map(|(k, _)| k)
        };
        let mut beyond = those(Role::Margin).chain(layout.width..found);
        if cells.iter().all(|cell| cell.is_empty()) {
            return Ok(());
        } else if found < layout.width {
            return Err(format!(
                "{}: the row ends after {found} of {} cells; complete it, or start the line with #",
                place(found),
                layout.width
            ));
        } else if let Some(k) = beyond.find(|&k| !cells[k].is_empty()) {
            return Err(format!(
                "{}: {} is in a column that the first rows do not have; remove it, or put \
                 semicolons between numbers with decimal commas",
                place(k),
                quoted(cells[k])
            ));
        }
        if let Some(k) = those(Role::Text).find(|&k| is_figure(cells[k])) {
            let (place, cell) = (place(k), quoted(cells[k]));
            return Err(format!(
                "{place}: {cell} is a number in a column that starts with none; choose the columns with --columns"
            ));
        }
        if let Some(dropped) = &mut self.dropped
            && self.chosen.iter().any(|&k| is_missing(cells[k]))
        {
            dropped.push(self.values.len() / self.chosen.len());
            return Ok(());
        }
        self.total = is_summary(cells[0].as_bytes()).then_some(line);
        for &k in self.chosen {
            let cell = cells[k];
            let value = number(cell, found > 1).filter(|value| value.is_finite());
            self.values.push(value.ok_or_else(|| format!("{}: {}", place(k), complaint(cell)))?);
            let located = || format!("{}: {}", place(k), quoted(cell));
            if cell.contains('.') {
                self.marks.point.get_or_insert_with(located);
            } else if cell.contains(',') {
                self.marks.comma.get_or_insert_with(located);
                self.marks.decimal_comma |= layout.separator == b';' || !is_grouped(cell, ',');
            }
        }
        Ok(())
    }

    /// The values, and where rows were left out.
    pub fn finish(self, notes: &mut Vec<String>) -> Result<(Vec<f64>, Vec<usize>), String> {
        let dropped = self.dropped.unwrap_or_default();
        let found = self.values.len() / self.chosen.len() + dropped.len();
        if let Some((count, line)) = self.layout.announced.filter(|(count, _)| *count != found) {
            return Err(format!(
                "line {line}, column 2: the row ends after {count}, which is not the number of rows, {found}; complete it, or start the line with #"
            ));
        }
        if let Some(line) = self.total {
            notes.push(format!("line {line} looks like a summary, and is read as a point; start it with # if it is none"));
        }
        if !dropped.is_empty() {
            notes.push(format!("left out {} of {found} rows for a missing value", dropped.len()));
        }
        match self.marks {
            Marks { point: Some(point), comma: Some(comma), .. } => Err(format!(
                "{comma} has a comma, but {point} has a point; use one decimal mark, and none \
                 between thousands"
            )),
            Marks { comma: Some(comma), decimal_comma: false, .. } => Err(format!(
                "{comma} may have a decimal comma or one between thousands; write decimal points \
                 and no thousands marks, or separate the cells by semicolons"
            )),
            _ if self.values.is_empty() && found > 0 => {
                Err("every row has a missing value; choose other --columns".into())
            }
            _ if self.values.is_empty() => Err("it has no row of numbers".into()),
            _ => Ok((self.values, dropped)),
        }
    }
}

fn complaint(cell: &str) -> String {
    let cause = match number(cell, true) {
        _ if cell.is_empty() => "the cell is empty".into(),
        Some(value) if !value.is_finite() => format!("{} is not a finite number", quoted(cell)),
        _ if is_placeholder(cell) => format!("{} marks a missing value", quoted(cell)),
        _ if number(&cell.replace([',', '.', '\'', ' ', '\u{a0}', '\u{202f}'], ""), false)
            .is_some() =>
        {
            format!("{} is not a number; thousands marks are not read", quoted(cell))
        }
        _ => format!("{} is not a number", quoted(cell)),
    };
    let for_the_row = if is_missing(cell) {
        "leave such rows out with --drop-missing"
    } else {
        "start the line with #"
    };
    format!("{cause}; correct it, {for_the_row}, or leave the column out with --columns")
}
