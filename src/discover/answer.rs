//! The result of a search: final fits on all rows, the noise by column, and the outliers.

use rayon::prelude::*;

use super::evidence::Finding;
use super::fit::{Law, Weights};
use super::noise::{Kind, Noise};
use super::result::Rival;
use super::sample::{Column, Sample};
use super::system::System;
use super::write::Writer;
use super::{Discovery, Equation, Evidence, NoiseModel};
use crate::points::Cloud;
use crate::sample::rms;
use crate::{Error, TermOrder};

/// A column whose spread is within this factor of the noise holds nothing else.
const FLAT: f64 = 2.0;
/// With so many rows, a standard deviation is known to a tenth.
const MANY_ROWS: usize = 50;
/// The rows that are checked for outliers at a time.
const BLOCK_ROWS: usize = 4096;

/// `sample` holds more rows than the `searched` one. The degree limits are left for the caller.
pub(super) fn answer(
    cloud: &Cloud<'_>,
    sample: &Sample,
    searched: &Sample,
    system: &System,
    given: Option<&Noise>,
) -> Result<Discovery, Error> {
    let laws: Vec<Law> = system
        .findings
        .par_iter()
        .map(|finding| refit(sample, searched, &finding.scored.law))
        .collect::<Option<_>>()
        .ok_or(Error::Overflow { degree: 1 })?;
    let writer = Writer::new(sample, &laws);
    let written = |(finding, law): (&Finding, &Law)| {
        let rival = finding.rival.as_ref().and_then(|rival| {
            let polynomial = writer.polynomial(&rival.law).ok()?;
            let digits = writer.digits(&polynomial, &Vec::from_iter(rival.inliers()));
            Some(Rival { polynomial, digits, margin: finding.lead })
        });
        Ok(Equation {
            evidence: finding.evidence(),
            margin: Some(finding.margin),
            rival,
            ..writer.equation(law)?
        })
    };
    let equations: Vec<Result<Equation, Error>> =
        system.findings.par_iter().zip(&laws).map(written).collect();
    let mut equations: Vec<Equation> = equations.into_iter().collect::<Result<_, _>>()?;

    // An exact relation, such as a column that is the sum of others, says nothing of the noise.
    let noisy = Vec::from_iter(
        system.findings.iter().zip(&laws).filter(|(f, _)| !f.scored.is_exact()).map(|(_, law)| law),
    );
    let (noise_model, mut column_noise) = noise_by_column(sample, &noisy);
    let mut dimension = sample.columns.len() - system.known.len();
    let shared =
        noisy.iter().map(|law| law.noise()).find(|noise| noise.kind == Kind::Equal).or(given);
    for (k, column) in sample
        .columns
        .iter()
        .enumerate()
        .filter(|(k, _)| laws.iter().all(|law| law.space.slot(*k).is_none()))
    {
        if let Some((equation, scatter)) = flat_column(&writer, k, column, shared)? {
            (column_noise[k], dimension) = (scatter, dimension - 1);
            equations.push(equation);
        }
    }
    equations.sort_by(|a, b| TermOrder::GrevLex.compare(a.leading_term(), b.leading_term()));

    let mut levels = Vec::from_iter(column_noise.iter().copied().filter(|&level| level > 0.0));
    if let (true, Some(nearest)) = (equations.is_empty(), &system.nearest) {
        levels = Vec::from_iter(
            Some(writer.distance(&nearest.law, searched)).filter(|distance| distance.is_finite()),
        );
    }
    Ok(Discovery {
        evidence: equations
            .iter()
            .map(|equation| equation.evidence)
            .min()
            .unwrap_or(Evidence::None),
        outliers: outliers(cloud, sample, &laws),
        noise: rms(&levels),
        center: writer.center,
        equations,
        noise_model,
        column_noise,
        dimension: Some(dimension),
        max_degree: 0,
        complete_degree: 0,
    })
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

/// The model that the laws share, and for each column the RMS of what they say of its noise.
fn noise_by_column(sample: &Sample, laws: &[&Law]) -> (NoiseModel, Vec<f64>) {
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
    let shared =
        laws.iter().map(model).reduce(|a, b| if a == b { a } else { NoiseModel::ByColumn });
    (shared.unwrap_or(NoiseModel::Equal), (0..sample.columns.len()).map(level).collect())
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
    let Some(noise) = shared else { return Ok(None) };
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
    let evidence = if column.values.len() >= MANY_ROWS { Evidence::Strong } else { Evidence::Weak };
    Ok(Some((Equation { evidence, ..equation }, scatter * column.unit)))
}

/// The rows of the whole table that are farther from some law than any of its inliers.
fn outliers(cloud: &Cloud<'_>, sample: &Sample, laws: &[Law]) -> Vec<usize> {
    let offsets = |law: &Law, rows: &Sample| {
        let jets = law.jets(rows);
        let variances = jets.variances(&law.space, rows, law.noise());
        Vec::from_iter(
            (0..rows.rows).map(|i| jets.excess(i).abs() / variances[i].sqrt().max(1e-150)),
        )
    };
    let fence = |law: &Law| {
        let mut offsets = offsets(law, sample);
        let count = law.weights.inliers.iter().filter(|&&chance| chance > 0.5).count();
        let (_, &mut last, rest) = offsets.select_nth_unstable_by(count.max(1) - 1, f64::total_cmp);
        // Without outliers in the sample: the offset that noise reaches in one such table of 100.
        let by_chance = law.noise().level * (2.0 * (100.0 * cloud.count as f64).ln()).sqrt();
        if rest.is_empty() { last.max(by_chance) } else { last }
    };
    let fences = Vec::from_iter(laws.iter().map(fence));
    let block = |number: usize| {
        let (start, end) = (number * BLOCK_ROWS, cloud.count.min((number + 1) * BLOCK_ROWS));
        let (rows, mut far) = (sample.read(cloud, start..end), vec![false; end - start]);
        for (law, fence) in laws.iter().zip(&fences) {
            far.iter_mut()
                .zip(offsets(law, &rows))
                .for_each(|(far, z)| *far |= z.is_nan() || z > *fence);
        }
        (start..end).zip(far).filter_map(|(row, far)| far.then_some(row)).collect::<Vec<usize>>()
    };
    let blocks = if laws.is_empty() { 0 } else { cloud.count.div_ceil(BLOCK_ROWS) };
    (0..blocks).into_par_iter().flat_map_iter(block).collect()
}
