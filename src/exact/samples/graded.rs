//! The equations that are homogeneous in a grading that the caller knows.
//!
//! The terms of one degree and one weight form a *block*, and each block has its own equations. So it
//! needs only as many rows as it has terms. Affine points get a further coordinate 1 of weight 0.

use std::hash::BuildHasher;

use foldhash::HashMap;

use super::draw::{Sample, rows_needed};
use super::few_values::FewValues;
use super::generators::News;
use super::groebner::Sparse;
use super::record::Record;
use super::{DEFAULT_DEGREE, Setback};
use crate::exact::primes::Primes;
use crate::exact::values::Values;
use crate::exact::{Ideal, Job, TERM_LIMIT};
use crate::linalg::modular::{Echelon, Field};
use crate::linalg::vectorized;
use crate::polynomial::DEGREE_LIMIT;
use crate::progress::Stage;
use crate::{Term, Termination, parallel, sorting};

/// The most terms of all degrees together, unasked and at all. The same holds for multiples of equations.
const MOST_TERMS: [usize; 2] = [200_000, 10_000_000];
/// A block is first tried on so many rows more than it has terms.
const SPARE_ROWS: usize = 2;
/// The blocks of one task.
const TASK: usize = 1024;

/// A term as a variable times an earlier term, with a hash of its weight that adds as weights do.
#[derive(Clone, Copy)]
struct Node {
    weight: u64,
    parent: u32,
    variable: u32,
}

/// The hash of a weight, and what has that weight.
type Keyed<T> = (u64, T);

struct Blocks<'a> {
    job: &'a Job<'a>,
    field: Field,
    values: Values,
    height: usize,
    /// The weight of each variable.
    weights: Vec<u64>,
    /// All terms so far, and where each degree starts among them. The last start is their number.
    nodes: Vec<Node>,
    starts: Vec<usize>,
    /// The generators so far, each with its weight and its degree.
    known: Vec<(u64, usize, Sparse)>,
}

pub(super) fn search(
    job: &Job<'_>,
    points: &[usize],
    sample: &Sample,
    primes: &mut Primes,
) -> Result<Ideal, Setback> {
    let field = job.field.unwrap_or_else(|| primes.draw());
    let mut record = Record::new(job, points, sample, field)?;
    let (mut blocks, mut few_values) = (Blocks::new(job, field, sample)?, FewValues::default());
    let most = MOST_TERMS[usize::from(job.settings.max_degree.is_some())];
    let last = job.settings.max_degree.unwrap_or(DEFAULT_DEGREE).min(DEGREE_LIMIT);
    let termination = loop {
        let degree = record.ideal.complete_degree + 1;
        if degree > last {
            break Termination::MaxDegree;
        }
        let Some((terms, multiples)) = blocks.next_degree(most) else {
            record.ideal.has_too_many_terms = job.settings.max_degree.is_some();
            break Termination::SizeLimit;
        };
        let all = Vec::from_iter(terms.chunk_by(|a, b| a.0 == b.0));
        let largest = all.iter().map(|block| block.len()).max().unwrap_or(0);
        if largest > TERM_LIMIT {
            record.ideal.has_too_many_terms = true;
            break Termination::SizeLimit;
        }
        let tasks = parallel::map(all.chunks(TASK).enumerate(), |(i, some)| {
            job.report(degree, Stage::Testing, i * TASK, all.len())?;
            let mut outcome = (0, 0, Vec::new());
            for block in some {
                let (rank, found) = blocks.solve(block, &multiples, sample.head);
                (outcome.0, outcome.1) = (outcome.0 + rank, rank.max(outcome.1));
                outcome.2.extend(found.into_iter().map(|g| (block[0].0, degree, g)));
            }
            Ok(outcome)
        });
        let tasks: Vec<_> = tasks.into_iter().collect::<Result<_, Setback>>()?;
        if tasks.iter().any(|task| task.1 > sample.head) {
            record.ideal.rows_needed = Some(rows_needed(largest, job.field));
            let is_all = sample.rows.len() == points.len();
            break if is_all { Termination::FewRows } else { Termination::SizeLimit };
        }
        let rank = tasks.iter().map(|task| task.0).sum();
        let (mut found, mut news) =
            (Vec::from_iter(tasks.into_iter().flat_map(|task| task.2)), News::default());
        let order = job.settings.order;
        sorting::sort_by(&mut found, |(.., g), (.., h)| {
            g.len().cmp(&h.len()).then_with(|| order.compare(&g[g.len() - 1].0, &h[h.len() - 1].0))
        });
        for (.., g) in &found {
            let is_accident = few_values.explain(g, field, job, sample);
            if is_accident { &mut news.accidents } else { &mut news.laws }.push(g.clone());
        }
        blocks.known.extend(found);
        if let Some(termination) = record.take(news, None, rank, &few_values, primes)? {
            break termination;
        }
    };
    Ok(record.described(termination))
}

impl<'a> Blocks<'a> {
    fn new(job: &'a Job<'a>, field: Field, sample: &Sample) -> Result<Self, Setback> {
        let (hasher, width) = (foldhash::quality::FixedState::default(), job.rows.width);
        // The columns of samples are reversed.
        let weight = |k: usize| {
            let parts = job.weights.iter().enumerate();
            parts.fold(0u64, |sum, (c, all)| {
                sum.wrapping_add((hasher.hash_one(c) | 1).wrapping_mul(all[width - 1 - k] as u64))
            })
        };
        Ok(Self {
            job,
            field,
            values: Values::new(field, job.rows, &sample.rows).ok_or(Setback::UnluckyPrime)?,
            height: sample.rows.len(),
            weights: (0..width)
                .map(weight)
                .chain((!job.settings.is_homogeneous).then_some(0))
                .collect(),
            nodes: vec![Node { weight: 0, parent: 0, variable: 0 }],
            starts: vec![0, 1],
            known: Vec::new(),
        })
    }

