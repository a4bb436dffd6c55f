//! Reads tables as people save them. No row is dropped or misread in silence.

mod cells;
mod columns;
mod foreign;
mod layout;
mod lines;
mod number;
mod plain;
mod preview;
mod rows;
#[cfg(test)]
mod tests;
mod times;

use std::io::Read;

use vanishing_ideal::nalgebra::{DMatrixView, Dyn};
use vanishing_ideal::{Clock, Error, Labels, Model};

use cells::Splitter;
use columns::COLUMN_LIMIT;
use layout::{Content, Layout};
use lines::{Line, Lines};
pub use number::Number;
use plain::Pace;
use rows::{Role, Rows};
pub use times::Wanted;

/// The layout is judged from this many lines, or from as many as hold this many bytes.
const PREVIEW: (usize, usize) = (400, 2 << 20);

/// What a stated model or groups need of a table.
#[derive(Clone, Default)]
pub struct Needs {
    /// If there are any, only the columns of these names are read, and these `columns` by name or number.
    pub names: Vec<String>,
    pub columns: Vec<String>,
    /// Whether the first column is read too, as the time.
    pub has_first: bool,
    /// Whether a missing number is NaN.
    pub has_gaps: bool,
    /// Whether the labels are those of groups, among which `NA` is one like any other.
    pub has_groups: bool,
}

/// What the user says about a table.
#[derive(Default)]
pub struct Choices<'a> {
    /// The lists of `--columns`.
    pub lists: &'a [String],
    /// The names that a model needs.
    pub variables: Option<&'a [String]>,
    /// A column, by name or number, whose text only tells groups of rows apart.
    pub labels: Option<&'a str>,
    /// A name that a model can use too.
    pub optional: Option<&'a str>,
    pub needs: Needs,
    pub times: Wanted,
    /// Columns, by name or number, that are read if they hold times.
    pub named_times: &'a [String],
    pub header: Option<bool>,
    pub drop_missing: bool,
    pub separator: Option<u8>,
    pub decimal: Option<char>,
}

#[derive(Debug, PartialEq)]
pub struct Table<T = f64> {
    pub names: Vec<String>,
    /// Whether the names come from a header.
    pub named: bool,
    /// The names of all columns in the file.
    pub header: Vec<String>,
    /// The texts for the numbers 0, 1, … in the column of labels.
    pub labels: Vec<String>,
    /// The variable that holds them.
    labelled: Option<usize>,
    pub notes: Vec<String>,
    /// The number of each chosen column in the file, counted from 0.
    places: Vec<usize>,
    /// For each row that was left out, the number of points before it.
    pub dropped: Vec<usize>,
    /// The variables that hold times: as text until they are counted, and then with their clocks.
    times: Vec<(usize, times::Cells)>,
    pub clocks: Vec<(usize, Clock)>,
    /// Row after row.
    values: Vec<T>,
}

impl<T> Table<T> {
    /// The variable that a `flag` means by a name, or by a column's number in the file.
    pub fn position(&self, flag: &str, target: &str) -> Result<usize, String> {
        let by_number = || self.places.iter().position(|&k| target.parse() == Ok(k + 1));
        self.names.iter().position(|name| name == target).or_else(by_number).ok_or_else(|| {
            format!("{flag} {target:?}: the chosen columns are {}", columns::listed(&self.names))
        })
    }

    /// The number that a point has among the rows of data, counted from 1.
    pub fn data_row(&self, point: usize) -> usize {
        1 + point + self.dropped.partition_point(|&before| before <= point)
    }

    /// The model with the clocks, and with the names of the header if there is one.
    pub fn named(&self, model: Model) -> Result<Model, Error> {
        let model = self.clocks.iter().try_fold(model, |model, &(k, c)| model.with_clock(k, c))?;
        if self.named { model.with_names(&self.names) } else { Ok(model) }
    }

    pub fn check_width(&self, expected: usize) -> Result<(), String> {
        match self.names.len() {
            found if found == expected => Ok(()),
            found => Err(format!(
                "the model has {expected} variables, but the table has {found} columns; choose {expected} with --columns"
            )),
        }
    }

    pub fn rows(&self) -> std::slice::Chunks<'_, T> {
        self.values.chunks(self.names.len())
    }
}

impl Table {
    /// Gives each label in a variable its value, and returns the values with the texts.
    pub fn number_labels(&mut self, at: usize) -> Vec<(f64, String)> {
        let values = Labels::new(&self.labels).values();
        self.recode(at, &values);
        values.into_iter().zip(self.labels.clone()).collect()
    }

    /// Gives the labels in a variable these values.
    pub fn recode(&mut self, at: usize, values: &[f64]) {
        self.values[at..]
            .iter_mut()
            .step_by(self.names.len())
            .for_each(|x| *x = values.get(*x as usize).copied().unwrap_or(*x));
    }

