//! The fit of one form to all rows, or to each of some groups.
//!
//! `search` finds the optima of a `curve`. Each group is searched by itself, and a `joint` fit holds
//! some of their constants in common. `noise` judges the errors, `write` makes the result, and
//! `common` finds a form for groups where the user states none.

mod common;
mod curve;
mod joint;
mod noise;
mod search;
mod write;

use super::Formulate;
use super::hall::Pause;
use super::source::Source;
use crate::laws::noise::ErrorColumn;
use crate::laws::sample::{quantile, rms};
use crate::laws::stated::{Bound, Optimum, Problem, refusal};
use crate::points::Cloud;
use crate::{Error, Formulas, parallel, sorting};
use curve::Curve;
use joint::Joint;
use noise::Levels;

/// The groups between two chances to stop.
const BATCH: usize = 64;
/// Among more groups, one that a few draws confirm is searched only if its fit looks poor.
const FEW_GROUPS: usize = 32;
/// A fit is poor if its errors are so many times those of the median group.
const POOR: f64 = 1.5;

/// A form on its table.
struct Task<'a> {
    settings: &'a Formulate,
    cloud: &'a Cloud<'a>,
    model: &'a Bound,
    whole: Curve<'a>,
    /// The value of each group and its rows, or all rows as one group.
    groups: Vec<(f64, Vec<usize>)>,
    parts: Vec<Curve<'a>>,
    /// The unit of each row's noise, and the size of the target in those.
    units: Vec<f64>,
    size: f64,
}

impl Formulate {
    /// The search for the constants may have a `known` start.
    pub(super) fn fit_stated(
        &self,
        cloud: &Cloud<'_>,
        model: &Bound,
        known: &[&[f64]],
        pause: Pause<'_>,
    ) -> Result<Formulas, Error> {
        let (n, (target, form)) = (cloud.extents.len(), &model.equations[0]);
        if self.by.is_none() && !model.shared.is_empty() {
            return refusal("constants are shared among groups, but no column tells groups apart");
        } else if self.errors.is_some_and(|errors| form.columns().contains(&errors.number())) {
            return refusal("the column of errors occurs in it");
        }
        let mut linear = Vec::new();
        for j in (0..model.names.len()).filter(|&j| model.limits.starts[j].is_nan()) {
            let columns = Vec::from_iter(linear.iter().chain([&j]).map(|j| n + j));
            linear.extend(form.is_linear_in(&columns).then_some(j));
        }
        let (_, values, units) =
            Source::new(cloud, *target, self.errors, [])?.read(|k| cloud.column(k));
        let is_relative = self.is_relative == Some(true);
        if let Some(row) = values.iter().position(|&y| is_relative && y == 0.0) {
            return Err(Error::InvalidEntry {
                row,
                column: *target,
                cause: "0 has no relative noise".into(),
            });
        }
        let size = rms(&Vec::from_iter(values.iter().zip(&units).map(|(y, unit)| y / unit)));
        let size = if size.is_normal() { size } else { 1.0 };
        let column =
            |k: usize| if form.columns().contains(&k) { cloud.column(k) } else { Vec::new() };
        let weights = units.iter().map(|unit| 1.0 / unit / size).collect();
        let whole = Curve {
            form,
            linear: &linear,
            columns: (0..n).map(column).collect(),
            target: values,
            weights,
            is_relative,
            scale: 1.0,
        };
        let groups = self.groups(cloud);
        let parts = groups.iter().map(|(_, rows)| whole.select(rows)).collect();
        Task { settings: self, cloud, model, whole, groups, parts, units, size }.fit(known, pause)
    }

    fn groups(&self, cloud: &Cloud<'_>) -> Vec<(f64, Vec<usize>)> {
        let values = self.by.map_or_else(|| vec![0.0; cloud.count], |k| cloud.column(k));
        let mut rows = Vec::from_iter(0..cloud.count);
        sorting::sort_by(&mut rows, |&a, &b| (values[a] + 0.0).total_cmp(&(values[b] + 0.0)));
        rows.chunk_by(|&a, &b| values[a] == values[b])
            .map(|rows| (values[rows[0]] + 0.0, rows.to_vec()))
            .collect()
    }
}

