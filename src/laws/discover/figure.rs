//! Round figures in space, which have fewer constants than the quadric that follows them.
//!
//! With ρ the distance from an axis and s the place along it, a point is ρ cos φ − s sin φ − r from
//! a cone. A cylinder has φ = 0, and the axis of a circle is the normal of its plane.

use nalgebra::{DMatrix, DVector};

use super::fit::Law;
use super::result::Equation;
use super::write::{STEP, Writer};
use crate::laws::numeric::{Linear, descend, regression};
use crate::laws::sample::rms;
use crate::polynomial::{Quadric, across};
use crate::{Doubt, Evidence, Shape, ShapeKind};

/// The constants of a circle, a cylinder and a cone are the first so many of: two for the place of
/// the axis, r, two for its tilt, and φ.
const CIRCLE: usize = 3;
const CYLINDER: usize = 5;
const CONE: usize = 6;
/// The nats that a constant costs, beside ½ ln N.
const PRICE: f64 = 2.0;

/// Points of space, around their mean and in units of their spread.
struct Cloud {
    variables: Vec<usize>,
    mean: DVector<f64>,
    unit: f64,
    points: DMatrix<f64>,
}

struct Figure {
    axis: DVector<f64>,
    constants: Vec<f64>,
}

/// The place of an equation that a figure states more briefly, and the figure's equation.
pub(super) fn figure(
    writer: &Writer<'_>,
    laws: &[Law],
    equations: &[Equation],
) -> Option<(usize, Equation)> {
    let j = equations.iter().position(|g| g.degree() == 2)?;
    let (old, plane) = (&equations[j], equations.iter().find_map(|g| equations[j].curve_in(g)));
    let variables = plane.as_ref().map_or(&laws[j].space.columns[..], Shape::variables);
    let is_sphere = old
        .shape()
        .is_some_and(|shape| shape.kind() == ShapeKind::Sphere && shape.variables().len() == 3);
    if variables.len() != 3 || is_sphere || equations.len() != 1 + usize::from(plane.is_some()) {
        return None;
    }
    let points = writer.points(&writer.inliers(&laws[j]));
    let cloud = Cloud::new(variables, &points);
    let (kinds, axes) = match plane.as_ref().and_then(Shape::normal) {
        Some(normal) => (&[CIRCLE][..], vec![DVector::from_column_slice(normal)]),
        None => (
            &[CYLINDER, CONE][..],
            Quadric::of(old, variables)?.axes()?.into_iter().map(|(_, axis)| axis).collect(),
        ),
    };
    let count = points.len() as f64;
    let score = |distance: f64, size: usize| {
        count * distance.max(1e-12).ln() + size as f64 * (PRICE + count.ln() / 2.0)
    };
    let fits = kinds.iter().flat_map(|&size| axes.iter().map(move |axis| (size, axis.clone())));
    let fits = fits.filter_map(|(size, axis)| cloud.fit(axis, size));
    let own = |(figure, _): &(Figure, Linear)| {
        score(rms(&figure.distances(&cloud)), figure.constants.len())
    };
    let best = fits.min_by(|a, b| own(a).total_cmp(&own(b)))?;
    // Within its plane, a conic has five constants.
    let (distance, size) = match plane {
        Some(_) => (cloud.distance_within(&Quadric::of(old, variables)?, &axes[0]), 5),
        None => (old.rms_distance / cloud.unit, laws[j].space.unknowns - 1),
    };
    (own(&best) < score(distance, size) + PRICE).then_some(())?;

    let ((figure, linear), size) = (&best, best.0.constants.len());
    let noise = rms(&figure.distances(&cloud)) * (count / (count - size as f64)).sqrt();
    let moved = |change: &Vec<f64>| {
        let constants = figure.constants.iter().zip(change).map(|(c, d)| c + d).collect();
        Figure { axis: figure.axis.clone(), constants }
            .quadric(&cloud)
            .polynomial(&writer.center)
            .ok()
    };
    let new = writer.measured(
        moved(&vec![0.0; size])?,
        &linear.deviations(STEP * noise).iter().map(moved).collect::<Option<Vec<_>>>()?,
        &points,
    )?;
    let doubts = Vec::from_iter(
        old.doubts
            .iter()
            .copied()
            .filter(|doubt| !matches!(doubt, Doubt::NearRival | Doubt::Series)),
    );
    let evidence =
        if doubts.is_empty() { old.evidence.max(Evidence::Strong) } else { Evidence::Weak };
    Some((j, Equation { evidence, doubts, margin: old.margin, ..new }))
}