    /// Takes a variable out of a table that has no times.
    pub fn remove_column(&mut self, at: usize) {
        let mut columns = (0..self.names.len()).cycle();
        self.values.retain(|_| columns.next() != Some(at));
        self.names.remove(at);
        self.places.remove(at);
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
pub fn read<T: Number>(source: impl Read, choices: &Choices<'_>) -> Result<Table<T>, String> {
    let (mut lines, mut line) = (Lines::new(source)?, Line::default());
    let (mut all, mut plain, mut bytes) = (Vec::new(), 0, 0);
    while plain < PREVIEW.0 && bytes < PREVIEW.1 && lines.next(&mut line)? {
        if !line.text.chars().all(|c| c.is_whitespace() || ",;".contains(c)) {
            (plain, bytes) = (plain + usize::from(!line.has_mark()), bytes + line.text.len());
            all.push(line.clone());
        }
    }
    // Where there are no other rows, a `#` with no space after it starts a label.
    let is_whole = plain < PREVIEW.0 && bytes < PREVIEW.1;
    let lay_out = |has_labels: bool| {
        let preview = without_comments(&all, has_labels);
        Layout::new(&preview, choices, T::IS_EXACT, is_whole)
            .map(|layout| (layout, preview, has_labels))
    };
    let (mut layout, preview, has_labels) =
        lay_out(false).or_else(|error| lay_out(true).or(Err(error)))?;
    if layout.width > COLUMN_LIMIT {
        let width = layout.width;
        return Err(format!(
            "it has {width} columns, and the limit is {COLUMN_LIMIT}; write one point a line"
        ));
    }
    let labels = choices.labels.and_then(|name| columns::named(&layout, name));
    let mut times = times::columns(&layout, choices.times);
    times.retain(|&k| Some(k) != labels);
    let mut wanted = times::unnamed(&layout, &times, choices.times, labels.is_some());
    let named = choices.named_times.iter().filter_map(|name| columns::named(&layout, name));
    let named = Vec::from_iter(named);
    wanted
        .extend(Vec::from_iter(times.iter().filter(|k| named.contains(k) && !wanted.contains(k))));
    if let Some(k) = labels.filter(|_| choices.needs.has_groups) {
        layout.contents[k] = Content::Numbers;
    }
    let mut chosen = columns::choose(&layout, choices.lists, choices.variables, &wanted)?;
    let needed = columns::needed(&layout, &choices.needs, &chosen, labels)
        .filter(|_| choices.lists.is_empty());
    needed.iter().for_each(|needed| chosen.clone_from(needed));
    times.retain(|k| chosen.contains(k));
    times.iter().for_each(|&k| layout.contents[k] = Content::Numbers);
    let optional =
        layout.header.iter().flatten().position(|name| Some(&name[..]) == choices.optional);
    chosen.extend(optional.filter(|k| !chosen.contains(k)));
    let are_numbers =
        labels.is_some_and(|k| !choices.needs.has_groups && !columns::has_words(&layout, k));
    if let Some(k) = labels {
        layout.contents[k] = Content::Numbers;
        chosen.extend((!chosen.contains(&k)).then_some(k));
    }
    let names = columns::names(&layout, &chosen)?;
    let is_by_name = choices.variables.is_some() && layout.header.is_some();
    let is_automatic = choices.lists.is_empty() && !is_by_name && needed.is_none();
    let mut rows = Rows::new(&layout, &chosen, is_automatic, choices.drop_missing);
    (rows.has_gaps, rows.are_labels_numbers) = (choices.needs.has_gaps, are_numbers);
    let labelled = chosen.iter().position(|&k| Some(k) == labels);
    labels.into_iter().for_each(|k| rows.roles[k] = Role::Label);
    times.iter().for_each(|&k| rows.roles[k] = Role::Time);
    let (mut splitter, mut pace) = (Splitter::new(layout.separator), Pace::default());
    let start = preview.get(layout.start).map_or(usize::MAX, |line| line.number);
    let mut take = |line: &Line, rows: &mut Rows<'_, T>| match is_comment(line, has_labels) {
        true => {
            rows.pass_over(line, &splitter.split(line.text.trim_start().trim_start_matches('#')));
            Ok(())
        }
        false => rows.push(line, &splitter.split(&line.text)),
    };
    for line in all.iter().filter(|line| line.number >= start || is_comment(line, has_labels)) {
        take(line, &mut rows)?;
    }
    while lines.next(&mut line)? {
        take(&line, &mut rows)?;
        lines.offer(|bytes| pace.read(bytes, &mut rows))?;
    }
    let mut notes = layout.notes.clone();
    notes.extend(columns::left_out(&layout).into_iter().filter(|_| is_automatic));
    let cells = chosen.iter().map(|k| rows.times.remove(k));
    let times = cells.enumerate().filter_map(|(at, cells)| Some((at, cells?))).collect();
    let (labels, header) = (rows.labels(), layout.header.clone().unwrap_or_default());
    let ((values, dropped), named) = (rows.finish(&mut notes)?, layout.header.is_some());
    Ok(Table {
        names,
        named,
        header,
        labels,
        labelled,
        notes,
        places: chosen,
        dropped,
        times,
        clocks: Vec::new(),
        values,
    })
}

fn is_comment(line: &Line, has_labels: bool) -> bool {
    let is_label = || line.text.trim_start()[1..].starts_with(char::is_alphanumeric);
    line.has_mark() && !(has_labels && is_label())
}

/// The other lines, each with the last comment before it.
fn without_comments(lines: &[Line], has_labels: bool) -> Vec<Line> {
    let (mut kept, mut comment) = (Vec::new(), "");
    for line in lines {
        match is_comment(line, has_labels) {
            true => comment = line.text.trim().trim_start_matches('#').trim(),
            false => {
                kept.push(Line { comment: std::mem::take(&mut comment).into(), ..line.clone() })
            }
        }
    }
    kept
}

/// Text from the file, made short and safe for a terminal.
fn quoted(text: &str) -> String {
    let cut = text.chars().nth(40).map(|_| '…');
    format!("{:?}", String::from_iter(text.chars().take(40).chain(cut)))
}
