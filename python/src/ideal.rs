//! Exact ideals, as Python asks for them and reads them.

use std::borrow::Cow;

use num_rational::BigRational;
use numpy::PyReadonlyArray1;
use pyo3::exceptions::{PyIndexError, PyTypeError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::PyDict;
use vanishing_ideal::{ExactPolynomial, Interpolate, Rational};

use crate::convert::{exponents, order_of, set, syntax_of, termination_name};
use crate::model::Model;
use crate::work::{Stop, detached, raised};

#[derive(FromPyObject)]
pub enum Column<'py> {
    Integers(PyReadonlyArray1<'py, i64>),
    Cells(Vec<Cell>),
}

#[derive(FromPyObject)]
pub enum Cell {
    Small(i64),
    Text(String),
    Fraction(BigRational),
}

/// Columns of equal length.
struct Table(Vec<Vec<Rational>>);

impl Table {
    fn new(columns: Vec<Column<'_>>) -> PyResult<Self> {
        let converted = |(k, column): (usize, Column<'_>)| match column {
            Column::Integers(array) => Ok(array.as_array().iter().map(Rational::from).collect()),
            Column::Cells(cells) => {
                cells.into_iter().enumerate().map(|(i, cell)| cell.number(i, k)).collect()
            }
        };
        columns.into_iter().enumerate().map(converted).collect::<PyResult<_>>().map(Self)
    }

    fn rows(&self) -> impl Iterator<Item = impl Iterator<Item = &Rational>> {
        let count = self.0.first().map_or(0, Vec::len);
        (0..count).map(|i| self.0.iter().filter_map(move |column| column.get(i)))
    }
}

impl Cell {
    fn number(self, row: usize, column: usize) -> PyResult<Rational> {
        match self {
            Self::Small(x) => Ok(x.into()),
            Self::Fraction(x) => Ok(x.into()),
            Self::Text(text) => text.parse().map_err(|cause| {
                PyValueError::new_err(format!(
                    "row {row}, column {column} (counted from 0): {cause}"
                ))
            }),
        }
    }
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct IdealSettings {
    finite: bool,
    homogeneous: bool,
    modulus: Option<u64>,
    order: String,
    separators: bool,
    max_degree: Option<usize>,
    multiplicity: Option<usize>,
    weights: Vec<Vec<i64>>,
}

#[pyfunction]
pub fn ideal(
    py: Python<'_>,
    columns: Vec<Column<'_>>,
    names: Option<Vec<String>>,
    given: IdealSettings,
    stop: &Stop,
) -> PyResult<Model> {
    let settings = Interpolate::new().finite(given.finite).homogeneous(given.homogeneous);
    let settings = settings.separators(given.separators).order(order_of(&given.order)?);
    let settings = given.modulus.into_iter().fold(settings, Interpolate::modulus);
    let settings = given.max_degree.into_iter().fold(settings, Interpolate::max_degree);
    let settings = given.multiplicity.into_iter().fold(settings, Interpolate::multiplicity);
    let (settings, table) = (settings.weights(&given.weights), Table::new(columns)?);
    Model::new(
        detached(py, || settings.fit_with_progress(table.rows(), |p| stop.hear(p)))?.into(),
        names,
    )
}

/// The ideal of a model.
#[pyclass(frozen)]
pub struct Ideal(Py<Model>);

/// A polynomial's list and its number there, or the text and the names of one whose normal form is meant.
#[derive(FromPyObject)]
pub enum Place {
    Listed(String, usize),
    Reduced(String, Vec<String>),
}

impl Ideal {
    fn own(&self) -> PyResult<&vanishing_ideal::Ideal> {
        self.0.get().0.ideal().ok_or_else(|| PyTypeError::new_err("it is no exact ideal"))
    }

    fn polynomial(&self, py: Python<'_>, place: Place) -> PyResult<Cow<'_, ExactPolynomial>> {
        let (list, j) = match place {
            Place::Listed(list, j) => (list, j),
            Place::Reduced(text, names) => {
                let own = self.own()?;
                return detached(py, || own.normal_form(&ExactPolynomial::parse(&text, &names)?))
                    .map(Cow::Owned);
            }
        };
        let found = match &list[..] {
            "doubtful" => self.own()?.doubtful().nth(j).map(|(g, _)| g),
            "border" => self.own()?.border_basis().get(j).copied(),
            "separators" => self.own()?.separators().get(j),
            _ => self.own()?.equations().get(j),
        };
        found.map(Cow::Borrowed).ok_or_else(|| PyIndexError::new_err("there is no such polynomial"))
    }
}

#[pymethods]
impl Ideal {
    #[new]
    fn new(model: Py<Model>) -> Self {
        Self(model)
    }

    fn facts<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyDict>> {
        let (facts, own) = (PyDict::new(py), self.own()?);
        set!(facts, equations: own.equations().len(), border: own.border_basis().len(), separators: own.separators().len());
        let reasons = Vec::from_iter(own.doubtful().map(|(_, reason)| reason.name()));
        set!(facts, doubtful: reasons.len(), reasons: reasons, weights: own.weights(), is_dimension_a_bound: own.is_dimension_a_bound());
        set!(facts, order_terms: exponents(own.order_terms()), hilbert_function: own.hilbert_function());
        set!(facts, dimension: own.dimension(), degree: own.degree(), complete_degree: own.complete_degree());
        set!(facts, termination: termination_name(own.termination()), rows_needed: own.rows_needed(), modulus: own.modulus());
        Ok(facts)
    }

    fn polynomial_facts<'py>(&self, py: Python<'py>, place: Place) -> PyResult<Bound<'py, PyDict>> {
        let (facts, g) = (PyDict::new(py), self.polynomial(py, place)?);
        set!(facts, terms: exponents(g.terms()), coefficients: Vec::from_iter(g.coefficients()), denominator: g.denominator());
        Ok(facts)
    }

    fn text(
        &self,
        py: Python<'_>,
        place: Place,
        names: Vec<String>,
        syntax: &str,
        is_solved: bool,
    ) -> PyResult<Option<String>> {
        let g = self.polynomial(py, place)?;
        let text = g.display().syntax(syntax_of(syntax)?).names(&names).map_err(raised)?;
        Ok(if is_solved { text.solved() } else { Some(text.to_string()) })
    }

    /// The row, the equation and the value, wherever that is not zero.
    fn failures(
        &self,
        py: Python<'_>,
        columns: Vec<Column<'_>>,
    ) -> PyResult<Vec<(usize, usize, BigRational)>> {
        let (own, table) = (self.own()?, Table::new(columns)?);
        let rows = detached(py, || own.evaluate(table.rows()))?.into_iter().enumerate();
        let cells =
            rows.flat_map(|(i, row)| row.into_iter().enumerate().map(move |(j, x)| (i, j, x)));
        Ok(cells.filter(|(.., x)| !x.is_zero()).map(|(i, j, x)| (i, j, x.into())).collect())
    }
}
