//! Results with the names of their variables, as JSON and as files.

mod file;
mod replace;
mod stored_basis;
mod stored_discovery;
mod stored_dynamics;
mod stored_expression;
mod stored_formula;
#[cfg(feature = "exact")]
mod stored_ideal;
mod stored_score;
mod stored_stated;
mod stored_summary;
mod stored_variety;
mod times;

use std::collections::BTreeMap;

use foldhash::HashSet;
use serde::de::IgnoredAny;
use serde::{Deserialize, Serialize};

use crate::polynomial::{checked_names, default_names};
use crate::{Basis, Classifier, Discovery, Doubt, Dynamics, Error, Evidence, Formulas, Novelty};
use crate::{Report, Term, Variety};
use stored_basis::StoredBasis;
use stored_discovery::StoredDiscovery;
use stored_dynamics::StoredDynamics;
use stored_formula::StoredFormulas;
use stored_score::{StoredClassifier, StoredNovelty};
use stored_variety::StoredVariety;
pub use times::{Clock, DateOrder, TimeReader, Times};
#[cfg(feature = "exact")]
use {crate::Ideal, stored_ideal::StoredIdeal};

const FORMAT: u64 = 1;
/// The most bytes of JSON.
const SIZE_LIMIT: usize = 256 << 20;
/// The most polynomials times terms. Evaluation lays out a matrix of that size.
const ENTRY_LIMIT: usize = 100_000_000;

/// A result that can be saved, with the names of its variables. Needs the
/// `serde` feature.
///
/// A loaded model evaluates bit for bit as the saved one did.
///
/// ```
/// use vanishing_ideal::{Abm, Model};
///
/// let basis = Abm::new(0.01).fit(&[[0.0, 1.0], [1.0, 3.1], [2.0, 4.9]])?;
/// let json = Model::from(basis.clone()).with_names(&["time", "height"])?.to_json()?;
/// assert_eq!(Model::from_json(&json)?.basis(), Some(&basis));
/// # Ok::<(), vanishing_ideal::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Model {
    names: Option<Vec<String>>,
    clocks: BTreeMap<usize, Clock>,
    content: Content,
}

#[derive(Clone, Debug, PartialEq)]
enum Content {
    Basis(Basis),
    Variety(Box<Variety>),
    Novelty(Box<Novelty>),
    Classifier(Classifier<String>),
    Discovery(Discovery),
    Formulas(Formulas),
    Dynamics(Box<Dynamics>),
    #[cfg(feature = "exact")]
    Ideal(Ideal),
}

/// The keys that all models have, then those of their kind.
#[derive(Serialize)]
struct Stored<I> {
    format: u64,
    #[serde(flatten)]
    header: Header,
    #[serde(flatten)]
    body: Body<I>,
}

#[derive(Serialize)]
#[serde(untagged)]
enum Body<I> {
    Basis(StoredBasis),
    Variety(Box<StoredVariety>),
    Novelty(StoredNovelty),
    Classifier(StoredClassifier),
    Discovery(StoredDiscovery),
    Formulas(StoredFormulas),
    Dynamics(Box<StoredDynamics>),
    #[cfg_attr(not(feature = "exact"), expect(dead_code))]
    Ideal(I),
}

#[derive(Serialize, Deserialize)]
struct Header {
    variables: Vec<String>,
    /// False if `variables` are only the default names.
    #[serde(skip_serializing_if = "Option::is_none")]
    named: Option<bool>,
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    clocks: BTreeMap<usize, Clock>,
}

/// The keys that tell the kinds apart.
#[derive(Deserialize)]
struct Kind {
    variety: Option<IgnoredAny>,
    novelty: Option<IgnoredAny>,
    classifier: Option<IgnoredAny>,
    ideal: Option<IgnoredAny>,
    equations: Option<IgnoredAny>,
    formulas: Option<IgnoredAny>,
    rates: Option<IgnoredAny>,
}

#[derive(Serialize, Deserialize)]
#[serde(remote = "Evidence", rename_all = "lowercase")]
enum EvidenceName {
    None,
    Weak,
    Strong,
    Exact,
}

/// All that a model of any format is sure to have.
#[derive(Deserialize)]
struct Version {
    format: u64,
}

impl From<Basis> for Model {
    fn from(basis: Basis) -> Self {
        Self::new(Content::Basis(basis))
    }
}

impl From<Variety> for Model {
    fn from(variety: Variety) -> Self {
        Self::new(Content::Variety(Box::new(variety)))
    }
}

impl From<Novelty> for Model {
    fn from(novelty: Novelty) -> Self {
        Self::new(Content::Novelty(Box::new(novelty)))
    }
}

