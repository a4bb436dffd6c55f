//! Shapes in words.

use std::fmt;

use super::{Shape, ShapeKind};
use crate::linalg::{dot, length};
use crate::polynomial::number;

impl fmt::Display for Shape {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let digits = f.precision().unwrap_or(self.digits);
        let name = |in_plane, in_space| if self.variables.len() == 2 { in_plane } else { in_space };
        // The centre is placed as finely as the radii are, however far out it lies.
        let remoteness = length(&self.center) / self.radii.last().unwrap_or(&f64::INFINITY);
        let center = list(&self.center, digits + remoteness.log10().clamp(0.0, 16.0) as usize);
        let (direction, radii) = (list(&self.direction, digits), list(&self.radii, digits));
        let radius = list(&self.radii[..self.radii.len().min(1)], digits);
        let axis = |axis: &Vec<f64>| {
            format!("({})", list(axis, digits.saturating_sub(2).max(digits.min(4))))
        };
        let axes = Vec::from_iter(self.axes.iter().map(axis)).join(", ");
        let (offset, degrees) =
            (list(&[dot(&self.direction, &self.center)], digits), self.angle.map(f64::to_degrees));
        f.write_str(&match self.kind {
            ShapeKind::Plane => format!("{} with normal ({direction}) and offset {offset}", name("line", "plane")),
            ShapeKind::Sphere => format!("{} with centre ({center}) and radius {radius}", name("circle", "sphere")),
            ShapeKind::Ellipsoid => format!("{} with centre ({center}), radii {radii} and axes {axes}", name("ellipse", "ellipsoid")),
            ShapeKind::Cylinder => format!("cylinder with axis ({direction}) through ({center}) and radius {radius}"),
            ShapeKind::Cone => format!("cone with axis ({direction}), apex ({center}) and half-angle {}°", list(degrees.as_slice(), digits)),
            ShapeKind::Circle => format!("circle with centre ({center}), radius {radius} and normal ({direction})"),
            ShapeKind::Ellipse => format!("ellipse with centre ({center}), radii {radii}, axes {axes} and normal ({direction})"),
        })
    }
}

impl Shape {
    /// The standard errors, if they are known.
    pub(crate) fn errors_in_words(&self) -> Option<String> {
        let (center, sizes) = self.errors.split_at_checked(self.center.len())?;
        let (center, size) = (list(center, 2), *sizes.first()?);
        Some(match self.kind {
            ShapeKind::Cone => format!(
                "± ({center}) on the apex, ± {}° on the angle",
                list(&[size.to_degrees()], 2)
            ),
            ShapeKind::Ellipsoid => {
                format!("± ({center}) on the centre, ± {} on the radii", list(sizes, 2))
            }
            ShapeKind::Cylinder => {
                format!("± ({center}) on that point, ± {} on the radius", list(&[size], 2))
            }
            _ => format!("± ({center}) on the centre, ± {} on the radius", list(&[size], 2)),
        })
    }
}

fn list(values: &[f64], digits: usize) -> String {
    let signed =
        |x: &f64| format!("{}{}", if *x < 0.0 { "-" } else { "" }, number(x.abs(), Some(digits)));
    Vec::from_iter(values.iter().map(signed)).join(", ")
}
