//! Results as text.

use std::io::Write;
use std::ops::Range;

use vanishing_ideal::nalgebra::DMatrix;
use vanishing_ideal::{Basis, BasisPolynomial, Discovery, Equation, Evidence, Model, NoiseModel};
use vanishing_ideal::{Polynomial, PolynomialDisplay, Shape, Syntax, Term, Termination};

use crate::table::Table;
use crate::{Failure, tell};

type Written = Result<(), Failure>;

/// Without `--all`: the most polynomials in a list, terms in one, and other items in a list.
const POLYNOMIALS: usize = 24;
const TERMS: usize = 30;
const ITEMS: usize = 40;
const EVERYTHING: &str = "Some of this is cut short; --all, --json and --syntax print everything.";

/// Keeps lists to a few screens, and remembers whether it had to.
struct Shears {
    all: bool,
    has_cut: bool,
}

impl Shears {
    fn keep(&mut self, count: usize, most: usize) -> usize {
        self.has_cut |= !self.all && count > most;
        if self.all { count } else { count.min(most) }
    }

    fn list(&mut self, items: impl ExactSizeIterator<Item = String>) -> String {
        let (count, kept) = (items.len(), self.keep(items.len(), ITEMS));
        Vec::from_iter(items.take(kept)).join(", ") + if kept < count { ", …" } else { "" }
    }

    fn sum(&mut self, text: String) -> String {
        let signs = Vec::from_iter(
            text.match_indices(' ')
                .map(|(at, _)| at)
                .filter(|&at| text[at..].starts_with(" + ") || text[at..].starts_with(" - ")),
        );
        match self.keep(signs.len() + 1, TERMS) {
            kept if kept > signs.len() => text,
            kept => {
                format!("{} + … ({} more terms)", &text[..signs[kept - 1]], signs.len() + 1 - kept)
            }
        }
    }

    fn finish(self, out: &mut impl Write) -> Written {
        if self.has_cut {
            writeln!(out, "{EVERYTHING}")?;
        }
        Ok(())
    }
}

pub fn basis(basis: &Basis, table: &Table, all: bool, out: &mut impl Write) -> Written {
    let mut shears = Shears { all, has_cut: false };
    let corners: Vec<&BasisPolynomial> = basis.corner_polynomials().collect();
    let is_corner = |g: &&BasisPolynomial| corners.iter().any(|c| std::ptr::eq(*c, *g));
    let others = Vec::from_iter(basis.polynomials().iter().filter(|g| !is_corner(g)));
    for (title, polynomials, most) in [
        ("Corner polynomials", &corners, POLYNOMIALS),
        ("Other polynomials", &others, POLYNOMIALS / 4),
    ] {
        if !polynomials.is_empty() {
            writeln!(out, "{title} ({}):", polynomials.len())?;
        }
        let kept = shears.keep(polynomials.len(), most);
        for g in &polynomials[..kept] {
            let text = g.display().names(&table.names)?.faithful_to(table.points())?;
            writeln!(
                out,
                "  {} = 0    (residual {:.2e})",
                shears.sum(text.to_string()),
                g.residual()
            )?;
        }
        if kept < polynomials.len() {
            writeln!(out, "  … and {} more", polynomials.len() - kept)?;
        }
    }
    if basis.polynomials().is_empty() {
        writeln!(out, "No polynomial vanishes up to degree {}.", basis.degree())?;
    }
    let terms = basis.order_terms().iter().map(|term| term_text(term, table));
    let terms: Vec<String> = terms.collect::<Result<_, _>>()?;
    writeln!(out, "Order terms ({}): {}", terms.len(), shears.list(terms.into_iter()))?;
    writeln!(out, "Tolerance range with this answer: {}", range_text(&basis.tolerance_range(), 4))?;
    if basis.termination() == Termination::MaxDegree {
        writeln!(out, "The fit stopped at --max-degree {}.", basis.degree())?;
    }
    if !basis.is_order_ideal() {
        writeln!(out, "Hint: the order terms are no order ideal; --candidates corners gives one.")?;
    }
    shears.finish(out)
}

fn term_text(term: &Term, table: &Table) -> Result<String, Failure> {
    Ok(Polynomial::new([(term.clone(), 1.0)])?.display().names(&table.names)?.to_string())
}

pub fn range_text(range: &Range<f64>, decimals: usize) -> String {
    format!("[{:.decimals$e}, {:.decimals$e})", range.start, range.end)
}

