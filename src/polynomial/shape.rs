//! Planes, spheres and ellipsoids, in the terms of geometry.

use nalgebra::{DMatrix, DVector};

use super::number;
use crate::Polynomial;

/// Which figure a [`Shape`] is. In two variables, these are a line, a circle and an ellipse.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ShapeKind {
    /// The points x with normal · x = offset.
    Plane,
    /// An ellipsoid whose radii are equal.
    Sphere,
    /// A bounded quadric.
    Ellipsoid,
}

/// The zero set of a polynomial, from [`Polynomial::shape`]. Its vectors have one entry for each
/// of [`Self::variables`].
///
/// It prints as `circle with centre (3, 4) and radius 5`, by default with six significant digits.
#[derive(Clone, Debug, PartialEq)]
pub struct Shape {
    kind: ShapeKind,
    variables: Vec<usize>,
    center: Vec<f64>,
    radii: Vec<f64>,
    /// Of a plane, its normal.
    axes: Vec<Vec<f64>>,
    pub(crate) digits: usize,
}

impl Polynomial {
    /// The zero set in the two or more variables that occur, if it is a plane, a sphere or an
    /// ellipsoid.
    ///
    /// ```
    /// use vanishing_ideal::{Polynomial, Term};
    ///
    /// let terms = [([2, 0], 1.0), ([0, 2], 1.0), ([1, 0], -6.0), ([0, 0], -16.0)];
    /// let shape = Polynomial::new(terms.map(|(t, c)| (Term::new(t), c)))?.shape().unwrap();
    /// assert_eq!(shape.to_string(), "circle with centre (3, 0) and radius 5");
    /// # Ok::<(), vanishing_ideal::Error>(())
    /// ```
    pub fn shape(&self) -> Option<Shape> {
        let pairs = Vec::from_iter(self.pairs().filter(|(_, c)| *c != 0.0));
        let occurs = |k: &usize| pairs.iter().any(|(term, _)| term.exponents()[*k] > 0);
        let variables = Vec::from_iter((0..self.center.len()).filter(occurs));
        let (n, &(last, unit)) = (variables.len(), pairs.last()?);
        if n < 2 || last.degree() > 2 {
            return None;
        }
        // g = xᵀA x + b·x + c.
        let (mut a, mut b, mut c) = (DMatrix::<f64>::zeros(n, n), DVector::<f64>::zeros(n), 0.0);
        for (term, coefficient) in pairs {
            let slots = term.powers().flat_map(|(k, e)| {
                std::iter::repeat_n(variables.partition_point(|&own| own < k), e as usize)
            });
            match Vec::from_iter(slots)[..] {
                [i, j] => {
                    a[(i, j)] += coefficient / unit / 2.0;
                    a[(j, i)] += coefficient / unit / 2.0;
                }
                [i] => b[i] = coefficient / unit,
                _ => c = coefficient / unit,
            }
        }
        let origin = DVector::from_iterator(n, variables.iter().map(|&k| self.center[k]));
        let (kind, center, radii, axes) = if last.degree() == 1 {
            let normal = b.normalize();
            let offset = normal.dot(&origin) - c / b.norm();
            (ShapeKind::Plane, &normal * offset, Vec::new(), vec![normal.as_slice().to_vec()])
        } else {
            let middle = a.clone().cholesky()?.solve(&b) / -2.0;
            let height = -c - b.dot(&middle) / 2.0;
            let is_round = a == DMatrix::identity(n, n);
            let (values, vectors) = crate::linalg::symmetric_eigen(
                faer::MatRef::from_column_major_slice(a.as_slice(), n, n),
            )?;
            let radii = values.iter().rev().map(|value| (height / value).sqrt()).collect();
            let axes = (0..n).rev().map(|j| pointing_forward(vectors.col_as_slice(j))).collect();
            (
                if is_round { ShapeKind::Sphere } else { ShapeKind::Ellipsoid },
                middle + origin,
                radii,
                axes,
            )
        };
        let is_real = radii.iter().all(|radius: &f64| radius.is_normal())
            && center.iter().all(|x| x.is_finite());
        is_real.then(|| Shape {
            kind,
            variables,
            center: center.as_slice().to_vec(),
            radii,
            axes,
            digits: 6,
        })
    }
}

