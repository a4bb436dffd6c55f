//! Which columns to read, and what to call them.

use super::Needs;
use super::cells::{is_figure, is_missing_label};
use super::layout::{Content, Layout};

/// The most columns in a table.
pub const COLUMN_LIMIT: usize = 10_000;

/// The columns that `lists` name, counted from 0. Where a model's `variables` and the table's
/// columns both have names, they are the columns of those names. Without lists, these columns of
/// `times` come first.
pub fn choose(
    layout: &Layout,
    lists: &[String],
    variables: Option<&[String]>,
    times: &[usize],
) -> Result<Vec<usize>, String> {
    let header = layout.header.as_deref().unwrap_or_default();
    let mut chosen = Vec::new();
    for list in lists {
        let items = if header.contains(list) { vec![&list[..]] } else { list.split(',').collect() };
        for k in items.into_iter().map(|item| columns_of(item.trim(), header, layout.width)) {
            for k in k? {
                if chosen.contains(&k) {
                    return Err(format!("--columns has column {} twice; give it once", k + 1));
                }
                chosen.push(k);
            }
        }
    }
    if lists.is_empty() {
        let is_other = |k: &usize| layout.contents[*k] == Content::Numbers && !times.contains(k);
        chosen.extend(times.iter().copied().chain((0..layout.width).filter(is_other)));
    }
    if chosen.is_empty() {
        return Err("it has no column of numbers".into());
    }
    let Some(variables) = variables.filter(|_| !header.is_empty()) else { return Ok(chosen) };
    let names = Vec::from_iter(chosen.iter().map(|&k| name(header, k)));
    // Columns chosen by hand stand in for variables that they share no name with.
    if !lists.is_empty() && !variables.iter().any(|variable| names.contains(variable)) {
        return Ok(chosen);
    }
    let matched = |variable: &String| {
        let found = find(variable, &names)?.ok_or_else(|| {
            format!(
                "the model needs a column {variable:?}, but there are {}; rename the column",
                listed(&names)
            )
        });
        found.map(|at| chosen[at])
    };
    variables.iter().map(matched).collect()
}

/// The columns that a model needs, if it names any, in the order of those that would be `chosen` without it.
pub fn needed(
    layout: &Layout,
    needs: &Needs,
    chosen: &[usize],
    labels: Option<usize>,
) -> Option<Vec<usize>> {
    let header = layout.header.as_ref()?;
    let mut needed =
        Vec::from_iter((0..layout.width).filter(|&k| needs.names.contains(&name(header, k))));
    needed.first()?;
    needed.extend(needs.columns.iter().filter_map(|column| named(layout, column)));
    needed.extend(chosen.iter().find(|&&k| needs.has_first && Some(k) != labels));
    needed.sort_by_key(|k| (chosen.iter().position(|own| own == k).unwrap_or(usize::MAX), *k));
    needed.dedup();
    Some(needed)
}

/// The column of this name or number.
pub fn named(layout: &Layout, name: &str) -> Option<usize> {
    let header = layout.header.as_deref().unwrap_or_default();
    columns_of(name, header, layout.width).ok()?.first().copied()
}

/// Whether some cell of a column is a word.
pub fn has_words(layout: &Layout, k: usize) -> bool {
    let is_word = |cell: &String| !is_figure(cell) && !is_missing_label(cell);
    layout.contents[k] == Content::Text || layout.samples[k].iter().any(is_word)
}

fn columns_of(item: &str, header: &[String], width: usize) -> Result<Vec<usize>, String> {
    if let Some(k) = find(item, header)?.filter(|_| !item.is_empty()) {
        return Ok(vec![k]);
    }
    let (first, last) = item.split_once('-').unwrap_or((item, item));
    let last = if last.is_empty() { Ok(width) } else { last.parse() };
    match (first.parse::<usize>(), last) {
        (Ok(first), Ok(last)) if 1 <= first && first <= last && last <= width => {
            Ok((first - 1..last).collect())
        }
        (Ok(_), Ok(_)) => Err(format!("--columns {item}: the columns go from 1 up to {width}")),
        _ if header.is_empty() => Err(format!(
            "--columns {item:?}: there is no header, so give numbers from 1 to {width}"
        )),
        _ => Err(format!("--columns {item:?}: the columns are {}", listed(header))),
    }
}

fn find(wanted: &str, names: &[String]) -> Result<Option<usize>, String> {
    let mut places = (0..names.len()).filter(|&k| names[k] == wanted);
    match (places.next(), places.next()) {
        (Some(_), Some(_)) => Err(format!(
            "two columns are named {wanted:?}; rename one, or choose one by number with --columns"
        )),
        (first, _) => Ok(first),
    }
}

pub fn listed(names: &[String]) -> String {
    let shown = Vec::from_iter(names.iter().take(20).map(|name| super::quoted(name)));
    shown.join(", ") + if names.len() > 20 { ", …" } else { "" }
}

fn name(header: &[String], k: usize) -> String {
    if header[k].is_empty() { format!("column{}", k + 1) } else { header[k].clone() }
}

/// The names of the chosen columns, which must differ. Without a header they are the library's.
pub fn names(layout: &Layout, chosen: &[usize]) -> Result<Vec<String>, String> {
    let names = Vec::from_iter(chosen.iter().enumerate().map(|(i, &k)| match &layout.header {
        Some(header) => name(header, k),
        None if chosen.len() <= 3 => ["x", "y", "z"][i].into(),
        None => format!("x{}", i + 1),
    }));
    names.iter().try_for_each(|name| find(name, &names).map(drop))?;
    Ok(names)
}

/// A note on the columns that hold something, and are left out without the user's word.
pub fn left_out(layout: &Layout) -> Vec<String> {
    let label = |k: usize| {
        layout.header.as_ref().map_or(format!("column{}", k + 1), |header| name(header, k))
    };
    let text = Vec::from_iter(
        (0..layout.width).filter(|&k| layout.contents[k] == Content::Text).map(label),
    );
    let labels = layout.contents.contains(&Content::Labels).then(|| {
        "the first column has no name, and is left out as row labels; --columns 1- takes it"
            .to_string()
    });
    labels
        .into_iter()
        .chain((!text.is_empty()).then(|| format!("left out as text: {}", listed(&text))))
        .collect()
}
