//! All moments up to twice a degree, on the kernel that [`abm`](crate::abm()) uses.

use faer::Mat;
use foldhash::HashMap;

use super::space::Space;
use crate::Error;
use crate::abm::Numbering;
use crate::linalg::{Blocks, Fill, Tile, inner_products};

/// Which moment each pair of terms has, and how moments follow from each other.
pub(super) struct Plan {
    numbering: Numbering,
    size: usize,
    count: usize,
    tiles: Vec<Tile>,
    /// The second derivative of moment `above` by variable `k` is `factor` times moment `below`.
    steps: Vec<Step>,
}

struct Step {
    above: usize,
    below: usize,
    k: usize,
    factor: f64,
}

impl Plan {
    pub fn new(space: &Space, codes: &[u64]) -> Self {
        let mut known = HashMap::default();
        let numbering = Numbering::new(codes, &mut known);
        let (terms, mut steps, mut below) = (space.table.terms(), Vec::new(), 0);
        // Moments are numbered as the pairs first meet them, so each is visited once here.
        for j in 0..space.below(1) {
            for (i, &number) in numbering.column(j).iter().enumerate() {
                if number as usize != below {
                    continue;
                }
                for k in 0..space.variables {
                    let code = codes[i] * codes[j] * codes[space.variable(k)].pow(2);
                    let e = f64::from(terms[i].exponents()[k] + terms[j].exponents()[k]);
                    steps.push(Step {
                        above: known[&code] as usize,
                        below,
                        k,
                        factor: (e + 2.0) * (e + 1.0),
                    });
                }
                below += 1;
            }
        }
        let tiles = numbering.tiles(0, known.len());
        Self { numbering, size: codes.len(), count: known.len(), tiles, steps }
    }

    /// The moments of so many rows, where `fill` writes the values of the terms.
    pub fn sums(&self, rows: usize, blocks: &Blocks, fill: &Fill<'_>) -> Result<Vec<f64>, Error> {
        let sums = inner_products(0..rows, self.size, &self.tiles, blocks, fill)?;
        let mut moments = vec![0.0; self.count];
        for (place, sum) in
            self.tiles.iter().flat_map(|tile| self.numbering.of_tile(tile)).zip(sums)
        {
            moments[place] = sum;
        }
        Ok(moments)
    }

    /// The moments that a Gram matrix holds.
    pub fn of_gram(&self, gram: &Mat<f64>) -> Vec<f64> {
        let mut moments = vec![0.0; self.count];
        for j in 0..self.size {
            for (&place, &entry) in self.numbering.column(j).iter().zip(gram.col_as_slice(j)) {
                moments[place as usize] = entry;
            }
        }
        moments
    }

    /// The Gram matrix of the first `size` terms.
    pub fn gram(&self, moments: &[f64], size: usize) -> Mat<f64> {
        let mut gram = Mat::zeros(size, size);
        for j in 0..size {
            for (i, &place) in self.numbering.column(j).iter().enumerate() {
                (gram[(i, j)], gram[(j, i)]) = (moments[place as usize], moments[place as usize]);
            }
        }
        gram
    }

    /// The sum of the entries of a symmetric matrix that fall on each moment.
    pub fn folded(&self, matrix: &Mat<f64>) -> Vec<f64> {
        let mut sums = vec![0.0; self.count];
        for j in 0..self.size {
            for (i, (&place, entry)) in
                self.numbering.column(j).iter().zip(matrix.col_as_slice(j)).enumerate()
            {
                sums[place as usize] += if i == j { *entry } else { 2.0 * entry };
            }
        }
        sums
    }

    /// The moments of `factor` · Δt for each product t, where Δ = Σ `steps`ₖ² ∂²/∂uₖ².
    pub fn laplacian(&self, moments: &[f64], steps: &[f64], factor: f64) -> Vec<f64> {
        let mut result = vec![0.0; self.count];
        for step in &self.steps {
            result[step.above] +=
                factor * step.factor * steps[step.k].powi(2) * moments[step.below];
        }
        result
    }
}
