//! Curves and surfaces with known equations, and the scoring of what `discover` makes of them.

use std::f64::consts::{PI, TAU};

use rand::{RngExt, SeedableRng, rngs::StdRng};
use vanishing_ideal::nalgebra::{DMatrix, DVector};
use vanishing_ideal::{Discovery, Polynomial, Term};

use crate::varieties::{Variety, matrix, noisy};

pub struct Law {
    pub name: &'static str,
    /// Sums of terms such as `-4xxy`, ascending by degree.
    equations: &'static [&'static str],
    /// The point for three parameters in [0, 1].
    point: fn(f64, f64, f64) -> Vec<f64>,
}

const fn law(
    name: &'static str,
    equations: &'static [&'static str],
    point: fn(f64, f64, f64) -> Vec<f64>,
) -> Law {
    Law { name, equations, point }
}

fn polar(radius: f64, angle: f64) -> Vec<f64> {
    vec![radius * angle.cos(), radius * angle.sin()]
}

fn centred(parameter: f64, reach: f64) -> f64 {
    reach * (2.0 * parameter - 1.0)
}

pub const ARC: Law = law("arc", &["0.25xx yy -1"], |a, _, _| {
    vec![2.0 * (a * TAU / 3.0).cos(), (a * TAU / 3.0).sin()]
});
pub const TORUS: Law = law(
    "torus",
    &["xxxx yyyy zzzz 2xxyy 2xxzz 2yyzz -8.98xx -8.98yy 7.02zz 12.3201"],
    |a, b, _| [polar(2.0 + 0.7 * (TAU * b).cos(), TAU * a), vec![0.7 * (TAU * b).sin()]].concat(),
);
pub const V1: Law =
    law("V₁", &["xxxxxx 3xxxxyy 3xxyyyy yyyyyy -4xxyy"], |a, b, _| Variety::V1.point([a, b]));
pub const V2: Law = law("V₂", &["x y -z", "xxx -9xx 27yy"], |a, b, _| Variety::V2.point([a, b]));
pub const V3: Law = law("V₃", &["xx -yyzz zzz"], |a, b, _| Variety::V3.point([a, b]));

#[rustfmt::skip]
pub const OTHERS: [Law; 14] = [
    law("nodal cubic", &["xxx xx -yy"], |a, _, _| { let t = centred(a, 1.4); vec![t * t - 1.0, t * t * t - t] }),
    law("cusp", &["xxx -yy"], |a, _, _| { let t = centred(a, 1.1); vec![t * t, t * t * t] }),
    law("folium", &["xxx yyy -3xy"], |a, _, _| {
        let (sin, cos) = (PI / 4.0 + centred(a, 1.15)).sin_cos();
        [cos, sin].map(|x| 3.0 * sin * cos / (sin.powi(3) + cos.powi(3)) * x).into()
    }),
    law("hyperbola", &["xy -1"], |a, _, _| vec![0.4 + 2.1 * a, 1.0 / (0.4 + 2.1 * a)]),
    law("gas law", &["xy -2z"], |a, b, _| vec![1.0 + a, 1.0 + 2.0 * b, (1.0 + a) * (0.5 + b)]),
    law("triple product", &["xyz -1"], |a, b, _| vec![0.5 + 1.5 * a, 0.5 + 1.5 * b, 1.0 / (0.5 + 1.5 * a) / (0.5 + 1.5 * b)]),
    law("Kepler's third law", &["xxx -yy"], |a, _, _| vec![0.3 + 2.7 * a, (0.3 + 2.7 * a).powf(1.5)]),
    law("lemniscate", &["xxxx 2xxyy yyyy -xx yy"], |a, _, _| {
        let (sin, cos) = (TAU * a).sin_cos();
        vec![cos / (1.0 + sin * sin), sin * cos / (1.0 + sin * sin)]
    }),
    law("cardioid", &["xxxx 2xxyy yyyy -2xxx -2xyy -yy"], |a, _, _| polar(1.0 + (TAU * a).cos(), TAU * a)),
    law("cone", &["xx yy -zz"], |a, b, _| [polar(centred(b, 1.0), TAU * a), vec![centred(b, 1.0)]].concat()),
    law("Whitney umbrella", &["yyz -xx"], |a, b, _| { let (u, v) = (centred(a, 1.0), centred(b, 1.0)); vec![u * v, u, v * v] }),
    law("twisted cubic", &["xx -y", "xy -z", "yy -xz"], |a, _, _| { let t = centred(a, 1.2); vec![t, t * t, t * t * t] }),
    law("Viviani's curve", &["xx yy -2x", "zz 2x -4"], |a, _, _| {
        vec![1.0 + (2.0 * TAU * a).cos(), (2.0 * TAU * a).sin(), 2.0 * (TAU * a).sin()]
    }),
    law("equal products", &["xy -zw"], |a, b, c| vec![1.0 + a, 1.0 + b, 1.0 + c, (1.0 + a) * (1.0 + b) / (1.0 + c)]),
];

