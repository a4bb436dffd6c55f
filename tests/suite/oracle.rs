//! Agreement with the algorithm run in 120-digit arithmetic, and with the textbook solver.

use vanishing_ideal::Abm;

use crate::common::{circle, gaussian};
use crate::oracle_cases::{cases, disagreement, oracle_disagreement};
use crate::textbook;

#[test]
fn every_oracle_case_agrees() {
    let failures = cases().into_iter().enumerate().filter_map(|(i, (settings, points, answer))| {
        Some((i, oracle_disagreement(&points, &settings.fit(&points).unwrap(), &answer)?))
    });
    assert_eq!(failures.collect::<Vec<_>>(), []);
}

#[test]
fn many_points_agree_with_the_textbook_solver() {
    for (points, eps, degree) in [
        (circle(9000, 0.01, 1), 0.02, 6),
        (gaussian(300, 4, 2), 0.3, 5),
        (gaussian(70, 3, 3), 1e-3, 8),
    ] {
        let basis = Abm::new(eps).max_degree(degree).fit(&points).unwrap();
        let expected = textbook::fit(&points, eps, degree);
        assert!(!expected.polynomials.is_empty());
        assert_eq!(basis.order_terms(), expected.order_terms);
        assert_eq!(disagreement(&points, &basis, &expected.polynomials), None);
    }
}
