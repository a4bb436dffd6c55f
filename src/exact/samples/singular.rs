//! Tests of Buchberger's algorithm and of Hilbert series, against known values and against Singular.

use std::io::Write;
use std::process::{Command, Stdio};

use rand::{RngExt, SeedableRng, rngs::StdRng};

use super::groebner::{Groebner, Sparse};
use crate::exact::hilbert::Series;
use crate::linalg::modular::Field;
use crate::terms::all_terms;
use crate::{Term, TermOrder};

const PRIME: u32 = 32_003;

fn completed(generators: &[Sparse], order: TermOrder) -> Groebner {
    let mut basis = Groebner::new(Field::new(PRIME), order);
    generators.iter().for_each(|g| basis.add(g));
    while basis.advance(usize::MAX) {}
    basis
}

fn random_terms(rng: &mut StdRng, variables: usize, degree: usize, count: usize) -> Vec<Term> {
    let all = all_terms(variables, degree, usize::MAX).unwrap();
    let chosen = (0..count).map(|_| all[rng.random_range(1..all.len())].clone());
    Vec::from_iter(foldhash::HashSet::from_iter(chosen))
}

#[test]
fn the_cyclic_roots_have_their_known_dimension_and_degree() {
    // Cyclic 4 is a curve of degree 4, and cyclic 5 has 70 solutions (Björck and Fröberg, 1991).
    for (n, expected) in [(4, (1, Some(4))), (5, (0, Some(70)))] {
        let run = |len: usize, start: usize| {
            Term::new((0..n).map(|k| u32::from((k + n - start) % n < len)))
        };
        let mut generators: Vec<Sparse> =
            (1..n).map(|len| (0..n).map(|start| (run(len, start), 1)).collect()).collect();
        generators.push(vec![(run(0, 0), PRIME - 1), (run(n, 0), 1)]);
        let basis = completed(&generators, TermOrder::GrevLex);
        let series = Series::new(&Vec::from_iter(basis.leading_terms().cloned()), n).unwrap();
        assert_eq!((series.dimension, series.degree()), expected);
    }
}

#[test]
fn the_hilbert_function_counts_the_terms_that_none_divides() {
    let mut rng = StdRng::seed_from_u64(0);
    for case in 0..200 {
        let n = 1 + case % 5;
        let (leading, all) =
            (random_terms(&mut rng, n, 4, case % 9), all_terms(n, 7, usize::MAX).unwrap());
        let free = |d: usize| {
            all.iter().filter(|t| t.degree() == d && !leading.iter().any(|l| l.divides(t))).count()
        };
        assert_eq!(
            Series::new(&leading, n).unwrap().function(7, false),
            Vec::from_iter((0..=7).map(free))
        );
    }
}

#[test]
#[ignore = "needs Singular"]
fn leading_terms_dimensions_and_degrees_are_those_of_singular() {
    let (mut rng, mut script, mut expected) =
        (StdRng::seed_from_u64(1), String::new(), String::new());
    let text =
        |term: &Term| String::from_iter(term.powers().map(|(k, e)| format!("*x({})^{e}", k + 1)));
    for case in 0..150 {
        let (n, (order, name)) =
            (3 + case % 3, [(TermOrder::GrevLex, "dp"), (TermOrder::GrLex, "Dp")][case % 2]);
        let mut polynomial = |_| {
            let mut terms = random_terms(&mut rng, n, 3, 4);
            terms.sort_by(|a, b| order.compare(a, b));
            Sparse::from_iter(terms.into_iter().map(|term| (term, rng.random_range(1..PRIME))))
        };
        let generators = Vec::from_iter((0..1 + case % 5).map(&mut polynomial));
        let leading = Vec::from_iter(completed(&generators, order).leading_terms().cloned());
        let series = Series::new(&leading, n).unwrap();
        let sum = |g: &Sparse| {
            Vec::from_iter(g.iter().map(|(term, c)| format!("{c}{}", text(term)))).join("+")
        };
        script += &format!(
            "ring r{case} = {PRIME},x(1..{n}),{name}; ideal a = std(lead(std(ideal({})))); ideal b = std(ideal({}));
            string(size(reduce(a, b)) + size(reduce(b, a)), \" \", dim(a), \" \", mult(a));\n",
            Vec::from_iter(generators.iter().map(sum)).join(","),
            Vec::from_iter(leading.iter().map(|term| format!("1{}", text(term)))).join(","),
        );
        expected += &format!("0 {} {}\n", series.dimension, series.degree().unwrap());
    }
    let mut singular = Command::new("Singular")
        .arg("-q")
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn()
        .unwrap();
    singular.stdin.take().unwrap().write_all((script + "quit;\n").as_bytes()).unwrap();
    assert_eq!(String::from_utf8(singular.wait_with_output().unwrap().stdout).unwrap(), expected);
}