/// The labels become text, and keep their order.
impl<Label: ToString> From<Classifier<Label>> for Model {
    fn from(Classifier { classes, novelties, odds }: Classifier<Label>) -> Self {
        let classes = classes.iter().map(ToString::to_string).collect();
        Self::new(Content::Classifier(Classifier { classes, novelties, odds }))
    }
}

impl From<Discovery> for Model {
    fn from(discovery: Discovery) -> Self {
        Self::new(Content::Discovery(discovery))
    }
}

impl From<Formulas> for Model {
    fn from(formulas: Formulas) -> Self {
        Self::new(Content::Formulas(formulas))
    }
}

impl From<Dynamics> for Model {
    fn from(dynamics: Dynamics) -> Self {
        Self::new(Content::Dynamics(Box::new(dynamics)))
    }
}

#[cfg(feature = "exact")]
impl From<Ideal> for Model {
    fn from(ideal: Ideal) -> Self {
        Self::new(Content::Ideal(ideal))
    }
}

impl Model {
    fn new(content: Content) -> Self {
        Self { names: None, clocks: BTreeMap::new(), content }
    }

    /// Names the variables.
    ///
    /// # Errors
    ///
    /// [`Error::WrongVariableCount`] unless there is one name for each, and
    /// [`Error::InvalidModel`] if two are equal.
    pub fn with_names(self, names: &[impl AsRef<str>]) -> Result<Self, Error> {
        let names = checked_names(names, self.variable_count())?;
        let mut seen = HashSet::default();
        if let Some(name) = names.iter().find(|name| !seen.insert(*name)) {
            return Err(invalid(format!("two variables are named {name:?}")));
        }
        Ok(Self { names: Some(names), ..self })
    }

    /// The names of the variables, if they were given any.
    pub fn names(&self) -> Option<&[String]> {
        self.names.as_deref()
    }

    /// Says how the times in a column were counted.
    ///
    /// # Errors
    ///
    /// [`Error::InvalidModel`] unless that is the number of a variable, counted from 0.
    pub fn with_clock(mut self, column: usize, clock: Clock) -> Result<Self, Error> {
        require(column < self.variable_count(), || format!("a clock has no variable {column}"))?;
        self.clocks.insert(column, clock);
        Ok(self)
    }

    /// How the times in a column were counted, if it held any.
    pub fn clock(&self, column: usize) -> Option<Clock> {
        self.clocks.get(&column).copied()
    }

    /// The number of variables.
    pub fn variable_count(&self) -> usize {
        match &self.content {
            Content::Basis(basis) => basis.center().len(),
            Content::Variety(variety) => variety.column_noise.len(),
            Content::Novelty(novelty) => novelty.center.len(),
            Content::Classifier(found) => found.novelties[0].center.len(),
            Content::Discovery(discovery) => discovery.center.len(),
            Content::Formulas(found) => found.best().variables,
            Content::Dynamics(found) => found.variable_count(),
            #[cfg(feature = "exact")]
            Content::Ideal(ideal) => ideal.variables,
        }
    }

    /// The basis, if the model is one or is a variety.
    pub fn basis(&self) -> Option<&Basis> {
        match &self.content {
            Content::Basis(basis) => Some(basis),
            _ => self.variety().map(Variety::basis),
        }
    }

    /// The variety, if the model is one.
    pub fn variety(&self) -> Option<&Variety> {
        if let Content::Variety(variety) = &self.content { Some(variety) } else { None }
    }

    /// The novelty, if the model is one.
    pub fn novelty(&self) -> Option<&Novelty> {
        if let Content::Novelty(novelty) = &self.content { Some(novelty) } else { None }
    }

    /// The classifier, if the model is one.
    pub fn classifier(&self) -> Option<&Classifier<String>> {
        if let Content::Classifier(found) = &self.content { Some(found) } else { None }
    }

    /// The discovery, if the model is one.
    pub fn discovery(&self) -> Option<&Discovery> {
        if let Content::Discovery(discovery) = &self.content { Some(discovery) } else { None }
    }

    /// The formulas for one column, if the model is that.
    pub fn formulas(&self) -> Option<&Formulas> {
        if let Content::Formulas(found) = &self.content { Some(found) } else { None }
    }

    /// The rates of a time series, if the model is that.
    pub fn dynamics(&self) -> Option<&Dynamics> {
        if let Content::Dynamics(found) = &self.content { Some(found) } else { None }
    }

    /// The exact ideal, if the model is one. Needs the `exact` feature.
    #[cfg(feature = "exact")]
    pub fn ideal(&self) -> Option<&Ideal> {
        if let Content::Ideal(ideal) = &self.content { Some(ideal) } else { None }
    }

    fn variables(&self) -> Vec<String> {
        self.names.clone().unwrap_or_else(|| default_names(self.variable_count()))
    }

