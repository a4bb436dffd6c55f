//! The constants of stated rates, from no starting values.
//!
//! A whole simulation has many local optima, since a small error in a rate grows. So at first the
//! measured states are set back to their measurements at every row, which is nearly linear, and then
//! ever more seldom. That is multiple shooting, with the rows as its nodes.

use super::runs::{Care, Runs};
use crate::laws::dynamics::series::Series;
use crate::laws::expression::{Product, Sum};
use crate::laws::formula::hall::Pause;
use crate::laws::numeric::peaks;
use crate::laws::sample::{deviation, quantile, spread_rows};
use crate::laws::stated::{Draw, Effort, Limits, Optimum, Problem, ranked};
use crate::{Error, parallel};

/// The rows and the pieces that constants are sought on, and the rows that they are then led over.
const OPENING: usize = 200;
const OPENING_PIECES: usize = 4;
const LED_ROWS: usize = 4000;
/// The factor on the rows between two nodes, from one stage to the next.
const LONGER: usize = 4;
/// The rows that the draws of the first stage and of a later one may simulate, and the most draws.
const DRAWN_ROWS: [usize; 2] = [80_000, 12_000];
const MOST_DRAWS: usize = 1500;
/// One in so many draws is refined, and so many optima go on: within the opening, and to all rows.
const REFINED: usize = 40;
const KEPT: [usize; 2] = [8, 4];
/// An optimum goes on while its squares are at most so many times the least.
const NEAR: [f64; 2] = [10.0, 2.0];
/// Rows are left out while the columns move by less than this share of their spread between the others.
const SMOOTH: f64 = 0.25;
const PEAKS: usize = 8;
/// A constant hops by this factor. Rounds of hops go on while each leaves less than this share of the squares.
const HOP: f64 = 4.0;
const GAIN: f64 = 0.98;
const MOST_ROUNDS: usize = 4;

/// The optima of each stage, with the rows between its nodes. The last stage has no nodes.
pub(super) type Stages = Vec<(usize, Vec<Optimum>)>;

impl Runs {
    /// The `limits` are those of the parameters and one start.
    pub(super) fn search(&self, limits: &Limits, pause: Pause<'_>) -> Result<Stages, Error> {
        let (stride, pieces) = (self.stride(), self.series.pieces.len());
        let few = Vec::from_iter(spread_rows(pieces, OPENING_PIECES));
        let opening = self.thinned(&few, stride, OPENING / few.len());
        let (own, mut pool, mut stages) = (opening.limits(limits), Vec::new(), Stages::new());
        for reach in opening.reaches(1) {
            pause()?;
            let stage = opening.with(reach, Care::ROUGH);
            let draws =
                (DRAWN_ROWS[usize::from(reach > 1)] / stage.series.times.len()).min(MOST_DRAWS);
            pool.extend(stage.drawn(draws, &own, limits, reach));
            pool = near(stage.all_refined(&pool, &own, Effort::QUICK), 0);
        }
        pool = opening.with(usize::MAX, Care::ROUGH).hopped(pool, &own, limits, pause)?;
        pool = near(
            opening.with(usize::MAX, Care::FAIR).all_refined(&near(pool, 1), &own, Effort::FAIR),
            0,
        );
        let led =
            self.thinned(&Vec::from_iter(0..pieces), stride, (LED_ROWS / pieces).max(OPENING));
        let all = self.limits(limits);
        for optimum in &mut pool {
            let (mut values, first) =
                (optimum.values[..self.parameters].to_vec(), &optimum.values[self.start(0)]);
            for piece in 0..pieces {
                let known = few
                    .binary_search(&piece)
                    .map(|place| optimum.values[self.start(place)].to_vec());
                values.extend(known.unwrap_or_else(|_| self.first_state(piece, first)));
            }
            optimum.values = values;
        }
        for reach in
            led.reaches(LONGER).filter(|_| led.series.times.len() > opening.series.times.len())
        {
            pause()?;
            pool.truncate(KEPT[1]);
            pool = near(led.with(reach, Care::ROUGH).all_refined(&pool, &all, Effort::QUICK), 0);
            stages.push((reach.saturating_mul(stride), pool.clone()));
        }
        pause()?;
        stages.retain(|(reach, _)| *reach < usize::MAX);
        let whole = self.with(usize::MAX, Care::FAIR);
        let mut pool = near(pool, 1);
        // The stages may lead away from a start that the user has given.
        if limits.has_start() {
            pool.extend(whole.drawn(REFINED, &all, limits, 0));
        }
        stages.push((usize::MAX, whole.all_refined(&pool, &all, Effort::FAIR)));
        Ok(stages)
    }

