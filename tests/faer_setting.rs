//! A program of its own, since it changes a setting of the whole process.

use vanishing_ideal::{Abm, Candidates, discover};

#[test]
fn no_result_depends_on_faers_global_parallelism() {
    let measure = |t: f64| [2.0 * t.cos(), t.sin()].map(|x| (x * 1e3).round() / 1e3);
    let points = Vec::from_iter((0..300).map(f64::from).map(measure));
    let all = || {
        let (found, few) = (discover(&points).unwrap(), &points[..12]);
        let basis = Abm::new(0.0).candidates(Candidates::Corners).fit(few).unwrap();
        let zeros = basis.prebasis(few).unwrap().zeros().unwrap();
        (found.project(&points).unwrap(), found.equations()[0].shape(), found, basis, zeros)
    };
    let before = all();
    faer::disable_global_parallelism();
    assert_eq!(all(), before);
}
