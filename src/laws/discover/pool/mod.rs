//! The candidates for one equation: fitted, scored, and improved by small changes.

mod choice;

use foldhash::HashSet;

use super::fit::{Law, Weights};
use super::form::Form;
use super::noise::{Kind, Noise};
use super::propose::{Proposal, pruned, symmetric};
use super::score::{CLEAR, Judge, Scored, THIN};
use crate::laws::budget::discover::TURNS;
use crate::{parallel, sorting};

/// The best few are improved, and so is the best one for each of these prices of a nat of cost.
/// A simple law that is far behind can still win once its smooth deviation counts.
const BEST: usize = 3;
const PRICES: [f64; 5] = [2.0, 4.0, 10.0, 30.0, 100.0];
/// Up to this many terms, each is dropped in turn.
const FEW_TERMS: usize = 10;
const MANY_TERMS: usize = 16;

pub(super) struct Pool<'a> {
    judge: Judge<'a>,
    /// One for each form, the best first.
    candidates: Vec<Scored>,
    tried: HashSet<(Form, Kind)>,
    varied: HashSet<(Form, Kind)>,
}

impl<'a> Pool<'a> {
    pub fn new(judge: Judge<'a>) -> Self {
        Self {
            judge,
            candidates: Vec::new(),
            tried: HashSet::default(),
            varied: HashSet::default(),
        }
    }

    pub fn candidates(&self) -> &[Scored] {
        &self.candidates
    }

    pub fn offer(&mut self, mut proposals: Vec<Proposal>) {
        let judge = self.judge;
        proposals.retain(|(form, _)| form.degree() <= judge.max_degree && form.columns().len() > 1);
        self.tried.extend(proposals.iter().map(|(form, start)| (form.clone(), start.noise.kind)));
        let score = |(form, start): Proposal| judge.score(Law::fit(judge.sample, form, &start)?);
        let scored: Vec<Scored> = parallel::flat_map(proposals, score);
        self.candidates.extend(scored.into_iter().filter(|c| !c.is_part(judge.parts_below)));
        self.rank();
    }

    fn rank(&mut self) {
        sorting::sort_by(&mut self.candidates, |a, b| b.score().total_cmp(&a.score()));
        let mut forms = HashSet::default();
        self.candidates.retain(|candidate| forms.insert(candidate.law.form().clone()));
    }

    /// The positions of the candidates that are worth more work.
    fn leaders(&self) -> Vec<usize> {
        let at_price = |price: f64| {
            let value =
                |j: &usize| self.candidates[*j].score() - (price - 1.0) * self.candidates[*j].cost;
            (0..self.candidates.len())
                .filter(|&j| self.candidates[j].score() > 0.0)
                .max_by(|a, b| value(a).total_cmp(&value(b)))
        };
        let mut leaders = Vec::from_iter(
            (0..BEST.min(self.candidates.len())).chain(PRICES.into_iter().filter_map(at_price)),
        );
        leaders.sort_unstable();
        leaders.dedup();
        // Long forms are slow to fit, and much alike.
        let is_long = |j: &usize| self.candidates[*j].law.space.unknowns > MANY_TERMS;
        let first_long = leaders.iter().copied().find(is_long);
        leaders.retain(|j| !is_long(j) || Some(*j) == first_long);
        leaders
    }

    /// Varies the leaders, and the candidates `also`, until they stay the same.
    pub fn improve(&mut self, also: impl Fn(&Scored) -> bool) {
        for turn in 0..TURNS {
            let further =
                (0..self.candidates.len()).filter(|&j| turn == 0 && also(&self.candidates[j]));
            let chosen = self.leaders().into_iter().chain(further).map(|j| &self.candidates[j]);
            let chosen = Vec::from_iter(
                chosen.filter(|c| self.varied.insert((c.law.form().clone(), c.law.noise().kind))),
            );
            let variants: Vec<Vec<Proposal>> = parallel::map(chosen, |c| variants(&self.judge, c));
            let new = variants
                .into_iter()
                .flatten()
                .filter(|(form, start)| self.tried.insert((form.clone(), start.noise.kind)));
            let new = Vec::from_iter(new);
            if new.is_empty() {
                break;
            }
            self.offer(new);
        }
    }

    /// A short form of high degree may only approximate a law that has its symmetries.
    fn complete_symmetric(&mut self) {
        let Some(best) =
            self.candidates.first().filter(|best| best.score() > 0.0 && !best.is_exact())
        else {
            return;
        };
        let forms = symmetric(self.judge.sample, best.law.form());
        let start = Weights::even(best.law.noise().clone(), best.mixture.inliers.clone());
        self.offer(forms.iter().map(|form| (form.clone(), start.clone())).collect());
        self.improve(|c| forms.contains(c.law.form()) && c.score() > 0.0);
    }

    /// Whether the best law is short and thin, and leaves nothing but noise.
    pub fn is_settled(&self) -> bool {
        self.candidates.first().is_some_and(|best| {
            let is_short =
                best.law.form().terms().len() <= 4 || best.law.space.columns.len() > FEW_TERMS;
            let is_clear =
                best.score() > CLEAR && best.thinness >= THIN && best.mixture.share == 0.0;
            is_short && is_clear && self.judge.given.is_none() && self.judge.deviation(best) == 0.0
        })
    }

