//! A result, as Python reads it.

use std::path::PathBuf;

use numpy::{IntoPyArray, PyArray2, PyArrayMethods, npyffi::NPY_ORDER};
use pyo3::exceptions::{PyIndexError, PyTypeError};
use pyo3::prelude::*;
use pyo3::types::PyDict;
use vanishing_ideal::nalgebra::{Complex, DMatrix};
use vanishing_ideal::{
    Basis, Discovery, Dynamics, Equation, NoiseModel, Polynomial, PolynomialDisplay, Shape, Zero,
};

use crate::convert::{doubt_names, exponents, set, syntax_of, termination_name};
use crate::stated::rows;
use crate::times::Clock;
use crate::work::{Array, Stop, View, detached, raised, view};

/// The rows between two chances to stop.
const BLOCK: usize = 2048;

type Matrix<'py> = Bound<'py, PyArray2<f64>>;
/// A polynomial's number, and whether its rival is meant. In a variety, that stands for a generator.
type Place = (usize, bool);
type ZeroFacts = (Vec<(f64, f64)>, usize, f64);

#[pyclass(frozen, module = "vanishing_ideal._core")]
pub struct Model(pub vanishing_ideal::Model);

/// Calls a method that a basis and a discovery share.
macro_rules! either {
    ($model:expr, $method:ident($points:expr)) => {
        match ($model.basis(), $model.discovery()) {
            (Some(basis), _) => basis.$method($points),
            (_, Some(found)) => found.$method($points),
            _ => Err(vanishing_ideal::Error::InvalidModel("it holds no polynomials".into())),
        }
    };
}

