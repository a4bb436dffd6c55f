//! Exported text in the real Singular and Macaulay2, against their own ideals of the same points.

use std::process::Command;

use crate::cli::run;
use crate::common::Dice;

const HEADER: &str = "x,y2,long name\n";

fn output(program: &str, flag: &str, script: &str) -> String {
    let folder = tempfile::TempDir::new().unwrap();
    let file = folder.path().join("script");
    std::fs::write(&file, script).unwrap();
    let done = Command::new(program).arg(flag).arg(file).output().expect(program);
    String::from_utf8([done.stdout, done.stderr].concat()).unwrap()
}

/// Distinct points that are not zero, with entries from 0 to `size` − 1.
fn points(count: u64, size: u64, seed: u64) -> Vec<[u64; 3]> {
    let mut dice = Dice::new(seed);
    let mut all =
        Vec::from_iter((0..count).map(|_| [(); 3].map(|()| dice.uniform(0.0, size as f64) as u64)));
    all.extend([[1, 0, 0]]);
    all.sort_unstable();
    all.dedup();
    all.retain(|point| *point != [0; 3]);
    all
}

/// The lines that `vanish` prints for the points, joined by commas.
fn exported(flags: &str, modulus: u64, points: &[[u64; 3]]) -> String {
    let table = String::from_iter(points.iter().map(|[a, b, c]| format!("{a},{b},{c}\n")));
    let field = if modulus == 0 { String::new() } else { format!(" --modulus {modulus}") };
    let found = run(&format!("{flags}{field}"), &(HEADER.to_string() + &table));
    assert_eq!(found.status, 0, "{}", found.err);
    Vec::from_iter(found.out.lines()).join(",")
}

/// A characteristic, and points for it.
fn cases() -> impl Iterator<Item = (u64, Vec<[u64; 3]>)> {
    let fields =
        [(0, 4), (0, 1000), (2, 2), (3, 3), (7, 7), (32_003, 32_003), (2_147_483_647, 1 << 30)];
    fields
        .into_iter()
        .flat_map(|(p, size)| (0..4).map(move |seed| (p, points(2 + 7 * seed, size, seed))))
}

#[test]
#[ignore = "needs Singular"]
fn the_groebner_basis_is_that_of_singular() {
    for (modulus, points) in cases() {
        let each =
            points.iter().map(|[a, b, c]| format!("ideal(var(1)-{a},var(2)-{b},var(3)-{c})"));
        let (each, count) = (Vec::from_iter(each).join(","), points.len());
        for (order, name) in [("grevlex", "dp"), ("grlex", "Dp")] {
            let ours = exported(
                &format!("ideal - --finite --syntax singular --order {order}"),
                modulus,
                &points,
            );
            // `interpolation` keeps tables of a field's elements, which is too much for a large one.
            let theirs =
                if modulus < 1 << 16 { "interpolation(l, w)" } else { "intersect(l[1..size(l)])" };
            let script = format!(
                "ring r = {modulus},(x,y2,z),{name}; option(redSB); list l = {each}; intvec w = 1:{count};
                ideal a = simplify(sort(std({theirs}))[1], 1); ideal b = {ours};
                matrix(a) == matrix(simplify(b, 1)); quit;"
            );
            let script = format!("LIB \"general.lib\"; {script}");
            assert_eq!(output("Singular", "-q", &script), "1\n", "{script}");
        }
    }
}

#[test]
#[ignore = "needs Macaulay2"]
fn projective_ideals_and_separators_are_those_of_macaulay2() {
    let mut script = String::new();
    for (modulus, points) in cases() {
        let field = if modulus == 0 { "QQ".into() } else { format!("ZZ/{modulus}") };
        let each = points
            .iter()
            .map(|[a, b, c]| format!("minors(2, vars R || matrix(R, {{{{{a},{b},{c}}}}}))"));
        let ours = exported("ideal - --finite --homogeneous --syntax macaulay2", modulus, &points);
        let separators = exported("ideal - --separators --syntax macaulay2", modulus, &points);
        script += &format!(
            "R = {field}[x,y2,z]; monic = l -> set apply(l, g -> g * (1 / leadCoefficient g));
            print(monic {{{ours}}} === monic first entries gens gb intersect {{{}}} and sum {{{separators}}} == 1);\n",
            Vec::from_iter(each).join(",")
        );
    }
    assert_eq!(output("M2", "--script", &script), "true\n".repeat(cases().count()));
}

