//! A polynomial of degree 2 at most as a matrix, whose eigenvalues tell its shape.

use nalgebra::{DMatrix, DVector};

use super::{Shape, ShapeKind};
use crate::linalg::symmetric_eigen;
use crate::{Error, Polynomial, Term};

/// Numbers that agree to this share are equal.
const SAME: f64 = 1e-9;

/// uᵀA u + b·u + c, where u is these variables less the origin.
pub(crate) struct Quadric {
    pub variables: Vec<usize>,
    pub origin: DVector<f64>,
    pub a: DMatrix<f64>,
    pub b: DVector<f64>,
    pub c: f64,
}

impl Quadric {
    /// With a leading coefficient of 1. The `variables` ascend, and include those that occur.
    pub fn of(g: &Polynomial, variables: &[usize]) -> Option<Self> {
        let pairs = Vec::from_iter(g.pairs().filter(|(_, c)| *c != 0.0));
        let (n, &(last, unit)) = (variables.len(), pairs.last()?);
        if n < 2 || last.degree() > 2 {
            return None;
        }
        let (mut a, mut b, mut c) = (DMatrix::zeros(n, n), DVector::zeros(n), 0.0);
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
        let origin = DVector::from_iterator(n, variables.iter().map(|&k| g.center[k]));
        Some(Self { variables: variables.to_vec(), origin, a, b, c })
    }

    /// The polynomial in powers of x − `center`.
    pub fn polynomial(&self, center: &std::sync::Arc<[f64]>) -> Result<Polynomial, Error> {
        let (one, mut own) = (Term::one(center.len()), center.to_vec());
        let mut terms = vec![(one.clone(), self.c)];
        for (i, &k) in self.variables.iter().enumerate() {
            own[k] = self.origin[i];
            terms.push((one.times(k), self.b[i]));
            terms.extend(
                self.variables
                    .iter()
                    .enumerate()
                    .map(|(j, &l)| (one.times(k).times(l), self.a[(i, j)])),
            );
        }
        terms.retain(|(_, c)| *c != 0.0);
        Polynomial::collect(terms, own.into())?.around(center)?.monic()
    }

    /// The eigenvalues, ascending, with their vectors.
    pub fn axes(&self) -> Option<Vec<(f64, DVector<f64>)>> {
        let n = self.b.len();
        let (values, vectors) =
            symmetric_eigen(faer::MatRef::from_column_major_slice(self.a.as_slice(), n, n))?;
        Some(
            (0..n)
                .rev()
                .map(|j| {
                    (
                        values[j],
                        pointing_forward(DVector::from_column_slice(vectors.col_as_slice(j))),
                    )
                })
                .collect(),
        )
    }

    pub(super) fn shape(&self) -> Option<Shape> {
        let shape = match self.axes() {
            Some(axes) => self.of_revolution(&axes).or_else(|| self.ellipsoid(&axes))?,
            None => {
                let normal = self.b.normalize();
                let offset = normal.dot(&self.origin) - self.c / self.b.norm();
                Shape {
                    direction: normal.as_slice().to_vec(),
                    ..self.bare(ShapeKind::Plane, normal * offset)
                }
            }
        };
        let is_real =
            shape.radii.iter().all(|r| r.is_normal()) && shape.center.iter().all(|x| x.is_finite());
        is_real.then_some(shape)
    }

    fn bare(&self, kind: ShapeKind, center: DVector<f64>) -> Shape {
        let (variables, center) = (self.variables.clone(), center.as_slice().to_vec());
        let [radii, direction, errors] = Default::default();
        Shape {
            kind,
            variables,
            center,
            radii,
            axes: Vec::new(),
            direction,
            angle: None,
            errors,
            digits: 6,
        }
    }

