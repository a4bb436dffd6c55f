//! Planes and quadrics, in the terms of geometry.

mod quadric;
mod text;

pub(crate) use quadric::{Quadric, across};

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
    /// The points of space at one distance from a line.
    Cylinder,
    /// The lines of space through an apex at one angle to an axis.
    Cone,
    /// A circle in a plane of space.
    Circle,
    /// An ellipse in a plane of space.
    Ellipse,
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
    axes: Vec<Vec<f64>>,
    /// A normal, or the axis of a cylinder or a cone.
    direction: Vec<f64>,
    angle: Option<f64>,
    /// The standard errors of [`Self::figures`], if they are known.
    pub(crate) errors: Vec<f64>,
    pub(crate) digits: usize,
}

impl Polynomial {
    /// The zero set in the two or more variables that occur, if it is a plane, a sphere, an
    /// ellipsoid, or a round cylinder or cone in three.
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
        Quadric::of(self, &self.occurring())?.shape()
    }

    /// The circle or ellipse in which this polynomial's zero set meets a `plane` in space.
    pub(crate) fn curve_in(&self, plane: &Self) -> Option<Shape> {
        let mut variables = [self.occurring(), plane.occurring()].concat();
        variables.sort_unstable();
        variables.dedup();
        let is_curve = variables.len() == 3 && self.degree() == 2 && plane.degree() == 1;
        is_curve.then(|| Quadric::of(self, &variables)?.cut_by(&Quadric::of(plane, &variables)?))?
    }

    /// The variables that occur, ascending.
    pub(crate) fn occurring(&self) -> Vec<usize> {
        let occurs = |k: &usize| self.pairs().any(|(term, c)| c != 0.0 && term.exponents()[*k] > 0);
        (0..self.center.len()).filter(occurs).collect()
    }
}

impl Shape {
    /// The digits that place it to a tenth of `distance` at these points. `None` for an ellipsoid
    /// so long, beside its width and the points, that its centre and length are accidents of noise.
    pub(crate) fn digits_at(&self, points: &[Vec<f64>], distance: f64) -> Option<usize> {
        let distance = distance.max(f64::MIN_POSITIVE);
        let own = |x: &Vec<f64>| Vec::from_iter(self.variables.iter().map(|&k| x[k]));
        let axis = self.axes.first().unwrap_or(&self.direction);
        let along = || points.iter().map(|x| crate::linalg::dot(&own(x), axis));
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

    /// The centre. Of a plane or of a cylinder's axis, it is the point nearest to the origin. Of a
    /// cone, it is the apex.
    pub fn center(&self) -> &[f64] {
        &self.center
    }

    /// The unit normal of a plane, or of the plane of a curve.
    pub fn normal(&self) -> Option<&[f64]> {
        matches!(self.kind, ShapeKind::Plane | ShapeKind::Circle | ShapeKind::Ellipse)
            .then_some(&self.direction)
    }

    /// The unit vector along the axis of a cylinder or a cone.
    pub fn axis(&self) -> Option<&[f64]> {
        matches!(self.kind, ShapeKind::Cylinder | ShapeKind::Cone).then_some(&self.direction)
    }

    /// The angle between a cone's axis and its surface, in radians.
    pub fn angle(&self) -> Option<f64> {
        self.angle
    }

    /// The standard errors of the centre's entries, and then of the radii or the angle. They are
    /// empty but for a curved shape of a noisy [`Equation`](crate::Equation).
    pub fn standard_errors(&self) -> &[f64] {
        &self.errors
    }

    /// The centre, the radii and the angle.
    pub(crate) fn figures(&self) -> Vec<f64> {
        [&self.center, &self.radii, self.angle.as_slice()].concat()
    }

    /// The semi-axes, from the longest down. A plane and a cone have none, and a cylinder has one.
    pub fn radii(&self) -> &[f64] {
        &self.radii
    }

    /// The unit vector along each of [`Self::radii`], but for a cylinder.
    pub fn axes(&self) -> &[Vec<f64>] {
        &self.axes
    }
}