    /// The terms of the next degree, and the products of a generator and a term that have it, both
    /// ascending by weight. `None` if either are more than `most`.
    #[expect(clippy::type_complexity, reason = "two lists, which are named above")]
    fn next_degree(&mut self, most: usize) -> Option<(Vec<Keyed<u32>>, Vec<Keyed<[u32; 2]>>)> {
        let degree = self.starts.len() - 1;
        let layer = |degree: usize| self.starts[degree]..self.starts[degree + 1];
        let children = self.nodes[layer(degree - 1)]
            .iter()
            .map(|node| self.weights.len() - node.variable as usize);
        let products = self.known.iter().map(|(_, own, _)| layer(degree - own).len());
        if (self.nodes.len() + children.sum::<usize>()).max(products.sum()) > most {
            return None;
        }
        let mut multiples = Vec::new();
        for (j, (weight, own, _)) in self.known.iter().enumerate() {
            let multiple =
                |i: usize| (weight.wrapping_add(self.nodes[i].weight), [j as u32, i as u32]);
            multiples.extend(layer(degree - own).map(multiple));
        }
        for parent in layer(degree - 1) {
            let Node { weight, variable: first, .. } = self.nodes[parent];
            for (k, own) in self.weights.iter().enumerate().skip(first as usize) {
                self.nodes.push(Node {
                    weight: weight.wrapping_add(*own),
                    parent: parent as u32,
                    variable: k as u32,
                });
            }
        }
        let mut terms = Vec::from_iter(
            (self.starts[degree]..self.nodes.len()).map(|i| (self.nodes[i].weight, i as u32)),
        );
        self.starts.push(self.nodes.len());
        terms.sort_unstable();
        multiples.sort_unstable();
        Some((terms, multiples))
    }

    /// The columns whose product is a term.
    fn factors(&self, node: u32) -> impl Iterator<Item = usize> {
        let chain = std::iter::successors(Some(node), |&i| Some(self.nodes[i as usize].parent));
        let variables =
            chain.take_while(|&i| i > 0).map(|i| self.nodes[i as usize].variable as usize);
        variables.filter(|&k| k < self.job.rows.width)
    }

    fn term(&self, node: u32) -> Term {
        let mut exponents = vec![0; self.job.rows.width];
        self.factors(node).for_each(|k| exponents[k] += 1);
        Term::new(exponents)
    }

    /// Writes the values of a term at the first rows.
    fn fill(&self, node: u32, column: &mut [f64]) {
        column.fill(1.0);
        vectorized(
            #[inline(always)]
            || {
                for k in self.factors(node) {
                    self.field.multiply_all(column, self.values.variable(k));
                }
            },
        );
    }

    /// The rank of a block, and its equations that are no combinations of the `multiples`. They are not
    /// sought if the rank is above `head`.
    fn solve(
        &self,
        block: &[Keyed<u32>],
        multiples: &[Keyed<[u32; 2]>],
        head: usize,
    ) -> (usize, Vec<Sparse>) {
        if let [(_, node)] = *block
            && self.factors(node).all(|k| self.values.variable(k)[0] != 0.0)
        {
            return (1, Vec::new());
        }
        let mut glance = Echelon::new(self.field, self.height.min(block.len() + SPARE_ROWS));
        glance.offer(block.len(), |j, column| self.fill(block[j].1, column));
        let rank = glance.pivots().len();
        if rank == block.len() || rank > head {
            return (rank, Vec::new());
        }
        let mut terms = Vec::from_iter(block.iter().map(|&(_, node)| (self.term(node), node)));
        sorting::sort_by(&mut terms, |a, b| self.job.settings.order.compare(&a.0, &b.0));
        let places: HashMap<&Term, usize> = terms.iter().map(|(term, _)| term).zip(0..).collect();
        let write = |g: &Sparse, factor: &Term, column: &mut [f64]| {
            column.fill(0.0);
            for (term, c) in g {
                column[places[&term.product(factor)]] = self.field.nearest_zero((*c).into()) as f64;
            }
        };
        let own = &multiples[multiples.partition_point(|multiple| multiple.0 < block[0].0)..];
        let own = &own[..own.partition_point(|multiple| multiple.0 == block[0].0)];
        let mut span = Echelon::new(self.field, terms.len());
        for some in own.chunks(2 * terms.len()) {
            span.offer(some.len(), |j, column| {
                let [g, factor] = some[j].1;
                write(&self.known[g as usize].2, &self.term(factor), column);
            });
            if rank + span.pivots().len() == terms.len() {
                return (rank, Vec::new());
            }
        }
        let mut echelon = Echelon::new(self.field, self.height);
        let mut outcome = echelon.offer(terms.len(), |j, column| self.fill(terms[j].1, column));
        echelon.solve(&mut outcome.dependent);
        let those = |is_kept: bool| {
            let pairs = terms.iter().zip(&outcome.is_kept).filter(move |pair| *pair.1 == is_kept);
            pairs.map(|((term, _), _)| term)
        };
        let relation = |(j, leading)| {
            super::generators::sparse(
                self.field,
                those(true),
                outcome.dependent.col_as_slice(j),
                leading,
            )
        };
        let mut all = Vec::from_iter(those(false).enumerate().map(relation));
        sorting::sort_by_key(&mut all, Vec::len);
        let one = Term::one(self.job.rows.width);
        let is_new = span.offer(all.len(), |j, column| write(&all[j], &one, column)).is_kept;
        (
            echelon.pivots().len(),
            all.into_iter().zip(is_new).filter_map(|(g, is_new)| is_new.then_some(g)).collect(),
        )
    }
}
