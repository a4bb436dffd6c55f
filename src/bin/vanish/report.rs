//! Results as text.

use std::io::Write;
use std::ops::Range;

use vanishing_ideal::nalgebra::DMatrix;
use vanishing_ideal::{Basis, BasisPolynomial, Discovery, Evidence, Interval};
use vanishing_ideal::{Polynomial, Term, Termination};

use crate::Failure;
use crate::table::Table;

type Written = Result<(), Failure>;

pub fn basis(basis: &Basis, table: &Table, out: &mut impl Write) -> Written {
    let corners: Vec<&BasisPolynomial> = basis.corner_polynomials().collect();
    let is_corner = |g: &&BasisPolynomial| corners.iter().any(|c| std::ptr::eq(*c, *g));
    let others = Vec::from_iter(basis.polynomials().iter().filter(|g| !is_corner(g)));
    for (title, polynomials) in [("Corner polynomials", &corners), ("Other polynomials", &others)] {
        if !polynomials.is_empty() {
            writeln!(out, "{title} ({}):", polynomials.len())?;
        }
        for g in polynomials {
            let text = g.display().names(&table.names)?;
            writeln!(out, "  {text:.4} = 0    (residual {:.2e})", g.residual())?;
        }
    }
    if basis.polynomials().is_empty() {
        writeln!(out, "No polynomial vanishes up to degree {}.", basis.degree())?;
    }
    let terms = basis.order_terms().iter().map(|term| term_text(term, table));
    let terms: Vec<String> = terms.collect::<Result<_, _>>()?;
    writeln!(out, "Order terms ({}): {}", terms.len(), terms.join(", "))?;
    writeln!(out, "Tolerance range with this answer: {}", range_text(&basis.tolerance_range(), 4))?;
    if basis.termination() == Termination::MaxDegree {
        writeln!(out, "The fit stopped at --max-degree {}.", basis.degree())?;
    }
    if !basis.is_order_ideal() {
        writeln!(out, "Hint: the order terms are no order ideal; --candidates corners gives one.")?;
    }
    Ok(())
}

fn term_text(term: &Term, table: &Table) -> Result<String, Failure> {
    Ok(Polynomial::new([(term.clone(), 1.0)])?.display().names(&table.names)?.to_string())
}

fn range_text(range: &Range<f64>, decimals: usize) -> String {
    format!("[{:.decimals$e}, {:.decimals$e})", range.start, range.end)
}

pub fn discovery(found: &Discovery, table: &Table, out: &mut impl Write) -> Written {
    for equation in found.equations() {
        writeln!(out, "{} = 0", equation.display().names(&table.names)?)?;
        if found.evidence() != Evidence::Exact {
            let errors = equation.standard_errors().iter().rev().skip(1);
            let errors: String = errors.map(|error| format!(", {error:.1e}")).collect();
            writeln!(
                out,
                "    RMS distance {:.2e}; standard errors 0{errors}",
                equation.rms_distance()
            )?;
        }
    }
    let (noise, degree) = (found.noise(), found.max_degree());
    match found.evidence() {
        Evidence::None if degree == 0 => writeln!(
            out,
            "No relation found: degree 1 needs {} distinct rows and a --max-degree above 0.",
            table.names.len() + 2
        ),
        Evidence::None => writeln!(out, "No relation found up to degree {degree}."),
        Evidence::Exact => writeln!(out, "Exact to rounding; there is no noise."),
        evidence => {
            writeln!(out, "The noise is about {noise:.1e}, and the evidence is {evidence}.")
        }
    }?;
    Ok(())
}

pub fn path(intervals: &[Interval], out: &mut impl Write) -> Written {
    writeln!(
        out,
        "{:<28} {:>11}  corner polynomials of degree 1, 2, …",
        "tolerance range", "order terms"
    )?;
    for interval in intervals {
        let counts = interval.corner_counts_by_degree();
        let counts = Vec::from_iter(counts.iter().skip(1).map(usize::to_string));
        let (range, size) =
            (range_text(&interval.tolerance_range(), 6), interval.order_terms().len());
        writeln!(out, "{range:<28} {size:>11}  {}", counts.join(", "))?;
    }
    Ok(())
}

/// One interval a line.
pub fn path_json(intervals: &[Interval], out: &mut impl Write) -> Written {
    #[derive(serde::Serialize)]
    struct Entry<'a> {
        tolerance_range: [f64; 2],
        order_terms: Vec<&'a [u32]>,
        corner_counts_by_degree: Vec<usize>,
    }
    write!(out, "{{\"intervals\":[")?;
    for (i, interval) in intervals.iter().enumerate() {
        let entry = Entry {
            tolerance_range: [interval.tolerance_range().start, interval.tolerance_range().end],
            order_terms: interval.order_terms().iter().map(Term::exponents).collect(),
            corner_counts_by_degree: interval.corner_counts_by_degree(),
        };
        writeln!(out, "{}", if i == 0 { "" } else { "," })?;
        serde_json::to_writer(&mut *out, &entry).map_err(std::io::Error::from)?;
    }
    Ok(writeln!(out, "\n]}}")?)
}

/// CSV whose numbers read back exactly.
pub fn rows(values: &DMatrix<f64>, out: &mut impl Write) -> Written {
    for row in values.row_iter() {
        for (j, value) in row.iter().enumerate() {
            write!(out, "{}{value:?}", if j == 0 { "" } else { "," })?;
        }
        writeln!(out)?;
    }
    Ok(())
}