    /// Puts the answer first.
    pub fn choose(&mut self) {
        self.complete_symmetric();
        self.allow_deviations();
        choice::leave_clutter(&mut self.candidates);
        choice::prefer_cheapest(&self.judge, &mut self.candidates);
        choice::keep_whole_shape(&mut self.candidates);
    }

    /// Tries the best candidate without the terms that it seems not to need.
    pub fn shorten(&mut self) {
        let Some(law) = self.candidates.first().map(|best| best.law.clone()) else { return };
        let forms = pruned(self.judge.sample, &law).into_iter().filter(|form| form != law.form());
        self.offer(forms.take(2).map(|form| (form, law.weights.clone())).collect());
    }

    /// Lets the leaders code their offsets as smooth deviations.
    fn allow_deviations(&mut self) {
        // No deviation can catch up with a law that leaves nothing.
        if self.candidates.first().is_some_and(Scored::is_exact) {
            return;
        }
        let judge = self.judge;
        let deviating = |mut candidate: Scored| {
            candidate.deviation = Some(judge.deviation(&candidate));
            candidate
        };
        // Without its deviation, a lump can look like outliers or like uneven noise.
        let plain = |candidate: &Scored| {
            let noise =
                Noise { has_outliers: false, ..judge.first_noise(&candidate.law.space.columns) };
            if noise.kind == candidate.law.noise().kind && candidate.mixture.share == 0.0 {
                return None;
            }
            let start = Weights::even(noise, vec![1.0; judge.sample.rows]);
            judge
                .score(Law::fit(judge.sample, candidate.law.form().clone(), &start)?)
                .map(deviating)
        };
        let best = |candidate: Scored| {
            let own = deviating(candidate);
            let plain = own.deviation.filter(|&saving| saving > 0.0).and_then(|_| plain(&own));
            plain.filter(|plain| plain.score() > own.score()).unwrap_or(own)
        };
        for _ in 0..2 {
            let mut open = self.leaders();
            open.retain(|&j| self.candidates[j].deviation.is_none());
            let done: Vec<Scored> = parallel::map(&open, |&j| best(self.candidates[j].clone()));
            open.into_iter().zip(done).for_each(|(j, candidate)| self.candidates[j] = candidate);
            self.rank();
        }
    }
}

/// The same form under other noise, and shorter forms under the same.
fn variants(judge: &Judge<'_>, candidate: &Scored) -> Vec<Proposal> {
    let (law, form) = (&candidate.law, candidate.law.form());
    let size = form.terms().len();
    let mut forms = Vec::from_iter(form.rounded().into_iter().chain([form.reduced()]));
    if size > 3 {
        forms.extend(pruned(judge.sample, law));
    }
    if size <= FEW_TERMS {
        forms.extend((0..size).map(|gone| form.filtered(|j| j != gone).reduced()));
    }
    let mut proposals = Vec::from_iter(forms.into_iter().map(|form| (form, law.weights.clone())));
    let starts = likely_noises(judge, candidate)
        .into_iter()
        .filter_map(|noise| law.weigh(judge.sample, noise));
    proposals.extend(starts.map(|start| (form.clone(), start)));
    proposals
}

/// The two models of the noise that suit the law's values best, to first order, and the one by
/// column, which has to be fitted first.
fn likely_noises(judge: &Judge<'_>, candidate: &Scored) -> Vec<Noise> {
    let (sample, law, space) = (judge.sample, &candidate.law, &*candidate.law.space);
    let (jets, rows) = (law.jets(sample), Vec::from_iter(candidate.inliers()));
    let sum_of_logarithms =
        |value: &dyn Fn(usize) -> f64| rows.iter().map(|&i| value(i).max(1e-300).ln()).sum::<f64>();
    let gain = |(&k, slopes): (&usize, &Vec<f64>)| {
        sum_of_logarithms(&|i| slopes[i].abs() * sample.columns[k].rarities[i])
    };
    let gains = Vec::from_iter(space.columns.iter().zip(&jets.gradient).map(gain));
    let saving = |noise: &Noise| {
        let variances = jets.variances(space, sample, noise);
        let squares: f64 =
            rows.iter().map(|&i| jets.values[i].powi(2) / variances[i].max(1e-300)).sum();
        let own = noise.only_column().and_then(|k| space.slot(k)).map(|slot| gains[slot]);
        let gain = own.unwrap_or(gains.iter().copied().fold(f64::MIN, f64::max));
        gain - (rows.len() as f64 * squares.ln() + sum_of_logarithms(&|i| variances[i])) / 2.0
            - noise.cost(sample, &space.form)
    };
    let (mut chosen, rest): (Vec<Noise>, Vec<Noise>) =
        judge.noises(&space.columns).into_iter().partition(|noise| noise.kind == Kind::ByColumn);
    let mut ranked = Vec::from_iter(rest.into_iter().map(|noise| (saving(&noise), noise)));
    sorting::sort_by(&mut ranked, |a, b| b.0.total_cmp(&a.0));
    // Where the offsets are large, the first order says little, so equal noise always gets its turn.
    let likely = ranked
        .into_iter()
        .enumerate()
        .filter(|(rank, (_, noise))| *rank < 2 || noise.kind == Kind::Equal);
    chosen.extend(likely.map(|(_, (_, noise))| noise));
    chosen.retain(|noise| noise.kind != law.noise().kind);
    chosen
}
