//! Varieties whose ideals are known, and noisy tables that are drawn from them.

use std::f64::consts::TAU;

use rand::{RngExt, SeedableRng, rngs::StdRng};
use rand_distr::StandardNormal;
use vanishing_ideal::Variety;
use vanishing_ideal::nalgebra::{DMatrix, Quaternion, UnitQuaternion, Vector3};

pub struct Case {
    pub name: &'static str,
    pub dimension: usize,
    /// The number of generators of each degree from 0.
    pub generators: &'static [usize],
    point: fn(&mut StdRng) -> Vec<f64>,
}

/// Noisy rows, other points of the variety without noise, and the noise's standard deviation.
pub struct Drawn {
    pub table: DMatrix<f64>,
    pub clean: DMatrix<f64>,
    pub noise: f64,
}

const CLEAN_ROWS: usize = 500;

fn angle(rng: &mut StdRng) -> f64 {
    rng.random_range(0.0..TAU)
}

fn numbers<const N: usize>(rng: &mut StdRng) -> [f64; N] {
    std::array::from_fn(|_| rng.random_range(-1.0..1.0))
}

fn normals<const N: usize>(rng: &mut StdRng) -> [f64; N] {
    std::array::from_fn(|_| rng.sample(StandardNormal))
}

fn one_of<const N: usize, const M: usize>(rng: &mut StdRng, points: [[f64; N]; M]) -> Vec<f64> {
    points[rng.random_range(0..M)].to_vec()
}

fn low_rank(rng: &mut StdRng, rank: usize) -> Vec<f64> {
    let mut factor =
        |rows, columns| DMatrix::from_fn(rows, columns, |_, _| rng.random_range(-1.0..1.0));
    (factor(3, rank) * factor(rank, 3)).as_slice().to_vec()
}

pub fn cases() -> Vec<Case> {
    let case = |name, dimension, generators: &'static [usize], point| Case {
        name,
        dimension,
        generators,
        point,
    };
    vec![
        case("V₁", 1, &[0, 0, 0, 0, 0, 0, 1], |rng| {
            let t = angle(rng);
            vec![(2.0 * t).sin() * t.cos(), (2.0 * t).sin() * t.sin()]
        }),
        case("V₂", 1, &[0, 1, 0, 1], |rng| {
            let t: f64 = rng.random_range(-2.5..2.5);
            [3.0, t, 3.0 + t].map(|x| x * (3.0 - t * t)).to_vec()
        }),
        case("V₃", 2, &[0, 0, 0, 0, 1], |rng| {
            let [u, v] = numbers(rng);
            vec![v * (u * u - v * v), u, u * u - v * v]
        }),
        case("half an ellipse", 1, &[0, 0, 1], |rng| {
            let t = angle(rng) / 2.0;
            vec![2.0 * t.cos(), t.sin()]
        }),
        case("cardioid", 1, &[0, 0, 0, 0, 1], |rng| {
            let (sin, cos) = angle(rng).sin_cos();
            vec![(1.0 - cos) * cos, (1.0 - cos) * sin]
        }),
        case("two circles", 1, &[0, 0, 0, 0, 1], |rng| {
            let (sin, cos) = angle(rng).sin_cos();
            one_of(rng, [[cos, sin], [1.2 + cos, sin]])
        }),
        case("torus", 2, &[0, 0, 0, 0, 1], |rng| {
            let (s, t) = (angle(rng), angle(rng));
            vec![(2.0 + s.cos()) * t.cos(), (2.0 + s.cos()) * t.sin(), s.sin()]
        }),
        case("Whitney's umbrella", 2, &[0, 0, 0, 1], |rng| {
            let [u, v] = numbers(rng);
            vec![u * v, u, v * v]
        }),
        case("twisted cubic", 1, &[0, 0, 3], |rng| {
            let t: f64 = rng.random_range(-1.5..1.5);
            vec![t, t * t, t * t * t]
        }),
        case("Viviani's curve", 1, &[0, 0, 2], |rng| {
            let t = angle(rng);
            vec![(2.0 * t).cos(), (2.0 * t).sin(), 2.0 * t.sin()]
        }),
        case("three lines", 1, &[0, 0, 3], |rng| {
            let [t] = numbers(rng);
            one_of(rng, [[t, 0.0, 0.3 * t], [0.2 * t, t, 0.0], [-0.5 * t, 0.4 * t, t]])
        }),
        case("three planes", 2, &[0, 0, 0, 1], |rng| {
            let [u, v] = numbers(rng);
            one_of(rng, [[u, v, 0.0], [u, 0.3 * v, 0.5 * u + v], [0.2 * v, u, v]])
        }),
        case("five clusters", 0, &[0, 0, 1, 2], |rng| {
            one_of(rng, [[0.0, 0.0], [1.0, 0.1], [0.2, 1.0], [-0.9, 0.6], [-0.3, -1.0]])
        }),
        case("Clifford's torus", 2, &[0, 0, 2], |rng| {
            let (s, t) = (angle(rng), angle(rng));
            vec![s.cos(), s.sin(), t.cos(), t.sin()]
        }),
        case("Veronese's surface", 2, &[0, 1, 6], |rng| {
            let [x, y, z]: [f64; 3] = Vector3::from(normals(rng)).normalize().into();
            vec![x * x, y * y, z * z, x * y, x * z, y * z]
        }),
        case("rotations", 3, &[0, 0, 20], |rng| {
            let turn = UnitQuaternion::from_quaternion(Quaternion::from(normals::<4>(rng)));
            turn.to_rotation_matrix().matrix().as_slice().to_vec()
        }),
        case("matrices of rank 1", 5, &[0, 0, 9], |rng| low_rank(rng, 1)),
        case("singular matrices", 8, &[0, 0, 0, 1], |rng| low_rank(rng, 2)),
        case("planes in five dimensions", 7, &[0, 0, 5], |rng| {
            let (a, b): ([f64; 5], [f64; 5]) = (numbers(rng), numbers(rng));
            (0..5).flat_map(|i| (0..i).map(move |j| a[i] * b[j] - a[j] * b[i])).collect()
        }),
        case("a quadric and a cubic", 1, &[0, 0, 1, 1], |rng| {
            let t = angle(rng);
            vec![t.cos(), t.sin(), (3.0 * t).cos()]
        }),
    ]
}