#[test]
#[ignore = "needs Singular and Macaulay2"]
fn both_programs_read_a_fit() {
    let points = Vec::from_iter((1..9u64).map(|t| [t, t * t, 1_000_000 * t.pow(3)]));
    let text =
        |syntax| exported(&format!("fit - --eps 0 --max-degree 2 --syntax {syntax}"), 0, &points);
    // Each polynomial vanishes at a further point of the curve, and not beside it.
    let singular = format!(
        "ring r = (real,20),(x,y2,z),dp; ideal g = {}; int i;
        for (i = 1; i <= 3; i++) {{ number(subst(g[i],x,10,y2,100,z,1000000000))^2 < number(subst(g[i],x,10,y2,101,z,1000000000))^2 / 1000000; }} quit;",
        text("singular")
    );
    assert_eq!(output("Singular", "-q", &singular), "1\n".repeat(3));
    let macaulay2 = format!(
        "R = RR[x,y2,z]; at = (g, y) -> abs sub(g, matrix {{{{10., y, 1e9}}}});
        scan({{{}}}, g -> print(at(g, 100) < at(g, 101) / 1000))",
        text("macaulay2")
    );
    assert_eq!(output("M2", "--script", &macaulay2), "true\n".repeat(3));
}

#[test]
#[ignore = "needs Singular"]
fn multiple_points_lex_order_and_normal_forms_are_those_of_singular() {
    for (modulus, points) in cases().filter(|(_, points)| points.len() < 14) {
        let rows = points.iter().zip((1..=3).cycle());
        let table =
            String::from_iter(rows.clone().map(|([a, b, c], m)| format!("{a},{m},{b},{c}\n")));
        let each =
            Vec::from_iter(rows.map(|([a, b, c], m)| format!("ideal(x-{a},y-{b},z-{c})^{m}")));
        let field = if modulus == 0 { String::new() } else { format!(" --modulus {modulus}") };
        for (order, name) in [("grevlex", "dp"), ("lex", "lp")] {
            let ours = |flags: &str| {
                let flags = format!(
                    "ideal - --multiplicity m --syntax singular --order {order}{field}{flags}"
                );
                Vec::from_iter(run(&flags, &format!("x,m,y,z\n{table}")).out.lines()).join(",")
            };
            let script = format!(
                "ring s = {modulus},(x,y,z),dp; option(redSB); ideal i = std(intersect(ideal(1),{}));
                ring r = {modulus},(x,y,z),{name}; ideal a = fglm(s, i); ideal b = {};
                size(a) == size(b) && size(simplify(simplify(a, 1) + simplify(b, 1), 6)) == size(a);
                reduce((x^4*y - 3*z^2)/11, a) == {}; quit;",
                each.join(","),
                ours(""),
                ours(" --normal-form (x^4*y-3*z^2)/11"),
            );
            assert_eq!(output("Singular", "-q", &script), "1\n1\n", "{script}");
        }
    }
}

#[test]
#[ignore = "needs Singular"]
fn singular_reads_separators_and_a_large_field() {
    let points =
        [[0, 0, 0], [0, 0, 1], [0, 1, 0], [1, 0, 0], [1, 1, 0], [0, 0, 2], [0, 0, 3], [3, 3, 0]];
    let separators = exported("ideal - --separators --syntax singular", 0, &points);
    let script = format!(
        "ring r = 0,(x,y2,z),dp; ideal s = {separators}; poly t; for (int i = 1; i <= 8; i++) {{ t = t + s[i]; }} t; quit;"
    );
    assert_eq!(output("Singular", "-q", &script), "1\n", "{script}");
    let basis = exported("ideal - --finite --syntax singular", 4_294_967_291, &points);
    let script = format!(
        "ring r = (integer,4294967291),(x,y2,z),dp; ideal g = {basis}; size(subst(g,x,3,y2,3,z,0)); quit;"
    );
    assert_eq!(output("Singular", "-q", &script), "0\n", "{script}");
}
