//! From rows of cells to points, with the place and the way out of anything that is wrong.

use std::collections::HashMap;

use super::cells::{
    Affix, THOUSANDS, complex, is_figure, is_grouped, is_missing, is_missing_label, is_placeholder,
    is_summary, number,
};
use super::layout::{Content, Layout};
use super::lines::Line;
use super::times::Cells;
use super::{Number, quoted};

/// What is done with a column's cells.
#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    /// They are this coordinate of the points.
    Coordinate(usize),
    /// Each different text is a number of its own.
    Label,
    /// They are kept as text, since only all of them together show how to read one.
    Time,
    Ignored,
    /// The column was left out for being empty, and so must stay empty.
    Margin,
    /// The column was left out as text, and so must hold few numbers.
    Text,
}

pub struct Rows<'a, T> {
    pub layout: &'a Layout,
    pub chosen: &'a [usize],
    pub roles: Vec<Role>,
    pub values: Vec<T>,
    /// By column.
    pub times: HashMap<usize, Cells>,
    /// The line of the last row, if its label says that it sums up the others.
    pub total: Option<usize>,
    /// Whether a missing number is NaN.
    pub has_gaps: bool,
    /// Whether the labels are numbers, among which `NA` is a missing one.
    pub are_labels_numbers: bool,
    marks: Marks,
    labels: HashMap<String, u32>,
    /// The `#` lines with a row's cells, and the rows whose quoted cells span lines.
    commented: Tally,
    continued: Tally,
    /// By column, the numbers among text.
    figures: Vec<Tally>,
    /// For each row that was left out, the number of points before it. `None` if none may be.
    dropped: Option<Vec<usize>>,
}

/// How often something was seen, and on which line first.
#[derive(Clone, Copy, Default)]
struct Tally {
    count: usize,
    first: usize,
}

impl Tally {
    fn add(&mut self, line: usize) {
        *self =
            Self { count: self.count + 1, first: if self.count == 0 { line } else { self.first } };
    }
}

/// The first cell with each decimal mark, as its place and its text.
#[derive(Default)]
struct Marks {
    point: Option<String>,
    comma: Option<String>,
    /// Whether some comma cannot be one between thousands.
    decimal_comma: bool,
    /// The same for some point.
    decimal_point: bool,
    /// By column, whether it has whole numbers, and whether it has cells like `2.300`.
    kinds: Vec<[bool; 2]>,
}

