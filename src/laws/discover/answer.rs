//! The result of a search: final fits on all rows, the noise by column, and the outliers.

use super::evidence::Finding;
use super::explicit::is_approximation;
use super::figure::figure;
use super::fit::{Law, Weights};
use super::laws::Laws;
use super::noise::{Kind, Noise};
use super::result::{Discovery, Equation, NoiseModel, Rival};
use super::sample::{Column, Sample};
use super::score::THIN;
use super::system::Task;
use super::write::Writer;
use crate::laws::sample::rms;
use crate::points::Cloud;
use crate::{Doubt, Error, Evidence, Formula, TermOrder, parallel, sorting};

/// A column whose spread is within this factor of the noise holds nothing else.
const FLAT: f64 = 2.0;
/// With so many rows, a standard deviation is known to a tenth.
const MANY_ROWS: usize = 50;
/// An equation of so few terms is returned even if it only approximates.
const SHORT: usize = 4;
/// An exact coefficient is a fraction if it is within so many standard errors of it. Those take
/// the errors of the arithmetic for independent ones, and so are too small.
const WITHIN: f64 = 30.0;
/// The rows that are checked for outliers at a time.
const BLOCK_ROWS: usize = 4096;

/// `sample` holds more rows than that of the `task`. The degree limits are left for the caller.
pub(super) fn answer(
    cloud: &Cloud<'_>,
    sample: &Sample,
    task: &Task<'_>,
    found: &Laws,
) -> Result<Discovery, Error> {
    let (findings, searched) = (&found.system.findings, task.sample);
    let laws: Option<Vec<Law>> =
        parallel::map(findings, |f| refit(sample, searched, &f.scored.law)).into_iter().collect();
    let laws = laws.ok_or(Error::Overflow { degree: 1 })?;
    let writer = Writer::new(sample, &laws);
    let written = parallel::map(findings.iter().zip(&laws), |(finding, law)| {
        equation(cloud, &writer, finding, law)
    });
    let (mut equations, mut outliers) = (Vec::new(), Vec::new());
    for written in written {
        let (equation, rows) = written?;
        equations.push(equation);
        outliers.extend(rows);
    }

    if let Some((j, figure)) = figure(&writer, &laws, &equations) {
        equations[j] = figure;
    }

    // An exact relation, such as a column that is the sum of others, says nothing of the noise.
    let noisy = || findings.iter().zip(&laws).filter(|(f, _)| !f.scored.is_exact());
    let (mut models, mut column_noise) =
        noise_by_column(sample, &Vec::from_iter(noisy().map(|(_, law)| law)));
    let mut formulas = Vec::new();
    for formula in &found.explicit.laws {
        let is_short = |g: &Equation| {
            g.degree() <= task.highest_degree()
                && (g.coefficients().len() <= SHORT || !is_approximation(formula))
        };
        let Some(equation) = writer.stated(formula).filter(is_short) else {
            formulas.push(formula.clone());
            continue;
        };
        equations.push(equation);
        outliers.extend(&formula.outliers);
        if formula.evidence != Evidence::Exact || formula.r_squared < 1.0 {
            let (k, column) = (formula.target, &sample.columns[formula.target]);
            column_noise[k] = formula.noise
                * if formula.is_relative() { column.size() * column.unit } else { 1.0 };
            models.push(if formula.is_relative() {
                NoiseModel::Relative
            } else {
                NoiseModel::OneColumn(k)
            });
        }
    }

    // A trend lends its noise to no other column, and nor does a law among a few of many.
    let is_shared = |(f, law): &(&Finding, &Law)| {
        2 * law.space.columns.len() >= sample.varying().len()
            && law.noise().kind == Kind::Equal
            && f.scored.thinness >= THIN
    };
    let shared = noisy().find(is_shared).map(|(_, law)| law.noise()).or(task.given);
    let mut dimension = sample.columns.len().saturating_sub(found.explained);
    let is_in = |k: usize, formula: &Formula| formula.target == k || formula.columns().contains(&k);
    for (k, column) in sample.columns.iter().enumerate() {
        let is_free = laws.iter().all(|law| law.space.slot(k).is_none())
            && !found.explicit.laws.iter().any(|f| is_in(k, f));
        if is_free && let Some((mut equation, scatter)) = flat_column(&writer, k, column, shared)? {
            if column.spread == 0.0 {
                outliers.extend(off_level(cloud, k, column, &mut equation));
            }
            (column_noise[k], dimension) = (scatter, dimension.saturating_sub(1));
            equations.push(equation);
        }
    }
    for g in equations.iter_mut().filter(|g| g.evidence == Evidence::Exact) {
        let errors = Vec::from_iter(g.standard_errors.iter().map(|error| WITHIN * error));
        g.polynomial = g.polynomial.snapped(&errors).unwrap_or_else(|| g.polynomial.clone());
    }
    sorting::sort_by(&mut equations, |a, b| {
        TermOrder::GrevLex.compare(a.leading_term(), b.leading_term())
    });
    outliers.sort_unstable();
    outliers.dedup();

    let mut levels = Vec::from_iter(column_noise.iter().copied().filter(|&level| level > 0.0));
    if let (true, Some(nearest)) = (equations.is_empty(), &found.system.nearest) {
        let (g, points) =
            (writer.polynomial(&nearest.law), writer.points(&Vec::from_iter(0..searched.rows)));
        levels = Vec::from_iter(g.ok().and_then(|g| writer.distance(&g, &points)));
    }
    let noise_model =
        models.into_iter().reduce(|a, b| if a == b { a } else { NoiseModel::ByColumn });
    Ok(Discovery {
        evidence: equations
            .iter()
            .map(|equation| equation.evidence)
            .min()
            .unwrap_or(Evidence::None),
        outliers,
        noise: rms(&levels),
        center: writer.center,
        equations,
        formulas,
        related: found.related(),
        noise_model: noise_model.unwrap_or(NoiseModel::Equal),
        column_noise,
        dimension: Some(dimension),
        whole_counts: Vec::new(),
        max_degree: 0,
        complete_degree: 0,
    })
}

