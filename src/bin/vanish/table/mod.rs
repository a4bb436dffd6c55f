//! Reads tables as people save them. No row is dropped or misread in silence.

mod cells;
mod columns;
mod layout;
mod lines;
#[cfg(test)]
mod tests;

use std::io::Read;

use vanishing_ideal::nalgebra::{DMatrixView, Dyn};

use cells::{Splitter, is_grouped, is_placeholder, number};
use columns::COLUMN_LIMIT;
use layout::Layout;
use lines::{Line, Lines};

/// The layout is judged from this many lines, or from as many as hold this many bytes.
const PREVIEW: (usize, usize) = (400, 2 << 20);

const SUMMARY_LABELS: [&str; 6] = ["total", "totals", "grand total", "sum", "mean", "average"];

#[derive(Debug, PartialEq)]
pub struct Table {
    pub names: Vec<String>,
    /// Whether the names come from a header.
    pub named: bool,
    pub notes: Vec<String>,
    /// The number of each chosen column in the file, counted from 0.
    places: Vec<usize>,
    /// Row after row.
    values: Vec<f64>,
}

impl Table {
    /// The variable that `--target` means by a name, or by a column's number in the file.
    pub fn position(&self, target: &str) -> Result<usize, String> {
        let by_number = || self.places.iter().position(|&k| target.parse() == Ok(k + 1));
        self.names.iter().position(|name| name == target).or_else(by_number).ok_or_else(|| {
            format!("--target {target:?}: the chosen columns are {}", columns::listed(&self.names))
        })
    }

    pub fn points(&self) -> DMatrixView<'_, f64, Dyn, Dyn> {
        let width = self.names.len();
        DMatrixView::from_slice_with_strides(
            &self.values,
            self.values.len() / width,
            width,
            width,
            1,
        )
    }
}

/// Reads the columns that [`columns::choose`] picks. An error says where, why and what to do.
pub fn read(
    source: impl Read,
    lists: &[String],
    variables: Option<&[String]>,
) -> Result<Table, String> {
    let (mut lines, mut line) = (Lines::new(source)?, Line::default());
    let (mut preview, mut bytes) = (Vec::new(), 0);
    while preview.len() < PREVIEW.0 && bytes < PREVIEW.1 && lines.next(&mut line)? {
        if !line.text.chars().all(|c| c.is_whitespace() || ",;".contains(c)) {
            bytes += line.text.len();
            preview.push(line.clone());
        }
    }
    let layout = Layout::new(&preview)?;
    if layout.width > COLUMN_LIMIT {
        let width = layout.width;
        return Err(format!(
            "it has {width} columns, and the limit is {COLUMN_LIMIT}; write one point a line"
        ));
    }
    let chosen = columns::choose(&layout, lists, variables)?;
    let names = columns::names(&layout, &chosen)?;
    let mut rows = Rows {
        margins: (0..layout.width).filter(|&k| layout.blank[k] && lists.is_empty()).collect(),
        layout: &layout,
        chosen: chosen.clone(),
        values: Vec::new(),
        marks: Marks::default(),
        total: None,
    };
    let mut splitter = Splitter::new(layout.separator);
    for line in &preview[layout.start..] {
        rows.push(line.number, &splitter.split(&line.text))?;
    }
    while lines.next(&mut line)? {
        rows.push(line.number, &splitter.split(&line.text))?;
    }
    let total = rows.total.map(|line| {
        format!("line {line} looks like a summary, and is read as a point; start it with # if it is none")
    });
    let (values, notes) = (rows.finish()?, layout.notes.into_iter().chain(total).collect());
    Ok(Table { names, named: layout.header.is_some(), notes, places: chosen, values })
}

struct Rows<'a> {
    layout: &'a Layout,
    chosen: Vec<usize>,
    /// Columns that were left out for being empty, and so must stay empty.
    margins: Vec<usize>,
    values: Vec<f64>,
    marks: Marks,
    /// The line of the last row, if its label says that it sums up the others.
    total: Option<usize>,
}

/// The first cell with each decimal mark, as its place and its text.
#[derive(Default)]
struct Marks {
    point: Option<String>,
    comma: Option<String>,
    /// Whether some comma cannot be one between thousands.
    decimal_comma: bool,
}

impl Rows<'_> {
    fn push(&mut self, line: usize, cells: &[&str]) -> Result<(), String> {
        let (layout, found) = (self.layout, cells.len());
        let place = |k: usize| match layout.header.as_ref().and_then(|header| header.get(k)) {
            Some(name) => format!("line {line}, column {} ({})", k + 1, quoted(name)),
            None => format!("line {line}, column {}", k + 1),
        };
        let mut beyond = self.margins.iter().copied().chain(layout.width..found);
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
        let sums_up = |word: &&str| cells[0].trim_end_matches(':').eq_ignore_ascii_case(word);
        self.total = SUMMARY_LABELS.iter().any(sums_up).then_some(line);
        for &k in &self.chosen {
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

    fn finish(self) -> Result<Vec<f64>, String> {
        match self.marks {
            Marks { point: Some(point), comma: Some(comma), .. } => Err(format!(
                "{comma} has a comma, but {point} has a point; use one decimal mark, and none \
                 between thousands"
            )),
            Marks { comma: Some(comma), decimal_comma: false, .. } => Err(format!(
                "{comma} may have a decimal comma or one between thousands; write decimal points \
                 and no thousands marks, or separate the cells by semicolons"
            )),
            _ if self.values.is_empty() => Err("it has no row of numbers".into()),
            _ => Ok(self.values),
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
    cause + "; correct it, start the line with #, or leave the column out with --columns"
}

/// Text from the file, made short and safe for a terminal.
fn quoted(text: &str) -> String {
    let cut = text.chars().nth(40).map(|_| '…');
    format!("{:?}", String::from_iter(text.chars().take(40).chain(cut)))
}
