//! The texts that tell groups or runs apart.

use foldhash::HashMap;

use crate::sorting;

/// The most significant digits of a label that a number keeps.
const DIGITS: usize = 15;

/// The different texts in a column of groups or runs, each with a number to stand for it.
///
/// ```
/// use vanishing_ideal::Labels;
///
/// let labels = Labels::new(&["1.1", "1.10", "2"]);
/// assert_eq!(labels.values(), [1.1, 1.1f64.next_up(), 2.0]);
/// assert_eq!(labels.notes(), [r#"the labels "1.1" and "1.10" look alike, but are kept apart"#]);
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Labels(Vec<String>);

impl Labels {
    /// From each text once.
    pub fn new(texts: &[impl AsRef<str>]) -> Self {
        Self(texts.iter().map(|text| text.as_ref().into()).collect())
    }

    /// A different number for each text. If all are numbers, they are their own, and one that equals
    /// an earlier one is raised in its last bit. Otherwise the texts are counted from 0.
    pub fn values(&self) -> Vec<f64> {
        let number = |text: &String| text.parse().ok().filter(|x: &f64| x.abs() < f64::MAX / 2.0);
        let Some(mut values) = self.0.iter().map(number).collect::<Option<Vec<f64>>>() else {
            return (0..self.0.len()).map(|j| j as f64).collect();
        };
        let mut order = Vec::from_iter(0..values.len());
        sorting::sort_by(&mut order, |&a, &b| (values[a] + 0.0).total_cmp(&(values[b] + 0.0)));
        for pair in order.windows(2) {
            values[pair[1]] = values[pair[1]].max(values[pair[0]].next_up());
        }
        values
    }

    /// A note on texts that differ only in case or spacing, or that spell the same number.
    pub fn notes(&self) -> Vec<String> {
        let (mut seen, mut pairs) = (HashMap::default(), Vec::new());
        for text in &self.0 {
            let bare = text.to_lowercase().replace(char::is_whitespace, "");
            let key = Self::number(&bare).map_or(bare, |x| x.to_string());
            pairs.extend(seen.insert(key, text).map(|earlier| (earlier, text)));
        }
        let others = match pairs.len() {
            0 | 1 => String::new(),
            count => format!(", as in {count} such pairs"),
        };
        let note = |(a, b): &(&String, &String)| {
            format!("the labels {a:?} and {b:?} look alike, but are kept apart{others}")
        };
        pairs.iter().take(1).map(note).collect()
    }

    /// The number that a text spells, unless it has more digits than a number keeps.
    pub(crate) fn number(text: &str) -> Option<f64> {
        let digits = text.trim_matches(['0', '.', '-']).matches(|c: char| c.is_ascii_digit());
        text.parse().ok().filter(|_| digits.count() <= DIGITS)
    }
}
