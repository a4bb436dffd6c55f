//! Results on standard output.

use std::io::Write;

use vanishing_ideal::nalgebra::DMatrix;
use vanishing_ideal::{Discovery, Dynamics, Equation, Formulas, Model, Syntax};

use crate::table::Table;
use crate::{Failure, tell};

type Written = Result<(), Failure>;

/// The library's report, and the flags that it calls for.
pub fn plain<T>(model: &Model, table: &Table<T>, all: bool, out: &mut impl Write) -> Written {
    let report = model.report().names(&table.names)?.left_out(&table.dropped);
    let report = if all { report.uncut() } else { report };
    writeln!(out, "{report}")?;
    if model.basis().is_some_and(|basis| !basis.is_order_ideal()) {
        writeln!(out, "Hint: --candidates corners gives an order ideal.")?;
    }
    if report.is_cut() {
        writeln!(out, "Hint: --all, --json and --syntax print everything.")?;
    }
    Ok(())
}

/// All laws, one a line, for another program.
pub fn export(model: &Model, names: &[String], syntax: Syntax, out: &mut impl Write) -> Written {
    let mut texts = Vec::new();
    if let Some(variety) = model.variety() {
        texts.extend(variety.displays());
    } else if let Some(basis) = model.basis() {
        texts.extend(basis.polynomials().iter().map(|g| basis.faithful(g)));
    }
    texts.extend(
        model.discovery().into_iter().flat_map(Discovery::equations).map(Equation::display),
    );
    let rates = model.dynamics().into_iter().flat_map(Dynamics::rates);
    let best = model.formulas().map(Formulas::best);
    let groups = best.into_iter().flat_map(|best| best.groups()).map(|group| group.formula());
    let formulas =
        Vec::from_iter(rates.chain(best.filter(|best| best.by().is_none())).chain(groups));
    if model.discovery().is_some_and(|found| !found.formulas().is_empty()) {
        tell("note: some laws are no polynomials; the report and --json have them");
    }
    // Nothing is printed unless all can be.
    let rights = formulas.iter().map(|formula| formula.export(names, syntax));
    for (formula, right) in formulas.iter().zip(rights.collect::<Result<Vec<_>, _>>()?) {
        let left = formula.display().names(names)?.syntax(syntax).target();
        match syntax {
            Syntax::Latex => write!(out, "{left} = ")?,
            Syntax::Singular | Syntax::Macaulay2 if formula.polynomial().is_none() => {
                tell(format_args!(
                    "note: {left} is no polynomial, so this is its cleared equation"
                ));
            }
            _ => {}
        }
        writeln!(out, "{right}")?;
    }
    if texts.is_empty() && formulas.is_empty() {
        tell("note: there is no equation to print");
    }
    let end = if syntax == Syntax::Latex { " = 0" } else { "" };
    texts
        .into_iter()
        .try_for_each(|text| Ok(writeln!(out, "{}{end}", text.names(names)?.syntax(syntax))?))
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