/// How one discovery compares with the truth.
#[derive(Debug)]
pub struct Score {
    /// The largest distance from a unit coefficient vector to the true equations and their
    /// multiples. It is infinite unless the number and degrees of the equations are right.
    pub distance: f64,
    /// How many more terms there are than in the true equations, or else terms that none has.
    pub spurious: usize,
}

impl Law {
    /// Points with uniformly random parameters and Gaussian noise.
    pub fn sample(&self, count: usize, noise: f64, seed: u64) -> DMatrix<f64> {
        let mut rng = StdRng::seed_from_u64(seed + 1000);
        let point = |_| (self.point)(rng.random(), rng.random(), rng.random());
        noisy(&matrix(&(0..count).map(point).collect::<Vec<_>>()), noise, seed)
    }

    pub fn truth(&self) -> Vec<Polynomial> {
        let n = (self.point)(0.5, 0.5, 0.5).len();
        let term = |text: &str| {
            let number = text.trim_end_matches(char::is_alphabetic);
            let coefficient = number.parse().unwrap_or(if number == "-" { -1.0 } else { 1.0 });
            let exponents = "xyzw".chars().take(n).map(|x| text.matches(x).count() as u32);
            (Term::new(exponents), coefficient)
        };
        let parse = |text: &&str| Polynomial::new(text.split(' ').map(term)).expect("it is valid");
        self.equations.iter().map(parse).collect()
    }

    /// Scores equations found on the points scale · x + shift, in the coordinates x.
    pub fn score(&self, found: &Discovery, scale: f64, shift: &[f64]) -> Score {
        let (truth, found) = (self.truth(), found.equations());
        if !truth.iter().map(|g| g.degree()).eq(found.iter().map(|g| g.degree())) {
            return Score { distance: f64::INFINITY, spurious: 0 };
        }
        let distances = found.iter().map(|g| distance_to_ideal(&moved(g, scale, shift), &truth));
        let terms = || found.iter().flat_map(|g| g.terms());
        let foreign = terms().filter(|term| truth.iter().all(|g| g.coefficient(term) == 0.0));
        let surplus = terms().count().saturating_sub(truth.iter().flat_map(|g| g.terms()).count());
        Score { distance: distances.fold(0.0, f64::max), spurious: foreign.count().max(surplus) }
    }
}

fn times(term: &Term, k: usize) -> Term {
    Term::new(term.exponents().iter().enumerate().map(|(i, &e)| e + u32::from(i == k)))
}

/// g(scale · x + shift).
fn moved(g: &Polynomial, scale: f64, shift: &[f64]) -> Polynomial {
    let mut sum = Vec::new();
    for (term, &c) in g.terms().zip(g.coefficients()) {
        let mut product = vec![(Term::new(term.exponents().iter().map(|_| 0)), c)];
        for (k, &exponent) in term.exponents().iter().enumerate() {
            let constant = shift.get(k).unwrap_or(&0.0) - g.center()[k];
            for _ in 0..exponent {
                let expand = |(t, c): (Term, f64)| [(times(&t, k), c * scale), (t, c * constant)];
                product = product.into_iter().flat_map(expand).collect();
            }
        }
        sum.extend(product);
    }
    Polynomial::new(sum).expect("the terms are valid")
}

/// Takes the multiples of lower equations out of g and of the true equations of its degree,
/// and measures the distance between unit vectors of what is left.
fn distance_to_ideal(g: &Polynomial, truth: &[Polynomial]) -> f64 {
    let n = g.center().len();
    let pairs = |g: &Polynomial| Vec::from_iter(g.terms().cloned().zip(g.coefficients().to_vec()));
    let mut lower: Vec<Vec<(Term, f64)>> =
        truth.iter().filter(|h| h.degree() < g.degree()).map(pairs).collect();
    let mut next = 0;
    while let Some(h) = lower.get(next).cloned() {
        if h.iter().all(|(term, _)| term.degree() < g.degree()) {
            lower.extend((0..n).map(|k| h.iter().map(|(t, c)| (times(t, k), *c)).collect()));
        }
        next += 1;
    }
    let base = g.degree() + 1;
    let vector = |pairs: &[(Term, f64)]| {
        let mut vector = DVector::zeros(base.pow(n as u32));
        for (term, c) in pairs {
            vector[term.exponents().iter().fold(0, |at, &e| at * base + e as usize)] = *c;
        }
        vector.normalize()
    };
    let without = |basis: &[DVector<f64>], v: DVector<f64>| {
        basis.iter().fold(v, |v, unit| &v - unit * unit.dot(&v))
    };
    let mut basis = Vec::new();
    for h in &lower {
        basis.extend(without(&basis, vector(h)).try_normalize(1e-9));
    }
    let reduced = without(&basis, vector(&pairs(g))).normalize();
    for h in truth.iter().filter(|h| h.degree() == g.degree()) {
        basis.extend(without(&basis, vector(&pairs(h))).try_normalize(1e-9));
    }
    2.0 * (without(&basis, reduced).norm().min(1.0).asin() / 2.0).sin()
}