pub fn matrix(py: Python<'_>, values: DMatrix<f64>) -> PyResult<Matrix<'_>> {
    let shape = [values.nrows(), values.ncols()];
    Vec::from(values.data).into_pyarray(py).reshape_with_order(shape, NPY_ORDER::NPY_FORTRANORDER)
}

fn shape_facts(py: Python<'_>, shape: Option<Shape>) -> PyResult<Option<Bound<'_, PyDict>>> {
    let (facts, Some(shape)) = (PyDict::new(py), shape) else { return Ok(None) };
    set!(facts, kind: format!("{:?}", shape.kind()).to_lowercase(), variables: shape.variables(), center: shape.center());
    set!(facts, normal: shape.normal(), radii: shape.radii(), axes: shape.axes().to_vec(), text: shape.to_string());
    set!(facts, axis: shape.axis(), angle: shape.angle(), standard_errors: shape.standard_errors());
    Ok(Some(facts))
}

fn stacked(mut blocks: Vec<DMatrix<f64>>) -> DMatrix<f64> {
    if blocks.len() == 1 {
        return blocks.swap_remove(0);
    }
    let (rows, columns) =
        (blocks.iter().map(DMatrix::nrows).sum(), blocks.first().map_or(0, DMatrix::ncols));
    let (mut all, mut start) = (DMatrix::zeros(rows, columns), 0);
    for block in blocks {
        all.rows_mut(start, block.nrows()).copy_from(&block);
        start += block.nrows();
    }
    all
}

impl Model {
    pub fn new(model: vanishing_ideal::Model, names: Option<Vec<String>>) -> PyResult<Self> {
        names
            .iter()
            .try_fold(model, |model, names| model.with_names(names))
            .map(Self)
            .map_err(raised)
    }

    fn basis(&self) -> PyResult<&Basis> {
        self.0.basis().ok_or_else(|| PyTypeError::new_err("only a basis has zeros"))
    }

    /// Of a discovery, or among the constraints of some rates.
    fn equation(&self, j: usize) -> Option<&Equation> {
        let constraints = self.0.dynamics().map(Dynamics::constraints);
        self.0.discovery().map(Discovery::equations).or(constraints)?.get(j)
    }

    fn polynomial(&self, (j, is_rival): Place) -> PyResult<(&Polynomial, PolynomialDisplay<'_>)> {
        let equation = self.equation(j);
        let found = match (self.0.basis(), is_rival) {
            (Some(_), true) => {
                self.0.variety().and_then(|v| v.equations().iter().zip(v.displays()).nth(j))
            }
            (Some(basis), _) => basis.polynomials().get(j).map(|g| (&**g, basis.faithful(g))),
            (_, false) => equation.map(|g| (&**g, g.display())),
            (_, true) => equation.and_then(|g| g.rival()).map(|g| (&**g, g.display())),
        };
        found.ok_or_else(|| PyIndexError::new_err("there is no such polynomial"))
    }

    fn display(
        &self,
        place: Place,
        names: &[String],
        syntax: &str,
    ) -> PyResult<PolynomialDisplay<'_>> {
        self.polynomial(place)?.1.syntax(syntax_of(syntax)?).names(names).map_err(raised)
    }
}

#[pymethods]
impl Model {
    #[new]
    fn from_json(py: Python<'_>, json: &str) -> PyResult<Self> {
        detached(py, || vanishing_ideal::Model::from_json(json).map(Self))
    }

    fn __getnewargs__(&self, py: Python<'_>) -> PyResult<(String,)> {
        Ok((self.to_json(py)?,))
    }

    fn __eq__(&self, other: &Self) -> bool {
        self.0 == other.0
    }

    #[staticmethod]
    fn load(py: Python<'_>, path: PathBuf) -> PyResult<Self> {
        detached(py, || vanishing_ideal::Model::load(path).map(Self))
    }

    fn save(&self, py: Python<'_>, path: PathBuf) -> PyResult<()> {
        detached(py, || self.0.save(path))
    }

    fn to_json(&self, py: Python<'_>) -> PyResult<String> {
        detached(py, || self.0.to_json())
    }

    /// The given names, the number of variables, and the kind of result.
    fn header(&self) -> (Option<Vec<String>>, usize, &str) {
        let kind = match (self.0.basis(), self.0.formulas(), self.0.dynamics()) {
            _ if self.0.variety().is_some() => "variety",
            _ if self.0.novelty().is_some() => "novelty",
            _ if self.0.classifier().is_some() => "classifier",
            (Some(_), ..) => "basis",
            (_, Some(_), _) => "formulas",
            (.., Some(_)) => "dynamics",
            _ if self.0.ideal().is_some() => "ideal",
            _ => "discovery",
        };
        (self.0.names().map(<[String]>::to_vec), self.0.variable_count(), kind)
    }

    fn picked(&self, place: usize) -> PyResult<Self> {
        let found =
            self.0.formulas().ok_or_else(|| PyTypeError::new_err("it is no list of formulas"))?;
        Self::new(found.clone().pick(place).map_err(raised)?.into(), self.header().0)
    }

    fn simulate<'py>(
        &self,
        py: Python<'py>,
        start: Vec<f64>,
        times: Vec<f64>,
        inputs: Array<'_>,
        stop: &Stop,
    ) -> PyResult<Matrix<'py>> {
        let (inputs, found) = (
            view(&inputs)?,
            self.0.dynamics().ok_or_else(|| PyTypeError::new_err("it has no rates"))?,
        );
        let path = || found.simulate_with_progress(&start, &times, inputs, |p| stop.hear(p));
        matrix(py, detached(py, path)?)
    }

    fn with_clock(&self, column: usize, clock: &Clock) -> PyResult<Self> {
        self.0.clone().with_clock(column, clock.0).map(Self).map_err(raised)
    }

    fn clock(&self, column: usize) -> Option<Clock> {
        self.0.clock(column).map(Clock)
    }

    fn report(&self, py: Python<'_>, left_out: Vec<usize>, uncut: bool) -> PyResult<String> {
        let report = self.0.report().left_out(&left_out);
        detached(py, || Ok(if uncut { report.uncut() } else { report }.to_string()))
    }

    fn facts<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyDict>> {
        let facts = PyDict::new(py);
        if let Some(basis) = self.0.basis() {
            let (range, corners) =
                (basis.tolerance_range(), basis.corner_polynomials().map(|g| g.leading_term()));
            set!(facts, count: basis.polynomials().len(), order_terms: exponents(basis.order_terms()), corners: exponents(corners));
            set!(facts, tolerance: basis.tolerance(), tolerance_range: (range.start, range.end), is_order_ideal: basis.is_order_ideal());
            set!(facts, counts_by_degree: basis.counts_by_degree(), rounding_decided: basis.rounding_decided());
        }
        if let Some(found) = self.0.variety() {
            let remarks = Vec::from_iter(found.remarks().iter().map(ToString::to_string));
            set!(facts, equation_count: found.equations().len(), counts_by_degree: found.counts_by_degree(), notes: remarks);
            set!(facts, dimension: found.dimension(), hilbert_function: found.hilbert_function(), complete_degree: found.complete_degree());
            set!(facts, noise: found.noise(), column_noise: found.column_noise(), outliers: found.outliers());
            set!(facts, termination: termination_name(found.termination()));
        }
        if let Some(found) = self.0.novelty().or(self.0.classifier().map(|all| &all.novelties()[0]))
        {
            set!(facts, degree: found.degree(), smoothing: found.smoothing(), classes: self.0.classifier().map(|all| all.classes()));
        }
        if let Some(found) = self.0.discovery() {
            let model = match found.noise_model() {
                NoiseModel::Equal => "equal",
                NoiseModel::Relative => "relative",
                NoiseModel::OneColumn(_) => "one-column",
                _ => "by-column",
            };
            set!(facts, count: found.equations().len(), noise: found.noise(), noise_model: model, column_noise: found.column_noise());
            set!(facts, evidence: found.evidence().to_string(), outliers: found.outliers(), dimension: found.dimension());
            set!(facts, formula_count: found.formulas().len(), related: found.related(), whole_counts: found.whole_counts(), curve: shape_facts(py, found.curve())?);
        }
        if let Some(found) = self.0.formulas() {
            set!(facts, formula_count: found.all().len(), labels: found.labels());
        }
        if let Some(found) = self.0.dynamics() {
            let states = found
                .states()
                .iter()
                .map(|s| (s.column(), s.noise(), s.is_relative(), s.simulation_error()));
            set!(facts, states: Vec::from_iter(states), inputs: found.inputs(), order: found.order(), run: found.run(), horizon: found.horizon());
            let starts = found
                .starts()
                .iter()
                .map(|(_, start)| rows(start.iter().map(|c| (String::new(), *c))));
            set!(facts, constants: rows(found.constants()), derived: rows(found.derived().to_vec()), notes: found.notes());
            set!(facts, covariance: matrix(py, found.covariance())?, starts: Vec::from_iter(starts));
            set!(facts, sum_of_squares: found.sum_of_squares(), aic: found.aic(), outputs: found.outputs().len());
            set!(facts, time: found.time(), unused_rows: found.unused_rows());
            set!(facts, count: found.constraints().len(), evidence: found.evidence().to_string());
        }
        Ok(facts)
    }

    fn polynomial_facts<'py>(&self, py: Python<'py>, place: Place) -> PyResult<Bound<'py, PyDict>> {
        let (facts, g) = (PyDict::new(py), self.polynomial(place)?.0);
        set!(facts, terms: exponents(g.terms()), coefficients: g.coefficients(), center: g.center());
        if let Some(basis) = self.0.basis().filter(|_| !place.1) {
            set!(facts, residual: basis.polynomials()[place.0].residual());
        }
        if let Some(g) = self.equation(place.0) {
            set!(facts, doubts: doubt_names(g.doubts()), has_formula: g.formula().is_some());
            set!(facts, evidence: g.evidence().to_string(), margin: g.margin(), lead: g.rival().map(|rival| rival.margin()));
            set!(facts, standard_errors: g.standard_errors(), rms_distance: g.rms_distance());
        }
        Ok(facts)
    }

    fn shape<'py>(&self, py: Python<'py>, place: Place) -> PyResult<Option<Bound<'py, PyDict>>> {
        let g = self.polynomial(place)?.0;
        shape_facts(
            py,
            self.equation(place.0).filter(|_| !place.1).map_or_else(|| g.shape(), Equation::shape),
        )
    }

    fn text(
        &self,
        place: Place,
        names: Vec<String>,
        syntax: &str,
        digits: Option<u8>,
    ) -> PyResult<String> {
        let text = self.display(place, &names, syntax)?;
        Ok(digits
            .map_or_else(|| text.to_string(), |digits| format!("{text:.0$}", usize::from(digits))))
    }

    fn solved(
        &self,
        place: Place,
        names: Vec<String>,
        syntax: &str,
        variable: Option<usize>,
    ) -> PyResult<Option<String>> {
        let text = self.display(place, &names, syntax)?;
        Ok(variable.map_or_else(|| text.solved(None), |k| text.solved_for(k)))
    }

    fn values(&self, py: Python<'_>, place: Place, points: Array<'_>) -> PyResult<Vec<f64>> {
        let (g, points) = (self.polynomial(place)?.0, view(&points)?);
        detached(py, || Ok(g.evaluate(points)?.data.into()))
    }

    fn evaluate<'py>(
        &self,
        py: Python<'py>,
        points: Array<'_>,
        stop: &Stop,
    ) -> PyResult<Matrix<'py>> {
        let points = view(&points)?;
        let blocks = || stop.by_blocks(points, 64 * BLOCK, |rows| either!(self.0, evaluate(rows)));
        matrix(py, stacked(detached(py, blocks)?))
    }

    fn distances(&self, py: Python<'_>, points: Array<'_>, stop: &Stop) -> PyResult<Vec<f64>> {
        let points = view(&points)?;
        detached(py, || {
            Ok(stop.by_blocks(points, BLOCK, |rows| either!(self.0, distances(rows)))?.concat())
        })
    }

    fn project<'py>(
        &self,
        py: Python<'py>,
        points: Array<'_>,
        stop: &Stop,
    ) -> PyResult<(Matrix<'py>, Vec<bool>)> {
        let points = view(&points)?;
        let blocks =
            detached(py, || stop.by_blocks(points, BLOCK, |rows| either!(self.0, project(rows))))?;
        let moved = stacked(blocks.iter().map(|block| block.points().clone()).collect());
        Ok((
            matrix(py, moved)?,
            blocks.iter().flat_map(|block| block.converged()).copied().collect(),
        ))
    }

    /// Each zero's coordinates, count and radius.
    fn zeros(&self, py: Python<'_>, points: Array<'_>) -> PyResult<Vec<ZeroFacts>> {
        let (points, basis) = (view(&points)?, self.basis()?);
        let parts = |z: &Complex<f64>| (z.re, z.im);
        let facts = |zero: &Zero| {
            (zero.coordinates().iter().map(parts).collect(), zero.count(), zero.radius())
        };
        Ok(detached(py, || basis.prebasis(points)?.zeros())?.iter().map(facts).collect())
    }

    fn exact_basis(&self, py: Python<'_>, points: Array<'_>) -> PyResult<Self> {
        let (points, basis) = (view(&points)?, self.basis()?);
        Self::new(detached(py, || basis.prebasis(points)?.exact_basis())?.into(), self.header().0)
    }

    /// The score of each class or of a novelty, or else the probabilities of the classes.
    fn scores<'py>(
        &self,
        py: Python<'py>,
        points: Array<'_>,
        as_chances: bool,
        stop: &Stop,
    ) -> PyResult<Matrix<'py>> {
        let (points, classifier) = (view(&points)?, self.0.classifier());
        let novelties = Vec::from_iter(
            classifier.iter().flat_map(|all| all.novelties()).chain(self.0.novelty()),
        );
        let block = |rows: View<'_>| match classifier.filter(|_| as_chances) {
            Some(classifier) => classifier.probabilities(rows),
            None => {
                let scores = novelties.iter().map(|novelty| novelty.scores(rows));
                let scores = scores.collect::<Result<Vec<_>, _>>()?.concat();
                Ok(DMatrix::from_vec(rows.nrows(), novelties.len(), scores))
            }
        };
        matrix(py, stacked(detached(py, || stop.by_blocks(points, 4 * BLOCK, block))?))
    }

    fn plot(
        &self,
        py: Python<'_>,
        points: Array<'_>,
        marks_outliers: bool,
        logarithmic: [bool; 2],
    ) -> PyResult<String> {
        let points = view(&points)?;
        detached(py, || self.0.plot_on(points, marks_outliers, logarithmic))
    }
}