/// The vector or its opposite, whichever has a positive largest entry.
fn pointing_forward(axis: &[f64]) -> Vec<f64> {
    let largest = axis.iter().copied().max_by(|a, b| a.abs().total_cmp(&b.abs())).unwrap_or(1.0);
    axis.iter().map(|x| x * largest.signum()).collect()
}

impl Shape {
    /// The digits that place it to a tenth of `distance` at these points. `None` for an ellipsoid
    /// so long, beside its width and the points, that its centre and length are accidents of noise.
    pub(crate) fn digits_at(&self, points: &[Vec<f64>], distance: f64) -> Option<usize> {
        let distance = distance.max(f64::MIN_POSITIVE);
        let own = |x: &Vec<f64>| Vec::from_iter(self.variables.iter().map(|&k| x[k]));
        let along = || points.iter().map(|x| crate::linalg::dot(&own(x), &self.axes[0]));
        let extent = along().fold(f64::MIN, f64::max) - along().fold(f64::MAX, f64::min);
        let size = match self.radii[..] {
            [longest, .., shortest] if longest > 10.0 * shortest.max(extent) => return None,
            [longest, ..] => longest.min(1e7 * distance),
            [] => points.iter().map(|x| crate::linalg::length(&own(x))).fold(0.0, f64::max),
        };
        Some(((size / distance).log10() + 2.7).clamp(4.0, 13.0) as usize)
    }

    /// Which figure it is.
    pub fn kind(&self) -> ShapeKind {
        self.kind
    }

    /// The variables that it lies in, ascending and counted from 0. The others are free.
    pub fn variables(&self) -> &[usize] {
        &self.variables
    }

    /// The centre. Of a plane, it is the point nearest to the origin.
    pub fn center(&self) -> &[f64] {
        &self.center
    }

    /// The unit normal of a plane.
    pub fn normal(&self) -> Option<&[f64]> {
        (self.kind == ShapeKind::Plane).then(|| &self.axes[0][..])
    }

    /// The semi-axes, from the longest down. A plane has none.
    pub fn radii(&self) -> &[f64] {
        &self.radii
    }

    /// The unit vector along each of [`Self::radii`].
    pub fn axes(&self) -> &[Vec<f64>] {
        &self.axes[..self.radii.len()]
    }
}

impl std::fmt::Display for Shape {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let digits = f.precision().unwrap_or(self.digits);
        let signed = |x: f64, digits: usize| {
            format!("{}{}", if x < 0.0 { "-" } else { "" }, number(x.abs(), Some(digits)))
        };
        let list = |values: &[f64], digits: usize| {
            Vec::from_iter(values.iter().map(|&x| signed(x, digits))).join(", ")
        };
        let name = |in_plane, in_space| if self.variables.len() == 2 { in_plane } else { in_space };
        // The centre is placed as finely as the radii are, however far out it lies.
        let remoteness =
            crate::linalg::length(&self.center) / self.radii.last().unwrap_or(&f64::INFINITY);
        let center = list(&self.center, digits + remoteness.log10().clamp(0.0, 16.0) as usize);
        match self.kind {
            ShapeKind::Plane => {
                let offset = signed(crate::linalg::dot(&self.axes[0], &self.center), digits);
                write!(
                    f,
                    "{} with normal ({}) and offset {offset}",
                    name("line", "plane"),
                    list(&self.axes[0], digits)
                )
            }
            ShapeKind::Sphere => write!(
                f,
                "{} with centre ({center}) and radius {}",
                name("circle", "sphere"),
                signed(self.radii[0], digits)
            ),
            ShapeKind::Ellipsoid => {
                let axes = Vec::from_iter(self.axes.iter().map(|axis| {
                    format!("({})", list(axis, digits.saturating_sub(2).max(digits.min(4))))
                }))
                .join(", ");
                write!(
                    f,
                    "{} with centre ({center}), radii {} and axes {axes}",
                    name("ellipse", "ellipsoid"),
                    list(&self.radii, digits)
                )
            }
        }
    }
}
