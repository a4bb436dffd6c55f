//! An orthonormal basis of a few vectors, by Gram–Schmidt, and least squares with it.

use crate::linalg::{Triangle, add_multiple, dot, length, norm, normalize, scale};

/// The Q and R of the vectors so far.
#[derive(Clone, Default)]
pub(crate) struct Orthogonal {
    units: Vec<Vec<f64>>,
    pub r: Triangle,
}

impl Orthogonal {
    /// A vector of length 1 with less than this outside the span adds only rounding.
    pub const DEPENDENT: f64 = 1e-12;

    /// That of vectors of any length.
    pub fn of(vectors: impl IntoIterator<Item = Vec<f64>>) -> Self {
        let mut basis = Self::default();
        for mut vector in vectors {
            let unit = 1.0 / length(&vector);
            scale(&mut vector, if unit.is_finite() { unit } else { 0.0 });
            basis.push(vector);
        }
        basis
    }

    /// Appends a vector of length 1 or 0. A dependent one adds no direction.
    pub fn push(&mut self, mut vector: Vec<f64>) {
        let mut along = self.reduce(&mut vector);
        if norm(&vector) < 1e-3 {
            add_multiple(&mut along, 1.0, &self.reduce(&mut vector));
        }
        let length = norm(&vector);
        scale(&mut vector, if length > Self::DEPENDENT { 1.0 / length } else { 0.0 });
        self.r.push(&along, length.max(Self::DEPENDENT));
        self.units.push(vector);
    }

    /// Appends a vector of any length if more than the share `least` of it is outside the span.
    pub fn extend(&mut self, mut vector: Vec<f64>, least: f64) -> bool {
        normalize(&mut vector);
        let is_new = norm(&self.outside(vector.clone())) > least;
        if is_new {
            self.push(vector);
        }
        is_new
    }

    pub fn units(&self) -> &[Vec<f64>] {
        &self.units
    }

    pub fn outside(&self, mut vector: Vec<f64>) -> Vec<f64> {
        self.reduce(&mut vector);
        vector
    }

    /// Takes the span out of a vector, and returns the coordinates of what it took.
    pub fn reduce(&self, vector: &mut [f64]) -> Vec<f64> {
        let take = |unit: &Vec<f64>| {
            let along = dot(unit, vector);
            add_multiple(vector, -along, unit);
            along
        };
        self.units.iter().map(take).collect()
    }

    /// [`Self::reduce`], which leaves zeros if the rest is only rounding.
    pub fn take_from(&self, vector: &mut [f64]) -> Vec<f64> {
        let (whole, along) = (length(vector), self.reduce(vector));
        if length(vector) <= 10.0 * Self::DEPENDENT * whole {
            vector.fill(0.0);
        }
        along
    }

    /// The squared length of a vector's part in the span.
    pub fn inside(&self, vector: &[f64]) -> f64 {
        self.units.iter().map(|unit| dot(unit, vector).powi(2)).sum()
    }

    /// The number of coordinate axes that lie all but wholly in the span.
    pub fn lone_rows(&self) -> usize {
        let mut shares = vec![0.0; self.units.first().map_or(0, Vec::len)];
        self.units
            .iter()
            .for_each(|unit| shares.iter_mut().zip(unit).for_each(|(share, x)| *share += x * x));
        shares.into_iter().filter(|&share| share > 0.999).count()
    }

    /// The x that minimizes ‖R x − along‖² + damping·‖x‖².
    pub fn solve(&self, along: &[f64], damping: f64) -> Vec<f64> {
        let mut x = along.to_vec();
        if damping == 0.0 {
            self.r.solve(&mut x);
            return x;
        }
        let mut damped = Triangle::default();
        for (j, entry) in x.iter_mut().enumerate() {
            let own = self.r.column(j);
            let above = Vec::from_iter((0..j).map(|i| dot(self.r.column(i), own)));
            damped.border(above, dot(own, own) + damping, damping);
            *entry = dot(own, along);
        }
        damped.solve_transposed(&mut x, 0);
        damped.solve(&mut x);
        x
    }
}