    /// From the best of a `pool`, each constant is held at another value while the others are fitted,
    /// and is then let go. That crosses the ridge between two optima, and brings back a constant that
    /// has run off. The limits are those of `all` unknowns and those `given` for one start.
    fn hopped(
        &self,
        mut pool: Vec<Optimum>,
        all: &Limits,
        given: &Limits,
        pause: Pause<'_>,
    ) -> Result<Vec<Optimum>, Error> {
        let moved = Vec::from_iter((0..self.parameters).filter(|&j| given.starts[j].is_nan()));
        let fresh = self.drawn(MOST_ROUNDS * REFINED, all, given, 2);
        for _ in 0..MOST_ROUNDS {
            pause()?;
            let Some(best) = pool.first().cloned() else { break };
            let runs = self.around(&best.values, Care::ROUGH);
            let hop = |(j, value): (usize, f64)| {
                let (mut held, [low, high]) = (all.clone(), all.bounds[j]);
                held.hold(j, value.clamp(low, high));
                let aside = runs.refined(&best.values, &held, Effort::QUICK)?;
                runs.refined(&aside.values, all, Effort::QUICK)
            };
            let values = |&j: &usize| {
                let (own, usual) = (best.values[j], fresh.iter().map(|draw| draw.values[j].abs()));
                let usual = if fresh.is_empty() { own } else { quantile(usual, 0.5) };
                let is_far = !(HOP.powi(-2)..HOP.powi(2)).contains(&(own / usual));
                [own / HOP, if is_far { usual } else { own * HOP }].map(|value| (j, value))
            };
            pool.extend(parallel::flat_map(moved.iter().flat_map(values), hop));
            pool = near(pool, 0);
            if pool[0].squares > GAIN * best.squares {
                break;
            }
        }
        Ok(pool)
    }

    /// With those of one start for each piece.
    pub(in crate::laws::dynamics) fn limits(&self, limits: &Limits) -> Limits {
        let places =
            (0..self.parameters).chain(self.series.pieces.iter().flat_map(|_| self.start(0)));
        let (bounds, starts) = places.map(|j| (limits.bounds[j], limits.starts[j])).unzip();
        Limits { bounds, starts }
    }

    /// The first measurement of each state in a piece, and `otherwise` these values.
    pub(in crate::laws::dynamics) fn first_state(
        &self,
        piece: usize,
        otherwise: &[f64],
    ) -> Vec<f64> {
        let mut state = otherwise.to_vec();
        for own in self.measured_states() {
            let first = self.series.columns[own.column][self.series.pieces[piece].clone()]
                .iter()
                .find(|x| !x.is_nan());
            state[own.state] = first.copied().unwrap_or(own.size);
        }
        state
    }

    fn reaches(&self, first: usize) -> impl Iterator<Item = usize> + use<> {
        let longest = self.series.pieces.iter().map(|piece| piece.len()).max().unwrap_or(0);
        let all = std::iter::successors(Some(first), |reach| reach.checked_mul(LONGER));
        all.take_while(move |reach| 2 * reach < longest).chain([usize::MAX])
    }

    /// The step between rows that still shows the motion. A difference of neighbours is taken as noise.
    fn stride(&self) -> usize {
        let Series { columns, pieces, times } = &self.series;
        let change = |k: usize, lag: usize| {
            let rows = spread_rows(times.len().saturating_sub(lag), LED_ROWS);
            let sizes = Vec::from_iter(
                rows.map(|i| (columns[k][i + lag] - columns[k][i]).powi(2)).filter(|x| !x.is_nan()),
            );
            (sizes.iter().sum::<f64>() / sizes.len() as f64).sqrt()
        };
        let is_smooth = |&lag: &usize| {
            let states = self.measured.iter();
            let inputs = self.system.inputs.iter().map(|&(k, _)| (k, 0.0));
            states.map(|own| (own.column, change(own.column, 1))).chain(inputs).all(|(k, noise)| {
                let spread =
                    deviation(&Vec::from_iter(columns[k].iter().copied().filter(|x| !x.is_nan())));
                change(k, lag) <= noise.hypot(SMOOTH * spread)
            })
        };
        let most = 4 * times.len() / pieces.len() / OPENING;
        (1..usize::BITS)
            .map(|power| 1 << power)
            .take_while(|&lag| lag <= most)
            .take_while(is_smooth)
            .last()
            .unwrap_or(1)
    }

    /// Up to so many `rows` from the start of some `pieces`.
    fn thinned(&self, pieces: &[usize], stride: usize, rows: usize) -> Self {
        let kept =
            Vec::from_iter(pieces.iter().map(|&j| {
                Vec::from_iter(self.series.pieces[j].clone().step_by(stride).take(rows))
            }));
        let pick = |all: &Vec<f64>| kept.iter().flatten().map(|&i| all[i]).collect();
        let series = Series::of(
            pick(&self.series.times),
            self.series.columns.iter().map(pick).collect(),
            kept.iter().map(Vec::len),
        );
        Self { series, system: self.system.clone(), measured: self.measured.clone(), ..*self }
    }