impl<'a> Task<'a> {
    fn fit(&self, known: &[&[f64]], pause: Pause<'_>) -> Result<Formulas, Error> {
        let Bound { limits, shared, names, .. } = self.model;
        let own = (names.len() - shared.len()) * self.groups.len();
        if self.cloud.count <= own + shared.len() {
            let (constants, rows) = (own + shared.len(), self.cloud.count);
            return refusal(format!(
                "{constants} constants need more than {rows} rows; fix or share some"
            ));
        }
        self.named_groups()?;
        let pooled = self.whole.optima(limits, known, true, pause)?;
        let Some(first) = pooled.first() else { return Err(self.undefined()) };
        if self.settings.by.is_none() {
            return self.single(&pooled);
        }
        let known = [&[&first.values[..]], known].concat();
        let separate = self.separate(&known, pause)?;
        let apart = Joint::new(&self.parts, limits, &[], firsts(&separate));
        let Levels { scales, remark } = self.levels(&apart);
        let scaled = |(part, &scale): (&Curve<'a>, &f64)| Curve { scale, ..part.clone() };
        let scaled = scales.map(|all| Vec::from_iter(self.parts.iter().zip(&all).map(scaled)));
        let parts = scaled.as_deref().unwrap_or(&self.parts);
        let mut joints = Vec::new();
        let median = |&j: &usize| quantile(separate.iter().map(|all| all[0].values[j]), 0.5);
        let starts = [
            shared.iter().map(|&j| first.values[j]).collect(),
            Vec::from_iter(shared.iter().map(median)),
        ];
        for start in starts.into_iter().filter(|_| !shared.is_empty()) {
            let held = limits.holding(shared, start);
            let search = |g: usize| {
                let known = [&first.values[..], &separate[g][0].values];
                self.parts[g].optima(&held, &known, true, &|| Ok(()))
            };
            let optima = self.each(search, pause)?;
            joints.extend(
                optima.and_then(|all| Joint::settled(parts, limits, shared, &firsts(&all))),
            );
        }
        let joint = joints.into_iter().min_by(|a, b| a.total().total_cmp(&b.total()));
        if joint.is_none() && !shared.is_empty() {
            return Err(self.undefined());
        }
        let measured = |(part, all): (&Curve<'_>, Vec<Optimum>)| {
            Vec::from_iter(all.into_iter().filter_map(|own| part.measured(own.values)))
        };
        let separate = Vec::from_iter(parts.iter().zip(separate).map(measured));
        if separate.iter().any(Vec::is_empty) {
            return Err(Error::Overflow { degree: 1 });
        }
        self.grouped(parts, first, &separate, joint, remark)
    }

    /// The optima of each group by itself, which may have the `known` starts.
    fn separate(&self, known: &[&[f64]], pause: Pause<'_>) -> Result<Vec<Vec<Optimum>>, Error> {
        let search = |g: usize, may_confirm: bool| {
            self.parts[g].optima(&self.model.limits, known, may_confirm, &|| Ok(()))
        };
        let are_many = self.parts.len() > FEW_GROUPS;
        let all = self.each(|g| search(g, are_many), pause)?.ok_or_else(|| self.undefined())?;
        let level = |g: usize| (all[g][0].squares / self.parts[g].target.len() as f64).sqrt();
        let usual = quantile((0..all.len()).map(level), 0.5);
        let is_poor = |g: usize| {
            !all[g][0].is_exact() && level(g) > POOR * usual
                || self.parts[g].missed(&all[g][0]).is_some()
        };
        let again =
            |g: usize| if are_many && is_poor(g) { search(g, false) } else { Ok(all[g].clone()) };
        self.each(again, pause)?.ok_or_else(|| self.undefined())
    }

    /// The optima that a `search` gives each group, unless one has none.
    fn each(
        &self,
        search: impl Fn(usize) -> Result<Vec<Optimum>, Error> + Sync,
        pause: Pause<'_>,
    ) -> Result<Option<Vec<Vec<Optimum>>>, Error> {
        let mut all = Vec::new();
        for first in (0..self.parts.len()).step_by(BATCH) {
            pause()?;
            for optima in parallel::map(first..self.parts.len().min(first + BATCH), &search) {
                all.push(optima?);
            }
        }
        Ok(Some(all).filter(|all| all.iter().all(|optima| !optima.is_empty())))
    }

    /// The groups that derived quantities name.
    fn named_groups(&self) -> Result<Vec<usize>, Error> {
        let groups = self.groups.iter().filter(|_| self.settings.by.is_some());
        let labels = Vec::from_iter(groups.map(|(value, _)| self.settings.label(*value)));
        let place = |label: &String| match labels.iter().position(|own| own == label) {
            Some(g) => Ok(g),
            None => refusal(format!(
                "a derived quantity names the group {label:?}, and there is none of that name"
            )),
        };
        self.model.labels.iter().map(place).collect()
    }

    fn undefined(&self) -> Error {
        let (target, form) = &self.model.equations[0];
        let column = form.columns().first().copied().filter(|&k| k < self.cloud.extents.len());
        let what = if self.whole.is_relative {
            "no value with the target's sign"
        } else {
            "no finite value"
        };
        match self.whole.undefined_row(&self.model.limits) {
            Some(row) => Error::InvalidEntry {
                row,
                column: column.unwrap_or(*target),
                cause: format!("the model has {what} here"),
            },
            None => Error::Statement(format!(
                "it has {what} on some row, whichever constants were tried; start or bound them"
            )),
        }
    }

    fn is_known(&self) -> bool {
        matches!(self.settings.errors, Some(ErrorColumn::Sigma(_)))
    }
}

fn firsts(all: &[Vec<Optimum>]) -> Vec<Optimum> {
    all.iter().map(|optima| optima[0].clone()).collect()
}