pub fn discovery(
    found: &Discovery,
    table: &Table,
    target: Option<usize>,
    all: bool,
    out: &mut impl Write,
) -> Written {
    let mut shears = Shears { all, has_cut: false };
    let noisy = if let NoiseModel::OneColumn(k) = found.noise_model() { Some(k) } else { None };
    let (count, degree) = (found.equations().len(), found.complete_degree());
    let kept = shears.keep(count, POLYNOMIALS);
    for g in &found.equations()[..kept] {
        equation(g, table, target.or(noisy), &mut shears, out)?;
    }
    if kept < count {
        writeln!(out, "… and {} more equations", count - kept)?;
    }
    match found.evidence() {
        Evidence::None if degree == 0 => {
            let needed = table.names.len() + 2;
            return Ok(writeln!(
                out,
                "No relation found: degree 1 needs {needed} distinct rows and a --max-degree above 0."
            )?);
        }
        Evidence::None => {
            return Ok(writeln!(
                out,
                "No relation found: no short law, and none up to degree {degree}."
            )?);
        }
        Evidence::Exact => writeln!(out, "Exact to rounding; there is no noise.")?,
        _ => writeln!(out, "{}", noise(found, table, &mut shears))?,
    }
    if let Some(dimension) = found.dimension() {
        writeln!(out, "The zero set has dimension {dimension}, in {} columns.", table.names.len())?;
    }
    if !found.outliers().is_empty() {
        let rows =
            shears.list(found.outliers().iter().map(|&point| table.row_number(point).to_string()));
        writeln!(out, "Outliers ({}), by data row from 1: {rows}", found.outliers().len())?;
    }
    shears.finish(out)
}

fn equation(
    g: &Equation,
    table: &Table,
    response: Option<usize>,
    shears: &mut Shears,
    out: &mut impl Write,
) -> Written {
    let text = g.display().names(&table.names)?;
    let shape = g.shape().filter(|shape| !looks_open(shape, table));
    writeln!(out, "{} = 0", shears.sum(text.to_string()))?;
    let is_round = shape.as_ref().is_some_and(|shape| shape.normal().is_none());
    if let Some(solved) = text.solved(response).filter(|_| !is_round) {
        writeln!(out, "    {}", shears.sum(solved))?;
    }
    if let Some(shape) = shape {
        let names = shears.list(shape.variables().iter().map(|&k| table.names[k].clone()));
        writeln!(out, "    in ({names}): {shape}")?;
    }
    if g.evidence() == Evidence::Exact {
        return Ok(());
    }
    let errors = shears.list(
        g.standard_errors()
            .iter()
            .rev()
            .map(|&error| if error == 0.0 { "0".into() } else { format!("{error:.1e}") }),
    );
    writeln!(
        out,
        "    {} evidence; RMS distance {:.2e}; standard errors {errors}",
        g.evidence(),
        g.rms_distance()
    )?;
    if let Some(rival) = g.rival() {
        let text = shears.sum(rival.display().names(&table.names)?.to_string());
        writeln!(out, "    nearest rival, {:.1} nats behind: {text}", rival.margin())?;
    }
    Ok(())
}

/// Whether an ellipsoid is so long, beside its width and the points, that it may as well be a
/// cylinder or a paraboloid. Its centre and length are then accidents of noise or rounding.
fn looks_open(shape: &Shape, table: &Table) -> bool {
    let [longest, .., shortest] = *shape.radii() else { return false };
    let extent = || {
        let (points, axis) = (table.points(), shape.variables().iter().zip(&shape.axes()[0]));
        let along = points.row_iter().map(|x| axis.clone().map(|(&k, a)| a * x[k]).sum::<f64>());
        let (low, high) = along
            .fold((f64::INFINITY, f64::NEG_INFINITY), |(low, high), x| (low.min(x), high.max(x)));
        high - low
    };
    longest > 10.0 * shortest && longest > 10.0 * extent()
}

fn noise(found: &Discovery, table: &Table, shears: &mut Shears) -> String {
    let levels = table.names.iter().zip(found.column_noise()).filter(|(_, level)| **level > 0.0);
    let mut each = || {
        shears.list(
            Vec::from_iter(levels.clone().map(|(name, level)| format!("{level:.1e} in {name}")))
                .into_iter(),
        )
    };
    match found.noise_model() {
        NoiseModel::Equal => {
            format!("The noise is about {:.1e}, equal in all columns.", found.noise())
        }
        NoiseModel::OneColumn(_) => format!("The noise is in one column: about {}.", each()),
        NoiseModel::Relative => {
            format!("The noise is relative to the values: typically {}.", each())
        }
        _ => format!("The noise differs by column: about {}.", each()),
    }
}

/// All polynomials, one a line, for another program.
pub fn export(model: &Model, table: &Table, syntax: Syntax, out: &mut impl Write) -> Written {
    let mut texts = Vec::<PolynomialDisplay<'_>>::new();
    for g in model.basis().into_iter().flat_map(Basis::polynomials) {
        texts.push(if syntax == Syntax::Latex {
            g.display().faithful_to(table.points())?
        } else {
            g.display()
        });
    }
    texts.extend(
        model.discovery().into_iter().flat_map(Discovery::equations).map(Equation::display),
    );
    if texts.is_empty() {
        tell("note: there is no equation to print");
    }
    for text in texts {
        writeln!(
            out,
            "{}{}",
            text.names(&table.names)?.syntax(syntax),
            if syntax == Syntax::Latex { " = 0" } else { "" }
        )?;
    }
    Ok(())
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