    /// The picture of [`crate::plot`] that suits its content. If the `points` `are_fitted`, their
    /// outliers are marked. Needs the `plot` feature.
    ///
    /// # Errors
    ///
    /// Those of that picture.
    #[cfg(feature = "plot")]
    pub fn plot(&self, points: impl crate::Points, are_fitted: bool) -> Result<String, Error> {
        self.plot_on(points, are_fitted, [false; 2])
    }

    /// [`Self::plot`], where the horizontal and the vertical axis of a formula may each be `logarithmic`.
    ///
    /// # Errors
    ///
    /// Those of that picture, and [`Error::Plot`] if it has no such axes.
    #[cfg(feature = "plot")]
    pub fn plot_on(
        &self,
        points: impl crate::Points,
        are_fitted: bool,
        logarithmic: [bool; 2],
    ) -> Result<String, Error> {
        use crate::plot;
        let names = self.variables();
        let marked = |outliers: &[usize]| if are_fitted { outliers.to_vec() } else { Vec::new() };
        match &self.content {
            Content::Formulas(found) => plot::formula_on(
                points,
                found.best(),
                &marked(found.best().outliers()),
                &names,
                logarithmic,
            ),
            _ if logarithmic.contains(&true) => {
                Err(Error::Plot("only a formula has logarithmic axes".into()))
            }
            #[cfg(feature = "exact")]
            Content::Ideal(_) => Err(Error::Plot("an exact ideal has no picture".into())),
            Content::Novelty(_) | Content::Classifier(_) => {
                Err(Error::Plot("a score has no picture".into()))
            }
            Content::Dynamics(found) => plot::dynamics(points, found, &names),
            Content::Basis(basis) => plot::fit(points, basis.corner_polynomials(), &[], &names),
            Content::Variety(found) => {
                plot::fit(points, found.equations(), &marked(found.outliers()), &names)
            }
            Content::Discovery(found)
                if found.equations().is_empty() && !found.formulas().is_empty() =>
            {
                let first = &found.formulas()[0];
                plot::formula(points, first, &marked(first.outliers()), &names)
            }
            Content::Discovery(found) => {
                plot::fit(points, found.equations(), &marked(found.outliers()), &names)
            }
        }
    }

    /// The report on its content, in its names.
    pub fn report(&self) -> Report<'_> {
        let report = match &self.content {
            Content::Basis(basis) => basis.report(),
            Content::Variety(variety) => variety.report(),
            Content::Novelty(novelty) => novelty.report(),
            Content::Classifier(found) => found.novelties[0].report_among(&found.classes),
            Content::Discovery(discovery) => discovery.report(),
            Content::Formulas(found) => found.report(),
            Content::Dynamics(found) => found.report(),
            #[cfg(feature = "exact")]
            Content::Ideal(ideal) => ideal.report(),
        };
        let report = report.units(self.clocks.iter().map(|(&k, clock)| (k, clock.to_string())));
        self.names().and_then(|names| report.clone().names(names).ok()).unwrap_or(report)
    }

    /// The model as JSON of the current format.
    ///
    /// # Errors
    ///
    /// [`Error::InvalidModel`] if it is too large to be loaded again: more than 256 MiB, or more
    /// than 10⁸ polynomials × terms.
    pub fn to_json(&self) -> Result<String, Error> {
        let json = serde_json::to_string(&self.stored()?).map_err(invalid)? + "\n";
        check_size(json.len() as u64).map(|()| json)
    }

    /// Writes the text of [`Self::to_json`] as it is made, however long it is.
    ///
    /// # Errors
    ///
    /// Those of `out`, and one of the kind `Other` for more than 10⁸ polynomials × terms.
    pub fn write_json(&self, mut out: impl std::io::Write) -> std::io::Result<()> {
        serde_json::to_writer(&mut out, &self.stored().map_err(std::io::Error::other)?)?;
        out.write_all(b"\n")
    }

    fn stored(&self) -> Result<Stored<impl Serialize>, Error> {
        let variables = self.variables();
        let named = self.names.is_none().then_some(false);
        let body = match &self.content {
            Content::Basis(basis) => {
                let mut stored = StoredBasis::new(basis)?;
                stored.generating = basis.generators.clone();
                Body::Basis(stored)
            }
            Content::Novelty(novelty) => Body::Novelty(StoredNovelty::new(novelty)),
            Content::Classifier(found) => Body::Classifier(StoredClassifier::new(found)?),
            Content::Variety(found) => Body::Variety(Box::new(StoredVariety::new(found)?)),
            Content::Discovery(found) => Body::Discovery(StoredDiscovery::new(found, &variables)?),
            Content::Formulas(found) => Body::Formulas(StoredFormulas::new(found, &variables)),
            Content::Dynamics(found) => {
                Body::Dynamics(Box::new(StoredDynamics::new(found, &variables)?))
            }
            #[cfg(feature = "exact")]
            Content::Ideal(ideal) => Body::Ideal(StoredIdeal::new(ideal, &variables)),
        };
        #[cfg(not(feature = "exact"))]
        let body: Body<()> = body;
        let header = Header { variables, named, clocks: self.clocks.clone() };
        Ok(Stored { format: FORMAT, header, body })
    }

    /// Reads and checks a model. Keys that this version does not know are passed over.
    ///
    /// # Errors
    ///
    /// [`Error::NewerFormat`], and [`Error::InvalidModel`] with what is wrong and where.
    pub fn from_json(json: &str) -> Result<Self, Error> {
        check_size(json.len() as u64)?;
        let json = json.strip_prefix('\u{feff}').unwrap_or(json);
        match parse::<Version>(json)?.format {
            FORMAT => {}
            0 => return Err(invalid("there is no format 0")),
            found => return Err(Error::NewerFormat { found, known: FORMAT }),
        }
        let Header { variables, named, clocks } = parse(json)?;
        let n = variables.len();
        require(n > 0, || "`variables` is empty".into())?;
        let model = match parse(json)? {
            #[cfg(feature = "exact")]
            Kind { ideal: Some(_), .. } => {
                Self::from(parse::<StoredIdeal<_>>(json)?.checked(&variables)?)
            }
            #[cfg(not(feature = "exact"))]
            Kind { ideal: Some(_), .. } => {
                return Err(invalid("it is an exact ideal, which needs the `exact` feature"));
            }
            Kind { variety: Some(_), .. } => Self::from(parse::<StoredVariety>(json)?.checked(n)?),
            Kind { novelty: Some(_), .. } => Self::from(parse::<StoredNovelty>(json)?.checked(n)?),
            Kind { classifier: Some(_), .. } => {
                Self::from(parse::<StoredClassifier>(json)?.checked(n)?)
            }
            Kind { equations: Some(_), .. } => {
                Self::from(parse::<StoredDiscovery>(json)?.checked(n)?)
            }
            Kind { formulas: Some(_), .. } => {
                Self::from(parse::<StoredFormulas>(json)?.checked(n)?)
            }
            Kind { rates: Some(_), .. } => Self::from(parse::<StoredDynamics>(json)?.checked(n)?),
            _ => Self::from(parse::<StoredBasis>(json)?.checked(n, None)?),
        };
        let model = clocks.into_iter().try_fold(model, |model, (k, c)| model.with_clock(k, c))?;
        if named == Some(false) { Ok(model) } else { model.with_names(&variables) }
    }
}

