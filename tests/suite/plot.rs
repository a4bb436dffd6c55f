//! The pictures.

use vanishing_ideal::{Abm, Error, Polynomial, plot};

use crate::common::{SIX_POINTS, circle, polynomial};

fn attribute<'a>(element: &'a str, name: &str) -> &'a str {
    element.split(&format!(" {name}=\"")).nth(1).unwrap().split('"').next().unwrap()
}

#[test]
fn the_curve_of_a_circle_passes_through_its_points() {
    let g = polynomial(&[([2, 0], 1.0), ([0, 2], 1.0), ([0, 0], -1.0)]);
    let svg = plot::zero_curves(circle(4, 0.0, 0), [g], &["x", "y"]).unwrap();
    let number = |text: &str| text.parse::<f64>().unwrap();
    let dots = svg.lines().filter(|line| line.starts_with("<circle"));
    let dots: Vec<[f64; 2]> =
        dots.map(|line| ["cx", "cy"].map(|name| number(attribute(line, name)))).collect();
    let (x, y, radius) = (dots[1][0], dots[0][1], dots[0][0] - dots[1][0]);
    let curves: Vec<&str> = svg
        .lines()
        .filter(|line| line.starts_with("<polyline") && line.contains("#0072B2"))
        .collect();
    assert_eq!(curves.len(), 1);
    assert!(attribute(curves[0], "points").contains('.'), "vertices lie between the pixels");
    for (u, v) in
        attribute(curves[0], "points").split_whitespace().map(|pair| pair.split_once(',').unwrap())
    {
        assert!(((number(u) - x).hypot(number(v) - y) - radius).abs() < 2.5);
    }
}

#[test]
fn labels_are_escaped() {
    let basis = Abm::new(0.1).fit(SIX_POINTS).unwrap();
    let svg =
        plot::zero_curves(SIX_POINTS, basis.polynomials(), &["<script>", "a&b\u{1}"]).unwrap();
    assert!(svg.contains("&lt;script&gt;") && svg.contains("a&amp;b"));
    assert!(!svg.contains("<script") && !svg.contains('\u{1}'));
}

#[test]
fn a_path_is_drawn_with_a_legend_of_its_degrees() {
    let intervals: Vec<_> = Abm::new(0.0).path(SIX_POINTS).unwrap().map(Result::unwrap).collect();
    let svg = plot::path(&intervals).unwrap();
    assert!(
        ["degree 1", "degree 2", "degree 3", "tolerance ε"].iter().all(|text| svg.contains(text))
    );
}

#[test]
fn odd_input_is_drawn_or_refused() {
    let draw =
        |points: &[[f64; 2]]| plot::zero_curves(points, Vec::<Polynomial>::new(), &["x", "y"]);
    assert!(draw(&[[1.0, 1.0]]).is_ok() && draw(&[[1e200, 0.0], [1e200, 1e-200]]).is_ok());
    assert!(matches!(draw(&[[-1e308, 0.0], [1e308, 0.0]]), Err(Error::Plot(_))));
    assert!(matches!(
        plot::zero_curves([[1, 2, 3]], Vec::<Polynomial>::new(), &["x", "y"]),
        Err(Error::Plot(_))
    ));
    assert!(matches!(plot::path(&[]), Err(Error::Plot(_))));
}

#[test]
fn points_lie_on_top_and_outliers_are_marked() {
    let ring = polynomial(&[([2, 0], 1.0), ([0, 2], 1.0), ([0, 0], -1.0)]);
    let plane = polynomial(&[([1, 0, 0], 1.0), ([0, 0, 1], -1.0)]);
    let flat = plot::fit(circle(9, 0.01, 0), [ring], &[4], &["x", "y"]).unwrap();
    let wide =
        plot::fit(crate::common::gaussian(9, 3, 0), [plane], &[4], &["x", "y", "z"]).unwrap();
    for svg in [&flat, &wide] {
        let curve =
            svg.lines().position(|line| line.starts_with("<polyline") && line.contains("#0072B2"));
        assert!(
            curve.is_some() && curve < svg.lines().position(|line| line.starts_with("<circle"))
        );
        assert!(svg.matches("<circle").count() == 8 && svg.contains("outliers: 1"));
    }
    assert!(wide.contains("offset"));
}