/// A finding's equation, and its outliers in the whole table.
fn equation(
    cloud: &Cloud<'_>,
    writer: &Writer<'_>,
    finding: &Finding,
    law: &Law,
) -> Result<(Equation, Vec<usize>), Error> {
    let rival = finding.rival.as_ref().and_then(|rival| {
        let polynomial = writer.polynomial(&rival.law).ok()?;
        let digits = writer.digits(&polynomial, &Vec::from_iter(rival.inliers()));
        Some(Rival { polynomial, digits, margin: finding.lead })
    });
    let rows = outliers(cloud, writer.sample, law);
    let evidence =
        finding.evidence().min(if rows.is_empty() { Evidence::Exact } else { Evidence::Strong });
    let (doubts, margin) = (finding.doubts(), Some(finding.margin));
    Ok((Equation { evidence, doubts, margin, rival, ..writer.equation(law)? }, rows))
}

/// The rows of the whole table in which a column has not the one value of the sample. Its
/// equation is then not exact.
fn off_level(cloud: &Cloud<'_>, k: usize, column: &Column, equation: &mut Equation) -> Vec<usize> {
    let (values, level) = (cloud.column(k), column.origin + column.median * column.unit);
    let is_off = |&i: &usize| (values[i] - level).abs() > 8.0 * f64::EPSILON * level.abs();
    let rows = Vec::from_iter((0..values.len()).filter(is_off));
    if !rows.is_empty() {
        equation.evidence = Evidence::Strong;
    }
    rows
}

/// The law of the searched rows, fitted to all.
fn refit(sample: &Sample, searched: &Sample, law: &Law) -> Option<Law> {
    if sample.rows == searched.rows {
        return Some(law.clone());
    }
    let mut law = law.clone();
    law.weights = Weights::even(law.weights.noise, vec![1.0; sample.rows]);
    law.weights = law.weigh(sample, law.noise().clone())?;
    Law::fit(sample, law.form().clone(), &law.weights).or(Some(law))
}

