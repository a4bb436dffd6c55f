//! A Householder QR factorization that takes one column at a time.

use std::ops::Range;

use faer::linalg::matmul::matmul;
use faer::linalg::triangular_solve::solve_lower_triangular_in_place;
use faer::{Accum, Mat, Par};

use super::tall_qr::NEGLIGIBLE;
use super::triangle::{as_matrix, in_shares};
use super::{Triangle, add_multiple, dot, gram, norm, product};

/// So many reflections are applied together, as matrix products.
const BLOCK: usize = 96;

/// Columns may be of any length; their missing entries are zero. A column that is already
/// triangular costs only a copy. R has a positive diagonal, so it is the same whatever
/// orthonormal frame the columns come in.
#[derive(Clone, Debug, Default)]
pub(super) struct GrowingQr {
    r: Triangle,
    reflections: Vec<Reflection>,
    blocks: Vec<Block>,
}

/// I − τ u uᵀ from the column's own row on, then `sign` on that row. Often u is empty.
#[derive(Clone, Debug)]
struct Reflection {
    tau: f64,
    u: Vec<f64>,
    sign: f64,
}

/// A product of reflections, I − U L⁻¹ Uᵀ. L has the 1/τ on its diagonal, and UᵀU below.
#[derive(Clone, Debug)]
struct Block {
    u: Mat<f64>,
    lower: Mat<f64>,
}

impl Block {
    fn new(reflections: &[Reflection]) -> Self {
        let used = || reflections.iter().enumerate().filter(|(_, r)| !r.u.is_empty());
        let height = used().map(|(j, r)| j + r.u.len()).max().unwrap_or(0);
        let mut u = Mat::zeros(height, used().count());
        for (column, (j, r)) in used().enumerate() {
            u.col_as_slice_mut(column)[j..][..r.u.len()].copy_from_slice(&r.u);
        }
        let mut lower = gram(u.as_ref());
        used().enumerate().for_each(|(column, (_, r))| lower[(column, column)] = 1.0 / r.tau);
        Self { u, lower }
    }
}

impl GrowingQr {
    pub fn r(&self) -> &Triangle {
        &self.r
    }

    /// Takes columns that have had the first `done` reflections through the whole blocks after
    /// those, and returns how many they have had then.
    pub fn catch_up(&mut self, done: usize, columns: &mut [impl AsMut<Vec<f64>>]) -> usize {
        let end = self.r.size() / BLOCK * BLOCK;
        if end == done || columns.len() < 4 {
            return done;
        }
        let new = self.reflections[BLOCK * self.blocks.len()..end].chunks(BLOCK);
        self.blocks.extend(new.map(Block::new));
        self.rotate_by_blocks(done..end, columns);
        end
    }

    /// Applies reflections whose blocks [`Self::catch_up`] has made.
    pub fn rotate_by_blocks(&self, range: Range<usize>, columns: &mut [impl AsMut<Vec<f64>>]) {
        let Range { start: done, end } = range;
        if done == end {
            return;
        }
        let mut columns = Vec::from_iter(columns.iter_mut().map(AsMut::as_mut));
        let blocks = || (0..end).step_by(BLOCK).zip(&self.blocks).skip(done / BLOCK);
        let reaches = blocks().map(|(first, block)| first + block.u.nrows());
        let height = reaches.chain(columns.iter().map(|x| x.len())).fold(end, usize::max);
        columns.iter_mut().for_each(|x| x.resize(height, 0.0));
        in_shares(&mut columns, height, &|share| {
            as_matrix(share, height, |all| {
                for (first, Block { u, lower }) in blocks() {
                    let rows = all.get_mut(first..first + u.nrows(), ..);
                    let mut steps = product(u.transpose(), rows.as_ref());
                    solve_lower_triangular_in_place(lower.as_ref(), steps.as_mut(), Par::Seq);
                    matmul(rows, Accum::Add, u, &steps, -1.0, Par::Seq);
                }
            });
            for x in share {
                x.iter_mut()
                    .zip(&self.reflections[..end])
                    .skip(done)
                    .for_each(|(x, r)| *x *= r.sign);
            }
        });
    }

    /// Qᵀ x, where x has had the first `done` reflections: its coordinates along the columns so
    /// far, then the part outside their span.
    pub fn rotate_from(&self, done: usize, mut x: Vec<f64>) -> Vec<f64> {
        x.resize(x.len().max(self.r.size() + 1), 0.0);
        for (j, Reflection { tau, u, sign }) in self.reflections.iter().enumerate().skip(done) {
            if !u.is_empty() {
                x.resize(x.len().max(j + u.len()), 0.0);
                let step = -tau * dot(u, &x[j..]);
                add_multiple(&mut x[j..], step, u);
            }
            x[j] *= sign;
        }
        x
    }

    /// Appends a column that [`Self::rotate_from`] returned.
    pub fn push(&mut self, rotated: &[f64]) {
        let (above, outside) = rotated.split_at(self.r.size());
        let (length, sign) = (norm(outside), outside[0].signum());
        self.r.push(above, length);
        self.reflections.push(if dot(&outside[1..], &outside[1..]) < NEGLIGIBLE {
            Reflection { tau: 0.0, u: Vec::new(), sign }
        } else {
            let used = outside.iter().rposition(|x| *x != 0.0).unwrap_or(0);
            let mut u = outside[..=used].to_vec();
            u[0] += sign * length;
            Reflection { tau: 1.0 / (length * u[0].abs()), u, sign: -sign }
        });
    }

    pub fn truncate(&mut self, size: usize) {
        self.r.resize(size);
        self.reflections.truncate(size);
        self.blocks.truncate(size / BLOCK);
    }
}