impl<'a, T: Number> Rows<'a, T> {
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
            times: HashMap::new(),
            total: None,
            has_gaps: false,
            are_labels_numbers: false,
            labels: HashMap::new(),
            marks: Marks { kinds: vec![[false; 2]; layout.width], ..Marks::default() },
            commented: Tally::default(),
            continued: Tally::default(),
            figures: vec![Tally::default(); layout.width],
            dropped: drop_missing.then(Vec::new),
        }
    }

    /// The texts of the labels, in the order of their numbers.
    pub fn labels(&self) -> Vec<String> {
        let mut labels = Vec::from_iter(&self.labels);
        labels.sort_unstable_by_key(|(_, number)| **number);
        labels.into_iter().map(|(text, _)| text.clone()).collect()
    }

    pub fn has_decimal_point(&self) -> bool {
        self.marks.decimal_point || self.layout.notation.decimal == Some('.')
    }

    /// Hears of a `#` line, with its cells after the mark.
    pub fn pass_over(&mut self, line: &Line, cells: &[&str]) {
        let numbers = self.chosen.iter().filter(|&&k| {
            cells.get(k).is_some_and(|cell| self.layout.notation.text(k, cell, true).is_some())
        });
        if cells.len() == self.layout.width && 2 * numbers.count() >= self.chosen.len() {
            self.commented.add(line.number);
        }
    }

    pub fn push(&mut self, line: &Line, cells: &[&str]) -> Result<(), String> {
        if line.continued > 0 {
            self.continued.add(line.number);
        }
        let (layout, found, line) = (self.layout, cells.len(), line.number);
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
        those(Role::Text).filter(|&k| is_figure(cells[k])).for_each(|k| self.figures[k].add(line));
        if let Some(dropped) = &mut self.dropped
            && self.chosen.iter().any(|&k| match self.roles[k] {
                Role::Label => is_missing_label(cells[k]),
                _ => is_missing(cells[k]),
            })
        {
            dropped.push(self.values.len() / self.chosen.len());
            return Ok(());
        }
        self.total = is_summary(cells[0].as_bytes()).then_some(line);
        for &k in self.chosen {
            let cell = cells[k];
            if self.roles[k] == Role::Label
                && !cell.is_empty()
                && !(self.are_labels_numbers && is_missing_label(cell))
            {
                let next = self.labels.len() as u32;
                self.values.push(T::from(*self.labels.entry(cell.into()).or_insert(next)));
                continue;
            } else if self.roles[k] == Role::Time && !is_missing(cell) {
                let own = self.times.entry(k).or_default();
                own.texts.push(cell.into());
                own.lines.push(line);
                self.values.push(T::from(0));
                continue;
            } else if let Some(gap) =
                T::GAP.filter(|_| self.has_gaps && self.roles[k] != Role::Time && is_missing(cell))
            {
                self.values.push(gap);
                continue;
            }
            let value = layout
                .notation
                .text(k, cell, found > 1)
                .ok_or(None)
                .and_then(|text| T::parse(&text));
            self.values
                .push(value.map_err(|cause| format!("{}: {}", place(k), complaint(cell, cause)))?);
            let located = || format!("{}: {}", place(k), quoted(cell));
            let bare = layout.notation.affix(k).and_then(|_| Affix::split(cell));
            let (bare, marks) = (bare.as_ref().map_or(cell, |(_, bare)| bare), &mut self.marks);
            if layout.notation.decimal.is_some() {
                continue;
            } else if bare.contains('.') {
                marks.point.get_or_insert_with(located);
                marks.decimal_point |= layout.separator == b',' || !is_grouped(bare, '.');
                marks.kinds[k][1] |= bare.ends_with('0');
            } else if bare.contains(',') {
                marks.comma.get_or_insert_with(located);
                marks.decimal_comma |= layout.separator == b';' || !is_grouped(bare, ',');
            } else {
                marks.kinds[k][0] = true;
            }
        }
        Ok(())
    }

    /// The values, and where rows were left out.
    pub fn finish(self, notes: &mut Vec<String>) -> Result<(Vec<T>, Vec<usize>), String> {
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
        if let Some((k, Tally { count, first })) =
            (1..).zip(self.figures).find(|(_, tally)| 2 * tally.count > found)
        {
            return Err(format!(
                "line {first}, column {k}: {count} numbers follow in a column that starts with text; choose the columns with --columns"
            ));
        }
        for (Tally { count, first }, what) in [
            (self.commented, "lines left out for starting with #, though they have a row's cells"),
            (self.continued, "rows with a quoted cell of several lines"),
        ] {
            notes.extend((count > 0).then(|| format!("{what}: {count}, from line {first} on")));
        }
        let affixes =
            self.chosen.iter().filter_map(|&k| Some((k + 1, self.layout.notation.affix(k)?)));
        notes.extend(
            affixes.map(|(k, affix)| {
                format!("column {k} is read without its {}", quoted(&affix.text()))
            }),
        );
        // Where commas are decimal, semicolons separate. Elsewhere, only a column that mixes `120`
        // with `2.300` raises a doubt.
        let may_be_grouped = self.layout.separator == b';' || self.marks.kinds.contains(&[true; 2]);
        match self.marks {
            Marks { point: Some(point), comma: Some(comma), .. } => Err(format!(
                "{comma} has a comma, but {point} has a point; use one decimal mark, or name it \
                 with --decimal"
            )),
            Marks { point: Some(point), decimal_point: false, .. } if may_be_grouped => {
                Err(format!(
                    "{point} may have a decimal point or one between thousands; say which with \
                 --decimal point or --decimal comma"
                ))
            }
            Marks { comma: Some(comma), decimal_comma: false, .. } => Err(format!(
                "{comma} may have a decimal comma or one between thousands; say which with \
                 --decimal comma or --decimal point"
            )),
            _ if self.values.is_empty() && found > 0 => {
                Err("every row has a missing value; choose other --columns".into())
            }
            _ if self.values.is_empty() => Err("it has no row of numbers".into()),
            _ => Ok((self.values, dropped)),
        }
    }
}

fn complaint(cell: &str, cause: Option<String>) -> String {
    let cause = match number(cell, true) {
        _ if cause.is_some() => format!("{}: {}", quoted(cell), cause.unwrap_or_default()),
        _ if cell.is_empty() => "the cell is empty".into(),
        Some(value) if !value.is_finite() => format!("{} is not a finite number", quoted(cell)),
        _ if complex(cell).is_some() => format!("{} is a complex number", quoted(cell)),
        _ if is_placeholder(cell) => format!("{} marks a missing value", quoted(cell)),
        _ if number(&cell.replace(THOUSANDS, ""), false).is_some() => {
            format!("{} is not a number; --decimal lets thousands marks be read", quoted(cell))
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
