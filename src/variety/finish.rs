//! The last fit of each block, on all rows.

use super::block::{Block, Task};
use super::data::{Data, Rows};
use super::search::Found;
use crate::Error;
use crate::linalg::{add_multiple, dot};
use crate::points::spread_rows;

/// Below this many times its rounding, a level and its equations are corrected from the rows' values.
const FINE: f64 = 1e4;
const REFINEMENTS: usize = 5;
/// The distances from which the fence for all rows is found.
const FENCE_ROWS: usize = 4096;

impl Found {
    /// Weighs all rows by the blocks, which were found on a sample, and fits each once more. Returns the
    /// outliers.
    pub fn finish(&mut self, rows: Rows<'_>) -> Result<Vec<usize>, Error> {
        let mut is_outlier = vec![false; rows.count];
        for block in &mut self.blocks {
            let weighed = block.weigh(rows)?;
            let some = Vec::from_iter(
                spread_rows(rows.count, FENCE_ROWS).map(|row| weighed.distances[row]),
            );
            let fence = block.fence(rows.count, &some);
            for ((is_outlier, distance), weight) in
                is_outlier.iter_mut().zip(&weighed.distances).zip(&weighed.weights)
            {
                *is_outlier |= !(*distance <= fence && weight.is_finite());
            }
            block.weights = weighed.weights;
        }
        let outliers = Vec::from_iter((0..rows.count).filter(|&row| is_outlier[row]));
        for block in &mut self.blocks {
            outliers.iter().for_each(|&row| block.weights[row] = 0.0);
            block.sizes.rows = (rows.count - outliers.len()) as f64 * rows.distinct;
            block.refit(rows)?;
        }
        Ok(outliers)
    }
}

impl Block {
    /// Fits as many equations as there are, with the weights that the block has.
    fn refit(&mut self, rows: Rows<'_>) -> Result<(), Error> {
        let (chart, space, span) = (self.chart.clone(), self.space.clone(), self.span.clone());
        let task = Task { data: Data::Rows(rows), chart, space, span, known: None };
        let (count, weights) = (self.count(), std::mem::take(&mut self.weights));
        let pencil = task.data.pencil(&task.chart, &task.space, &weights)?;
        let basis = pencil.whitened(&task.span);
        let mut spectrum = task.spectrum(&pencil, &basis, self.level)?;
        for _ in 0..2 {
            self.level = pencil.level(&spectrum, count);
            spectrum = task.spectrum(&pencil, &basis, self.level)?;
        }
        self.polynomials = spectrum.polynomials.get(.., ..count).to_owned();
        if self.level > FINE * self.floor {
            return Ok(());
        }
        // Moments have squared the rounding. A step of iterative refinement wins those digits back.
        for step in 0..REFINEMENTS {
            let (means, square) =
                rows.residuals(&task.chart, &task.space, &weights, &self.polynomials)?;
            let last = std::mem::replace(&mut self.level, square / count as f64);
            if step > 0 && self.level >= last / 2.0 {
                break;
            }
            for j in 0..count {
                let (g, means) = (self.polynomials.col_as_slice_mut(j), means.col_as_slice(j));
                g[0] -= means[0];
                for (other, value) in spectrum.values.iter().enumerate().skip(count) {
                    let other = spectrum.polynomials.col_as_slice(other);
                    add_multiple(g, -dot(other, means) / value, other);
                }
            }
        }
        Ok(())
    }
}