/// The model of each law, and for each column the RMS of what they say of its noise.
fn noise_by_column(sample: &Sample, laws: &[&Law]) -> (Vec<NoiseModel>, Vec<f64>) {
    let level = |k: usize| {
        let column = &sample.columns[k];
        let holding = laws.iter().filter(|law| law.space.slot(k).is_some()).map(|law| law.noise());
        let levels = holding.map(|noise| noise.level * noise.scale(k, column.size()) * column.unit);
        rms(&Vec::from_iter(levels.filter(|&level| level > 0.0)))
    };
    let model = |law: &&Law| match law.noise().kind {
        Kind::Equal => NoiseModel::Equal,
        Kind::Relative | Kind::RelativeIn(_) => NoiseModel::Relative,
        Kind::In(k) => NoiseModel::OneColumn(k),
        Kind::ByColumn | Kind::Given => NoiseModel::ByColumn,
    };
    (laws.iter().map(model).collect(), (0..sample.columns.len()).map(level).collect())
}

/// The equation and the scatter of a column that is constant, or that varies only by the noise
/// that all columns share. By itself such a column looks like any free variable.
fn flat_column(
    writer: &Writer<'_>,
    k: usize,
    column: &Column,
    shared: Option<&Noise>,
) -> Result<Option<(Equation, f64)>, Error> {
    let in_units = |value: f64| column.origin + value * column.unit;
    let count = column.values.len() as f64;
    if column.spread == 0.0 {
        // One row shows no law, whatever it holds.
        let equation = Equation {
            evidence: Evidence::Exact,
            ..writer.level(k, in_units(column.median), 0.0)?
        };
        return Ok((count > 1.0).then_some((equation, 0.0)));
    }
    let Some(noise) = shared.filter(|_| column.is_continuous) else { return Ok(None) };
    let mean = column.values.iter().sum::<f64>() / count;
    let scatter = rms(&Vec::from_iter(column.values.iter().map(|x| x - mean)));
    let ratio = scatter / (noise.level * noise.shape[k]);
    if !(ratio < FLAT && (ratio > 1.0 / FLAT || noise.kind == Kind::Given)) {
        return Ok(None);
    }
    let is_zero = count * (in_units(mean) / (scatter * column.unit)).powi(2) < count.ln() + 2.0;
    let equation =
        writer.level(k, if is_zero { 0.0 } else { in_units(mean) }, scatter * column.unit)?;
    // It takes many rows to show that the scatter is the noise of the others, and no more.
    let doubts = Doubt::among([(Doubt::FewRows, column.values.len() < MANY_ROWS)]);
    let evidence = if doubts.is_empty() { Evidence::Strong } else { Evidence::Weak };
    Ok(Some((Equation { evidence, doubts, ..equation }, scatter * column.unit)))
}

/// The rows of the whole table that are farther from a law than any of its inliers.
fn outliers(cloud: &Cloud<'_>, sample: &Sample, law: &Law) -> Vec<usize> {
    let offsets = |rows: &Sample| {
        let jets = law.jets(rows);
        let variances = jets.variances(&law.space, rows, law.noise());
        Vec::from_iter(
            (0..rows.rows).map(|i| jets.excess(i).abs() / variances[i].sqrt().max(1e-150)),
        )
    };
    let (mut own, count) =
        (offsets(sample), law.weights.inliers.iter().filter(|&&chance| chance > 0.5).count());
    let (_, &mut last, rest) = own.select_nth_unstable_by(count.max(1) - 1, f64::total_cmp);
    // Without outliers in the sample: the offset that noise reaches in one such table of 100.
    let by_chance = law.noise().level * (2.0 * (100.0 * cloud.count as f64).ln()).sqrt();
    let fence = if rest.is_empty() { last.max(by_chance) } else { last };
    let block = |start: usize| {
        let rows = start..cloud.count.min(start + BLOCK_ROWS);
        let offsets = offsets(&sample.read(cloud, rows.clone()));
        rows.zip(offsets).filter_map(move |(row, z)| (z.is_nan() || z > fence).then_some(row))
    };
    parallel::flat_map((0..cloud.count).step_by(BLOCK_ROWS), |start| Vec::from_iter(block(start)))
}