    fn ellipsoid(&self, axes: &[(f64, DVector<f64>)]) -> Option<Shape> {
        let middle = self.a.clone().cholesky()?.solve(&self.b) / -2.0;
        let height = -self.c - self.b.dot(&middle) / 2.0;
        let is_round = self.a == DMatrix::identity(axes.len(), axes.len());
        Some(Shape {
            radii: axes.iter().map(|(value, _)| (height / value).sqrt()).collect(),
            axes: axes.iter().map(|(_, axis)| axis.as_slice().to_vec()).collect(),
            ..self.bare(
                if is_round { ShapeKind::Sphere } else { ShapeKind::Ellipsoid },
                middle + &self.origin,
            )
        })
    }

    /// A cylinder or a cone.
    fn of_revolution(&self, axes: &[(f64, DVector<f64>)]) -> Option<Shape> {
        let [low, (across, _), high] = axes else { return None };
        let (same, (along, axis)) = if *across > 0.0 { (high.0, low) } else { (low.0, high) };
        let (slope, lengthwise) = (along / across, self.b.dot(axis));
        if (same / across - 1.0).abs() > SAME || slope > SAME {
            return None;
        }
        let middle = (&self.b - axis * lengthwise) / (-2.0 * across);
        let height = -self.c - self.b.dot(&middle) / 2.0;
        let (direction, point) = (axis.as_slice().to_vec(), middle + &self.origin);
        if slope >= -SAME {
            let is_straight =
                lengthwise.abs() <= SAME * (self.b.norm() + (self.c * across).abs().sqrt());
            let cylinder = self.bare(ShapeKind::Cylinder, &point - axis * point.dot(axis));
            return is_straight.then(|| Shape {
                radii: vec![(height / across).sqrt()],
                direction,
                ..cylinder
            });
        }
        let lift = lengthwise / (-2.0 * along);
        let is_pointed =
            (height + along * lift * lift).abs() <= 1e3 * SAME * (height.abs() + self.c.abs());
        let cone = self.bare(ShapeKind::Cone, point + axis * lift);
        is_pointed.then(|| Shape { angle: Some((-slope).sqrt().atan()), direction, ..cone })
    }

    /// The closed curve in which it meets a plane of space. Both have one origin.
    pub(super) fn cut_by(&self, plane: &Self) -> Option<Shape> {
        let normal = pointing_forward(plane.b.normalize());
        let (foot, across) = (&plane.b * (-plane.c / plane.b.norm_squared()), across(&normal));
        let (a, b) =
            (across.tr_mul(&self.a) * &across, across.tr_mul(&(&self.a * &foot * 2.0 + &self.b)));
        let (unit, c) = (a[(0, 0)], foot.dot(&(&self.a * &foot + &self.b)) + self.c);
        let flat = Self {
            variables: Vec::new(),
            origin: DVector::zeros(2),
            a: a / unit,
            b: b / unit,
            c: c / unit,
        };
        let Shape { center, radii, axes, .. } =
            flat.shape().filter(|shape| shape.radii.len() == 2)?;
        let lifted = |u: Vec<f64>| &across * DVector::from_vec(u);
        let kind =
            if radii[0] / radii[1] < 1.0 + SAME { ShapeKind::Circle } else { ShapeKind::Ellipse };
        Some(Shape {
            radii,
            axes: axes
                .into_iter()
                .map(|axis| pointing_forward(lifted(axis)).as_slice().to_vec())
                .collect(),
            direction: normal.as_slice().to_vec(),
            ..self.bare(kind, lifted(center) + foot + &self.origin)
        })
    }
}

/// Two orthonormal columns at right angles to a unit vector of space.
pub(crate) fn across(axis: &DVector<f64>) -> DMatrix<f64> {
    let first = axis.cross(&DVector::from_fn(3, |i, _| f64::from(i == axis.iamin()))).normalize();
    DMatrix::from_columns(&[axis.cross(&first), first])
}

/// The vector or its opposite, whichever has a positive largest entry.
fn pointing_forward(axis: DVector<f64>) -> DVector<f64> {
    &axis * axis[axis.iamax()].signum()
}