impl Case {
    /// Turned, moved and scaled at random, so that no equation is short. The `share` is that of the
    /// noise in the points' mean distance from their centre.
    pub fn drawn(&self, rows: usize, share: f64, seed: u64) -> Drawn {
        let mut rng = StdRng::seed_from_u64(seed);
        let all = Vec::from_iter((0..rows + CLEAN_ROWS).map(|_| (self.point)(&mut rng)));
        let (width, unit) = (all[0].len(), 10f64.powf(rng.random_range(-2.0..2.0)));
        let mut points = DMatrix::from_fn(all.len(), width, |i, k| all[i][k]);
        points.column_iter_mut().for_each(|mut column| column.add_scalar_mut(-column.mean()));
        points /= points.row_iter().map(|row| row.norm()).sum::<f64>() / all.len() as f64;
        let mut normal =
            |rows| DMatrix::from_fn(rows, width, |_, _| rng.sample::<f64, _>(StandardNormal));
        let (turn, shift) =
            (normal(width).qr().q(), DMatrix::repeat(all.len(), 1, 0.3) * normal(1));
        let points = (points * turn + shift) * unit;
        let table = points.rows(0, rows) + normal(rows) * (share * unit);
        Drawn { table, clean: points.rows(rows, CLEAN_ROWS).into_owned(), noise: share * unit }
    }

    /// Whether the generators and the dimension are the true ones.
    pub fn is_found(&self, found: &Variety) -> bool {
        let counts = found.counts_by_degree();
        let (own, rest) = counts.split_at(counts.len().min(self.generators.len()));
        own == self.generators
            && rest.iter().all(|&count| count == 0)
            && found.dimension() == self.dimension
    }
}

impl Drawn {
    /// The median distance of clean points from the zero set, over σ·√(c·r/N). That is about what noise
    /// alone does to r fitted numbers in each of c directions across the zero set.
    pub fn error(&self, found: &Variety) -> f64 {
        let degree = found.equations().last().map_or(0, |g| g.degree());
        let fitted = found.hilbert_function()[degree] * (self.table.ncols() - found.dimension());
        let mut distances = found.distances(&self.clean).expect("the clean points are valid");
        distances.sort_by(f64::total_cmp);
        distances[CLEAN_ROWS / 2] / self.noise / (fitted as f64 / self.table.nrows() as f64).sqrt()
    }
}