    /// The best of so many draws, within the limits of `all` unknowns and of those `given` for one start.
    fn drawn(&self, count: usize, all: &Limits, given: &Limits, stage: usize) -> Vec<Optimum> {
        let Series { times, columns, pieces } = &self.series;
        let mut full = columns.clone();
        full.iter_mut().for_each(|column| super::fill_gaps(times, column, false));
        let points =
            Vec::from_iter((0..times.len()).map(|i| Vec::from_iter(full.iter().map(|x| x[i]))));
        let mut loud = vec![Vec::new(); columns.len()];
        loud[self.system.time] =
            peaks(times, &full[self.measured[0].column], times.len() / 2, PEAKS);
        let hidden = Vec::from_iter(
            (0..self.system.states.len()).filter(|&j| self.system.states[j] >= columns.len()),
        );
        let places = hidden.iter().map(|j| self.parameters + j).chain(0..self.parameters);
        let (bounds, starts) = places.map(|j| (given.bounds[j], given.starts[j])).unzip();
        let limits = Limits { bounds, starts };
        let steps = pieces
            .iter()
            .flat_map(|piece| times[piece.clone()].windows(2))
            .map(|pair| pair[1] - pair[0]);
        let steps = Vec::from_iter(steps.filter(|&step| step > 0.0));
        let span = [
            quantile(steps.iter().copied(), 0.25),
            steps.iter().sum::<f64>() / pieces.len() as f64,
        ];
        let draw = |seed: usize| {
            let mut draw = Draw::new(
                &points,
                &loud,
                &limits,
                seed.wrapping_add(stage.wrapping_mul(MOST_DRAWS)),
            );
            self.draw(&mut draw, &hidden, span);
            let (sizes, parameters) = draw.values().split_at(hidden.len());
            let (mut values, mut state) =
                (parameters.to_vec(), vec![0.0; self.system.states.len()]);
            // A hidden state may have its size only later, as a product or a velocity does.
            hidden.iter().zip(sizes).for_each(|(&j, size)| {
                state[j] = size * if (seed >> (j % 4)).is_multiple_of(3) { 0.01 } else { 1.0 }
            });
            (0..pieces.len()).for_each(|piece| values.extend(self.first_state(piece, &state)));
            values
                .iter()
                .zip(&all.starts)
                .map(|(&drawn, &start)| if start.is_nan() { drawn } else { start })
                .collect()
        };
        self.screened(count, count.div_ceil(REFINED), all, draw)
    }

    /// Draws a time in which the states change, between the ends of a `span`. Then come the sizes of
    /// the `hidden` states, and constants that give each rate the size that this takes.
    fn draw(&self, draw: &mut Draw<'_>, hidden: &[usize], [short, long]: [f64; 2]) {
        let time = short * (long / short).powf(draw.uniform());
        let rates = &self.system.rates;
        let mut sizes = vec![f64::NAN; rates.len()];
        self.measured_states().for_each(|own| sizes[own.state] = own.size);
        // In x' = v, the unit of v follows from that of x.
        for own in self.measured_states() {
            let has_no_constant = |term: &&Product| !term.holds(&|k| k >= self.system.variables);
            draw.sized(
                &Sum::from_iter(rates[own.state].terms.iter().filter(has_no_constant).cloned()),
                own.size / time,
            );
        }
        for (place, &j) in hidden.iter().enumerate() {
            if draw.values()[place].is_nan() {
                let size = self.measured[draw.below(self.measured.len())].size * draw.wide();
                let larger = draw.wide().max(1.0);
                draw.set(place, size * larger);
            }
            sizes[j] = Some(draw.values()[place].abs())
                .filter(|&size| size > 0.0)
                .unwrap_or(self.measured[0].size);
        }
        let first = draw.below(rates.len());
        for j in (first..rates.len()).chain(0..first) {
            let size = sizes[j] / time * draw.wide().sqrt();
            draw.sized(&rates[j], size);
        }
        for (own, (_, sum)) in self.measured.iter().rev().zip(self.system.outputs.iter().rev()) {
            draw.sized(sum, own.size);
        }
    }
}

/// The best of some optima, as many as go on at a `stage`.
fn near(all: Vec<Optimum>, stage: usize) -> Vec<Optimum> {
    let mut all = ranked(all);
    let most = all.first().map_or(0.0, |best| NEAR[stage] * best.squares);
    all.retain(|optimum| optimum.squares <= most);
    all.truncate(KEPT[stage]);
    all
}
