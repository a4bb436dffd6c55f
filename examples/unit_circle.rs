//! The paper's six points near the unit circle, in two units and with two normalizations.

use vanishing_ideal::{Error, Normalization, TermOrder, abm};

const POINTS: [[f64; 2]; 6] =
    [[0.39, 0.89], [-0.54, 0.93], [-0.94, -0.20], [-0.58, -0.91], [0.38, -0.81], [0.82, -0.01]];

fn main() -> Result<(), Error> {
    for normalization in [Normalization::GradientWeighted, Normalization::Coefficient] {
        println!("{normalization:?}");
        let mut answers = Vec::new();
        for (scale, eps) in [(1.0, 0.1), (0.1, 0.01)] {
            let points = POINTS.map(|point| point.map(|x| x * scale));
            let basis = abm(points, eps, TermOrder::GrevLex, normalization)?;
            let terms: Vec<String> = basis.order_terms().iter().map(ToString::to_string).collect();
            let degrees: Vec<usize> = basis.polynomials().iter().map(|g| g.degree()).collect();
            println!("  scale {scale}, ε = {eps}");
            println!("    order terms  {}", terms.join(", "));
            println!("    degrees      {degrees:?}");
            println!("    first        {}", basis.polynomials()[0]);
            answers.push(terms);
        }
        let verdict = if answers[0] == answers[1] { "keeps" } else { "loses" };
        println!("  It {verdict} its basis when the unit changes.\n");
    }
    Ok(())
}
