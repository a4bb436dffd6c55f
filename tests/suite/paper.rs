//! The paper's examples. Its theorems are tested in `src/abm/tests`, where each method can be forced.

use approx::assert_relative_eq;
use vanishing_ideal::{Abm, Candidates, Normalization, Term, TermOrder, Termination, abm};

use crate::common::SIX_POINTS;

#[test]
fn the_six_points_give_the_circle() {
    let basis = abm(SIX_POINTS, 0.1, TermOrder::GrevLex, Normalization::GradientWeighted).unwrap();
    let g = &basis.polynomials()[0];
    assert_eq!(
        format!("{g:.5}"),
        "0.47988*x^2 - 0.029587*x*y + 0.34451*y^2 + 0.088491*x - 0.017019*y - 0.37323"
    );
    let printed = [-0.382, -0.0165, 0.0866, 0.350, -0.0322, 0.491];
    assert!(
        g.coefficients().iter().zip(printed).all(|(ours, theirs)| (ours - theirs).abs() < 0.012)
    );
    assert_eq!(basis.counts_by_degree(), [0, 0, 1, 2, 2]);
    assert_relative_eq!(basis.tolerance_range().start, 0.049648, epsilon = 5e-7);
    assert_relative_eq!(basis.tolerance_range().end, 0.38132, epsilon = 5e-6);
    assert_eq!(basis.termination(), Termination::Complete);
    assert_eq!(
        Abm::new(0.1).max_degree(4).fit(SIX_POINTS).unwrap().termination(),
        Termination::Complete
    );
    assert_eq!(
        Abm::new(0.1).max_degree(3).fit(SIX_POINTS).unwrap().termination(),
        Termination::MaxDegree
    );
}

#[test]
fn the_border_rule_can_miss_an_order_ideal_and_corners_cannot() {
    let points = [[-5.9, -0.2], [-4.3, 0.5], [2.7, 0.8], [-2.6, 0.3]];
    let basis = Abm::new(0.2).fit(points).unwrap();
    assert_eq!(basis.order_terms(), [[0, 0], [0, 1], [1, 1]].map(Term::new));
    assert!(!basis.is_order_ideal());
    assert!(Abm::new(0.2).candidates(Candidates::Corners).fit(points).unwrap().is_order_ideal());
}

#[test]
fn no_corner_is_a_multiple_of_another_leading_term() {
    let mut multiples = 0;
    for seed in 0..10 {
        let basis = Abm::new(0.03).fit(crate::common::circle(500, 0.01, seed)).unwrap();
        let leading = crate::common::leading_terms(&basis);
        let divides = |a: &Term, b: &Term| {
            a != b && a.exponents().iter().zip(b.exponents()).all(|(a, b)| a <= b)
        };
        let expected = leading.iter().filter(|b| !leading.iter().any(|a| divides(a, b)));
        assert!(expected.eq(basis.corner_polynomials().map(|g| g.leading_term())));
        assert_eq!(
            basis.corner_counts_by_degree().iter().sum::<usize>(),
            basis.corner_polynomials().count()
        );
        multiples += usize::from(!basis.is_order_ideal());
    }
    assert!(multiples > 0);
}