impl Serialize for Model {
    fn serialize<S: serde::Serializer>(&self, output: S) -> Result<S::Ok, S::Error> {
        self.stored().map_err(serde::ser::Error::custom)?.serialize(output)
    }
}

/// For formats that describe themselves, as JSON does.
impl<'de> Deserialize<'de> for Model {
    fn deserialize<D: serde::Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
        let json = serde_json::Value::deserialize(input)?.to_string();
        Self::from_json(&json).map_err(serde::de::Error::custom)
    }
}

fn parse<T: serde::de::DeserializeOwned>(json: &str) -> Result<T, Error> {
    serde_json::from_str(json).map_err(invalid)
}

/// Names that this version does not know are passed over.
fn doubts_named(names: &[String]) -> Vec<Doubt> {
    names
        .iter()
        .filter_map(|name| Doubt::ALL.into_iter().find(|doubt| doubt.name() == name))
        .collect()
}

fn invalid(cause: impl ToString) -> Error {
    Error::InvalidModel(cause.to_string())
}

fn require(holds: bool, otherwise: impl FnOnce() -> String) -> Result<(), Error> {
    if holds { Ok(()) } else { Err(invalid(otherwise())) }
}

fn check_size(bytes: u64) -> Result<(), Error> {
    require(bytes <= SIZE_LIMIT as u64, || "it is larger than the limit of 256 MiB".into())
}

fn check_entries(polynomials: usize, terms: usize) -> Result<(), Error> {
    require(polynomials.saturating_mul(terms) <= ENTRY_LIMIT, || {
        format!("{polynomials} polynomials × {terms} terms pass the limit of {ENTRY_LIMIT}")
    })
}

/// `place` names the term in an error.
fn checked_term(
    exponents: &[u32],
    variables: usize,
    highest: usize,
    place: impl Fn() -> String,
) -> Result<Term, Error> {
    let (term, found) = (Term::new(exponents.iter().copied()), exponents.len());
    require(found == variables, || format!("{} has {found} exponents, not {variables}", place()))?;
    require(term.degree() <= highest, || format!("{} has a degree above {highest}", place()))?;
    Ok(term)
}

fn exponents<'a>(terms: impl IntoIterator<Item = &'a Term>) -> Vec<Vec<u32>> {
    terms.into_iter().map(|term| term.exponents().to_vec()).collect()
}
