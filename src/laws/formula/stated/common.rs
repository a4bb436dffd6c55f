//! One form for all groups, where the user states none.
//!
//! The forms that a few groups show by themselves are fitted to many, and their scores are added.
//! The form is paid for once.

use foldhash::HashSet;

use crate::laws::budget::formula::SEARCHED_ROWS;
use crate::laws::evidence::{AHEAD, TIGHT};
use crate::laws::expression::{Sum, constant_names};
use crate::laws::fit::{Start, Table};
use crate::laws::formula::hall::Pause;
use crate::laws::formula::source::Source;
use crate::laws::formula::{Effort, Formulate};
use crate::laws::noise::Scale;
use crate::laws::sample::{mixed_rows, spread_rows};
use crate::laws::stated::{Bound, Limits, Remark};
use crate::points::Cloud;
use crate::{Doubt, Error, Formulas, parallel, sorting};

/// The groups that are searched, and those that their forms are scored on.
const SEARCHED: usize = 4;
const SCORED: usize = 32;
/// The most constants of a form that is not taken for a series.
const SHORT: usize = 3;

impl Formulate {
    pub(in crate::laws::formula) fn fit_common(
        &self,
        cloud: &Cloud<'_>,
        pause: Pause<'_>,
    ) -> Result<Formulas, Error> {
        let (n, target) = (cloud.extents.len(), self.target(cloud.extents.len()));
        let mut groups = self.groups(cloud);
        sorting::sort_by_key(&mut groups, |(_, rows)| std::cmp::Reverse(rows.len()));
        let mixed = |rows: &[usize]| {
            Vec::from_iter(mixed_rows(rows.len(), SEARCHED_ROWS).into_iter().map(|j| rows[j]))
        };
        let samples =
            Vec::from_iter(spread_rows(groups.len(), SCORED).map(|g| mixed(&groups[g].1)));
        // A column that is constant within each group is taken up by the constants.
        let varies = |&k: &usize| {
            samples
                .iter()
                .any(|rows| cloud.entries(rows, k).windows(2).any(|pair| pair[0] != pair[1]))
        };
        let source = Source::new(cloud, target, self.errors, (0..n).filter(varies))?;
        let plain = self.clone().keep_all();
        let (mut starts, mut seen) = (Vec::new(), HashSet::default());
        let mut places = vec![0; n];
        source.inputs.iter().enumerate().for_each(|(place, &k)| places[k] = place);
        for rows in samples.iter().take(SEARCHED) {
            let found = plain.fit_among(cloud, Some(rows), &source.inputs, Effort::Fair, pause)?;
            for formula in found
                .iter()
                .flat_map(Formulas::all)
                .filter(|formula| seen.insert(formula.sum.form()))
            {
                let sum = formula.sum.renumbered(&places);
                starts.extend(plain.scales().into_iter().map(|scale| Start {
                    sum: sum.clone(),
                    scale,
                    suspects: Vec::new(),
                }));
            }
        }
        let tables = Vec::from_iter(samples.iter().map(|rows| plain.table(&source, rows)));
        let mut ranked = ranked(&tables, starts);
        ranked.retain(|(_, start)| start.sum.constants().len() * groups.len() < cloud.count);
        let (score, best) = ranked
            .first()
            .ok_or_else(|| Error::Statement("the groups have too few rows for any form".into()))?;
        let (sum, size) = (best.sum.renumbered(&source.inputs), best.sum.constants().len());
        let model = Bound {
            equations: vec![(target, sum.parametrized(n))],
            names: constant_names(size, &self.names),
            limits: Limits::none(size),
            ..Bound::default()
        };
        let settings = Self { is_relative: Some(best.scale == Scale::Relative), ..self.clone() };
        let found = settings.fit_stated(cloud, &model, &[&sum.constants()], pause)?.best().clone();
        let is_rival = |(other, start): &(f64, Start)| {
            *other < score + AHEAD && start.sum.form() != best.sum.form()
        };
        let doubts = Doubt::among([
            (Doubt::FewRows, groups[0].1.len() < 2 * (size + 1)),
            (Doubt::NearRival, ranked.iter().any(is_rival)),
            (Doubt::Loose, found.narrowing < TIGHT),
            (Doubt::Series, size > SHORT),
        ]);
        let remarks = doubts
            .into_iter()
            .map(|doubt| Remark(Some(doubt), format!("the form is in doubt: {doubt}")));
        Formulas::new(vec![found.remarked(remarks.collect())]).ok_or(Error::NoPoints)
    }
}

/// The starts by their scores on all tables. Where one cannot be fitted, it has the worst score there.
fn ranked(tables: &[Table], mut starts: Vec<Start>) -> Vec<(f64, Start)> {
    let cost = |sum: &Sum| tables[0].cost(sum);
    let scores = |start: &Start| {
        Vec::from_iter(tables.iter().map(|table| {
            table.fit_as_is(start, 0.01).map_or(f64::NAN, |fit| fit.score - cost(&fit.sum))
        }))
    };
    starts.retain(|start| !start.sum.terms.is_empty());
    let all: Vec<Vec<f64>> = parallel::map(&starts, scores);
    let worst = Vec::from_iter(
        (0..tables.len()).map(|g| all.iter().map(|own| own[g]).fold(f64::NAN, f64::max)),
    );
    let total = |own: &[f64]| {
        own.iter()
            .zip(&worst)
            .map(|(own, worst)| own.min(*worst))
            .filter(|x| !x.is_nan())
            .sum::<f64>()
    };
    let mut ranked = Vec::from_iter(
        all.iter().zip(starts).map(|(own, start)| (total(own) + cost(&start.sum), start)),
    );
    sorting::sort_by(&mut ranked, |a, b| a.0.total_cmp(&b.0));
    ranked
}