impl Cloud {
    fn new(variables: &[usize], points: &[Vec<f64>]) -> Self {
        let mut points = DMatrix::from_fn(3, points.len(), |k, i| points[i][variables[k]]);
        let mean = points.column_mean();
        points.column_iter_mut().for_each(|mut point| point -= &mean);
        let unit = rms(points.as_slice());
        Self { variables: variables.to_vec(), mean, unit, points: points / unit }
    }

    /// The figure of `size` constants near this axis, and what each does to the distances.
    fn fit(&self, axis: DVector<f64>, size: usize) -> Option<(Figure, Linear)> {
        // ρ² is linear in the place of the axis.
        let (flat, along) = (across(&axis).tr_mul(&self.points), axis.tr_mul(&self.points));
        let squares = flat.column_iter().map(|u| u.norm_squared()).collect();
        let row = |k: usize| flat.row(k).iter().copied().collect();
        let mut vectors = vec![
            squares,
            row(0),
            row(1),
            along.iter().copied().collect(),
            along.iter().map(|s| s * s).collect(),
        ];
        vectors.truncate(if size == CONE { 5 } else { 3 });
        let (slopes, _) = regression(&vectors, &vec![1.0; along.len()]);
        let mut start = vec![0.0; size];
        start[..2].copy_from_slice(&[slopes[0] / 2.0, slopes[1] / 2.0]);
        let distances = |constants: &[f64]| {
            Some(Figure { axis: axis.clone(), constants: constants.to_vec() }.distances(self))
        };
        start[2] = rms(&distances(&start)?);
        let (constants, linear) = descend(start, 30, distances)?;
        Some((Figure { axis, constants }, linear))
    }

    /// The RMS distance to a quadric along the plane with this normal.
    fn distance_within(&self, quadric: &Quadric, normal: &DVector<f64>) -> f64 {
        let distance = |i: usize| {
            let point = self.points.column(i);
            let u =
                (point - normal * normal.dot(&point)) * self.unit + &self.mean - &quadric.origin;
            let slope = &quadric.a * &u * 2.0 + &quadric.b;
            (u.dot(&(&quadric.a * &u + &quadric.b)) + quadric.c)
                / (&slope - normal * normal.dot(&slope)).norm()
        };
        rms(&Vec::from_iter((0..self.points.ncols()).map(distance))) / self.unit
    }
}

impl Figure {
    /// A point of the axis, its direction, r and φ.
    fn parts(&self) -> (DVector<f64>, DVector<f64>, f64, f64) {
        let (plane, c) =
            (across(&self.axis), |j: usize| self.constants.get(j).copied().unwrap_or(0.0));
        let flat = |j: usize| &plane * DVector::from_vec(vec![c(j), c(j + 1)]);
        (flat(0), (flat(3) + &self.axis).normalize(), c(2), c(5))
    }

    fn distances(&self, cloud: &Cloud) -> Vec<f64> {
        let (point, axis, r, angle) = self.parts();
        let distance = |u: DVector<f64>| {
            (&u - &axis * u.dot(&axis)).norm() * angle.cos() - u.dot(&axis) * angle.sin() - r
        };
        cloud.points.column_iter().map(|x| distance(x - &point)).collect()
    }

    /// ρ² cos²φ − (r + s sin φ)². A circle is stated as the sphere that has it as its equator.
    fn quadric(&self, cloud: &Cloud) -> Quadric {
        let (point, axis, r, angle) = self.parts();
        let (r, flat) = (r * cloud.unit, f64::from(self.constants.len() > CIRCLE));
        Quadric {
            variables: cloud.variables.clone(),
            origin: point * cloud.unit + &cloud.mean,
            a: DMatrix::identity(3, 3) * angle.cos().powi(2) - &axis * axis.transpose() * flat,
            b: axis * (-2.0 * r * angle.sin()),
            c: -r * r,
        }
    }
}
