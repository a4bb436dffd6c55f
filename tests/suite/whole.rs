//! What `discover` takes from the core.

use vanishing_ideal::{Evidence, Polynomial, discover};

use crate::common::{gaussian, table};

#[test]
fn three_planes_are_a_cubic_surface_with_no_outliers() {
    let points = table(900, |i, dice| {
        let (u, v) = (dice.uniform(-1.0, 1.0), dice.uniform(-1.0, 1.0));
        let place = [[u, v, 0.3 * u], [u, 0.2 + 0.4 * v, v], [0.5 * v - 0.1, u, v]][i as usize % 3];
        place.map(|x| x + dice.normal(0.002)).to_vec()
    });
    let found = discover(&points).unwrap();
    assert!(found.equations().iter().all(|g| g.degree() == 3), "{found}");
    assert!(found.equations().len() == 1 || found.whole_counts()[3] == 1);
    assert!(found.dimension() == Some(2) && found.outliers().len() < 20);
}

#[test]
fn an_ideal_without_a_short_law_is_named_with_its_command() {
    // Matrices of rank 1, in coordinates that leave no equation short.
    let (factors, turn) = (gaussian(800, 6, 0), gaussian(9, 9, 1).qr().q());
    let products = vanishing_ideal::nalgebra::DMatrix::from_fn(800, 9, |i, k| {
        factors[(i, k / 3)] * factors[(i, 3 + k % 3)]
    });
    let found = discover(products * turn + gaussian(800, 9, 2) * 0.002).unwrap();
    assert_eq!(found.dimension(), Some(5));
    if found.equations().len() < 9 {
        assert_eq!((&found.whole_counts()[..3], found.complete_degree()), (&[0, 0, 9][..], 1));
        assert!(found.report().to_string().contains("vanish fit"));
    }
}

#[test]
fn exact_points_of_ennepers_surface_get_their_equation_of_degree_9() {
    let points = table(600, |_, dice| {
        let (u, v) = (dice.uniform(-1.5, 1.5), dice.uniform(-1.5, 1.5));
        vec![u - u.powi(3) / 3.0 + u * v * v, v - v.powi(3) / 3.0 + v * u * u, u * u - v * v]
    });
    let found = discover(&points).unwrap();
    assert_eq!((found.evidence(), found.equations()[0].degree()), (Evidence::Exact, 9));
}

#[test]
fn digits_that_are_not_known_do_not_read_as_a_whole_number() {
    let g = Polynomial::parse("162000*x^2 - 40773375*x*y", &["x", "y"]).unwrap();
    assert_eq!(format!("{g:.6}"), "162000*x^2 - 4.07734e7*x*y");
    assert_eq!(format!("{g:.8}"), "162000*x^2 - 40773375*x*y");
}
