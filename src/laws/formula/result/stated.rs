//! What a formula has beside its form when that was stated, or fitted to groups.

use std::borrow::Cow;

use nalgebra::DMatrix;
use statrs::function::beta::checked_beta_reg;

use crate::laws::expression::Sum;
use crate::laws::stated::{Estimates, Goodness, Remark};
use crate::{Constant, Evidence, Formula, Labels};

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Stated {
    /// Its parameters follow the formula's variables.
    pub form: Sum,
    /// With groups, those of the first.
    pub estimates: Estimates,
    pub derived: Vec<(String, Constant)>,
    pub notes: Vec<String>,
    /// In a rate, the states that are no columns. They are the last variables.
    pub hidden: Vec<String>,
    pub grouping: Option<Grouping>,
    pub goodness: Option<Goodness>,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Grouping {
    pub column: usize,
    pub shared: Vec<usize>,
    /// The number of first deviations that all groups have in common.
    pub common: usize,
    /// Ascending by value. There is at least one.
    pub groups: Vec<Group>,
    pub comparisons: Vec<Comparison>,
}

impl Grouping {
    /// The groups that have a figure of their own, each with its number and the ending of its name.
    pub fn each(&self, is_shared: bool) -> impl Iterator<Item = (usize, &Group, String)> {
        let groups = self.groups.iter().enumerate().take(if is_shared { 1 } else { usize::MAX });
        groups.map(move |(g, group)| {
            (g, group, if is_shared { String::new() } else { format!("[{}]", group.label) })
        })
    }

    /// Each fitted number once: its group, its place there, and its name.
    pub fn entries(&self) -> Vec<(usize, usize, String)> {
        let names = self.groups[0].formula.estimates().names.clone();
        let own = |(j, name): (usize, &String)| {
            Vec::from_iter(
                self.each(self.shared.contains(&j))
                    .map(|(g, _, suffix)| (g, j, name.clone() + &suffix)),
            )
        };
        names.iter().enumerate().flat_map(own).collect()
    }

    pub fn place(&self, value: f64) -> Option<usize> {
        self.groups.binary_search_by(|group| group.value.total_cmp(&(value + 0.0))).ok()
    }
}

/// The rows with one value in the column of [`Formulate::by`](crate::Formulate::by).
#[derive(Clone, Debug, PartialEq)]
pub struct Group {
    pub(crate) value: f64,
    pub(crate) label: String,
    pub(crate) formula: Formula,
}

impl Group {
    /// That value.
    pub fn value(&self) -> f64 {
        self.value
    }

    /// Its text, from [`Formulate::labels`](crate::Formulate::labels) or else from the value.
    pub fn label(&self) -> &str {
        &self.label
    }

    /// Its own formula, with the shared constants among its own. The noise is that of all groups,
    /// unless they clearly differ in it.
    pub fn formula(&self) -> &Formula {
        &self.formula
    }
}

/// The F-test of whether the groups need values of their own for some constants.
#[derive(Clone, Debug, PartialEq)]
pub struct Comparison {
    pub(crate) constants: Vec<String>,
    pub(crate) f: f64,
    pub(crate) freedom: [usize; 2],
    pub(crate) p: f64,
}

impl Comparison {
    /// From the squares and the degrees of freedom of the two fits.
    pub(crate) fn new(
        constants: Vec<String>,
        common: (f64, usize),
        apart: (f64, usize),
    ) -> Option<Self> {
        let freedom = [common.1.checked_sub(apart.1)?, apart.1];
        let ([above, below], left) =
            (freedom.map(|count| count as f64), (apart.0 / common.0).min(1.0));
        let p = checked_beta_reg(below / 2.0, above / 2.0, left).ok()?;
        Some(Self { constants, f: ((1.0 / left - 1.0) * below / above).min(f64::MAX), freedom, p })
    }

    /// The constants that one fit holds in common and the other does not.
    pub fn constants(&self) -> &[String] {
        &self.constants
    }

    /// The statistic.
    pub fn f(&self) -> f64 {
        self.f
    }

    /// Its two degrees of freedom.
    pub fn freedom(&self) -> [usize; 2] {
        self.freedom
    }

    /// The chance of so large a statistic if the constants are the same in all groups.
    pub fn p(&self) -> f64 {
        self.p
    }
}

impl Formula {
    /// A stated formula with nothing yet known of its rows.
    pub(crate) fn of(stated: Stated, target: usize, variables: usize) -> Self {
        Self {
            sum: stated.form.with_values(variables, &stated.estimates.values),
            freedom: stated.estimates.freedom,
            stated: Some(stated.into()),
            ..Self::blank(target, variables)
        }
    }

    /// With the doubts and the notes of these remarks.
    pub(crate) fn remarked(mut self, remarks: Vec<Remark>) -> Self {
        let (doubts, notes) = Remark::split(remarks);
        self.stated.iter_mut().for_each(|stated| stated.notes.extend(notes.clone()));
        self.doubts.extend(Vec::from_iter(
            doubts.into_iter().filter(|doubt| !self.doubts.contains(doubt)),
        ));
        Self { evidence: Evidence::of(&self.doubts, false), ..self }
    }

    pub(crate) fn estimates(&self) -> Cow<'_, Estimates> {
        let found = || Estimates {
            values: self.sum.constants(),
            deviations: self.deviations.clone(),
            freedom: self.freedom,
            ..Estimates::default()
        };
        self.stated
            .as_ref()
            .map_or_else(|| Cow::Owned(found()), |stated| Cow::Borrowed(&stated.estimates))
    }

    pub(crate) fn is_finite(&self) -> bool {
        let estimates = self.estimates();
        let changes = estimates.deviations.iter().chain(&estimates.blind).flatten();
        changes.chain([&self.noise, &self.residual, &self.r_squared]).all(|x| x.is_finite())
    }

    pub(crate) fn grouping(&self) -> Option<&Grouping> {
        self.stated.as_ref()?.grouping.as_ref()
    }

    pub(crate) fn hidden(&self) -> &[String] {
        self.stated.as_ref().map_or(&[], |stated| &stated.hidden)
    }

    /// The covariance of [`Self::constants`]. It is NaN for one that the rows do not determine.
    pub fn covariance(&self) -> DMatrix<f64> {
        let Some(grouping) = self.grouping() else { return self.estimates().covariance() };
        let (entries, of) = (grouping.entries(), |g: usize| grouping.groups[g].formula.estimates());
        DMatrix::from_fn(entries.len(), entries.len(), |a, b| {
            let ((g, i, _), (h, j, _)) = (&entries[a], &entries[b]);
            of(*g).covariance_with(
                *i,
                &of(*h),
                *j,
                if g == h { usize::MAX } else { grouping.common },
            )
        })
    }

    /// The quantities of [`Statement::derive`](crate::Statement::derive), named as constants are.
    pub fn derived(&self) -> &[(String, Constant)] {
        self.stated.as_ref().map_or(&[], |stated| &stated.derived)
    }

    /// For a stated model or for groups, its [`Self::doubts`] and what else to know, in words that name the constants.
    pub fn notes(&self) -> &[String] {
        self.stated.as_ref().map_or(&[], |stated| &stated.notes)
    }

    /// The column that tells its groups apart, if it has any.
    pub fn by(&self) -> Option<usize> {
        self.grouping().map(|grouping| grouping.column)
    }

    /// The groups, ascending by value.
    pub fn groups(&self) -> &[Group] {
        self.grouping().map_or(&[], |grouping| &grouping.groups)
    }

    /// The group with this label, or else the only one whose label spells the same number.
    pub fn group(&self, label: &str) -> Option<&Group> {
        let by_number = || {
            let number = Labels::number(label)?;
            let mut alike =
                self.groups().iter().filter(|own| Labels::number(&own.label) == Some(number));
            alike.next().filter(|_| alike.next().is_none())
        };
        self.groups().iter().find(|own| own.label == label).or_else(by_number)
    }

    /// For a stated model or for groups, the sum of the squares of the errors. Those are in the
    /// target's unit, over each row's own error if it has one, and in ln y for relative noise.
    pub fn sum_of_squares(&self) -> Option<f64> {
        Some(self.stated.as_ref()?.goodness?.squares)
    }

    /// For the same, Akaike's information criterion: −2 ln(likelihood) + 2k, where k counts the
    /// constants and the levels of the noise. Of two models of the same rows the lower is the better,
    /// whichever kind of noise each has.
    pub fn aic(&self) -> Option<f64> {
        Some(self.stated.as_ref()?.goodness?.aic)
    }

    /// With groups: the test of the shared constants, if there are any, and that of the others.
    pub fn comparisons(&self) -> &[Comparison] {
        self.grouping().map_or(&[], |grouping| &grouping.comparisons)
    }
}
