//! Equations from noisy points, with no tolerance to choose.
//!
//! `search` finds the degrees and numbers of the equations, by the tests in `evidence`.
//! `shorten` then finds their terms. Both rest on the eigenproblem in `fit`.

mod evidence;
mod fit;
mod pivots;
mod result;
mod sample;
mod search;
mod shorten;
mod subset;

pub use result::{Discovery, Equation, Evidence};

use crate::linalg::length;
use crate::points::Cloud;
use crate::terms::all_terms;
use crate::{Error, Points, Term, TermOrder};
use sample::Sample;

/// The most terms up to the degree limit. The work grows as the cube of this number.
const SIZE_LIMIT: usize = 1000;
/// By default, degrees above 2 are tried only while there are at most this many terms.
const DEFAULT_SIZE: usize = 300;
/// No higher degree can be told from rounding.
pub(crate) const HIGHEST_DEGREE: usize = 20;

/// The equations that `points` satisfy, and the noise on them.
///
/// This is [`Discover::fit`] with nothing known in advance.
///
/// # Errors
///
/// Those of [`Discover::fit`].
///
/// ```
/// let circle: Vec<[f64; 2]> = (0..500).map(f64::from).map(|t| [t.cos(), t.sin()]).collect();
/// let rounded: Vec<[f64; 2]> = circle.iter().map(|p| p.map(|x| (x * 1e3).round() / 1e3)).collect();
/// let found = vanishing_ideal::discover(&rounded)?;
/// assert_eq!(found.to_string(), "x^2 + y^2 - 1 = 0, noise about 0.0003");
/// # Ok::<(), vanishing_ideal::Error>(())
/// ```
pub fn discover(points: impl Points) -> Result<Discovery, Error> {
    Discover::new().fit(points)
}

/// The settings of [`discover`], for callers who know something about their data.
///
/// ```
/// use vanishing_ideal::Discover;
///
/// // Times are exact, and heights are read to the centimetre.
/// let fall = |t: f64| [t, (490.5 * t * t).round() / 100.0];
/// let points: Vec<[f64; 2]> = (0..200).map(|i| fall(f64::from(i) / 70.0)).collect();
/// let found = Discover::new().noise_by_column(&[0.0, 0.003]).max_degree(3).fit(&points)?;
/// assert_eq!(format!("{:.3}", found.equations()[0]), "x^2 - 0.204*y = 0");
/// # Ok::<(), vanishing_ideal::Error>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq)]
#[must_use]
pub struct Discover {
    noise: Noise,
    max_degree: Option<usize>,
}

#[derive(Clone, Debug, Default, PartialEq)]
enum Noise {
    #[default]
    Unknown,
    Equal(f64),
    ByColumn(Vec<f64>),
}

impl Discover {
    /// The settings that assume nothing.
    pub fn new() -> Self {
        Self::default()
    }

    /// The standard deviation of the noise in every coordinate. The answer is then the lowest
    /// degree that comes about this near to the points.
    ///
    /// By default the noise is estimated. It is taken to be equal in all columns, or
    /// proportional to their spreads if those differ more than tenfold.
    pub fn noise(self, noise: f64) -> Self {
        Self { noise: Noise::Equal(noise), ..self }
    }

    /// The same with one value for each column. An exact column has 0.
    pub fn noise_by_column(self, noise: &[f64]) -> Self {
        Self { noise: Noise::ByColumn(noise.to_vec()), ..self }
    }

    /// The highest degree to try. The default is 8 for two variables, 6 for three or four, 5 for
    /// five, and so on down to 2 for eleven and 1 for 44. Few points lower either limit; see
    /// [`Discovery::max_degree`].
    pub fn max_degree(self, degree: usize) -> Self {
        Self { max_degree: Some(degree), ..self }
    }

    /// Looks for equations. Finding none is no error.
    ///
    /// Repeated points count once. Of more than 50,000 points, an evenly spread 50,000 are used.
    ///
    /// # Errors
    ///
    /// - [`Error::NoPoints`], [`Error::NoVariables`], [`Error::RaggedRows`] and
    ///   [`Error::NonFinite`] for bad points.
    /// - [`Error::InvalidArgument`] and [`Error::WrongVariableCount`] for bad noise, or a degree
    ///   limit above 20 or with more than 1,000 terms.
    /// - [`Error::Overflow`] if coefficients leave the range of `f64`.
    pub fn fit(&self, points: impl Points) -> Result<Discovery, Error> {
        let cloud = Cloud::new(&points)?;
        let n = cloud.extents.len();
        let noise = self.checked_noise(n)?;
        let sample = Sample::new(&cloud, noise.as_deref())?;
        let terms = self.terms(n, sample.points.len())?;
        let mut found = find(&sample, &terms)?;
        // A column that holds nothing but noise looks like a free variable until the noise is known.
        let is_flat = |k: usize| (0.67..1.5).contains(&(sample.spread[k] / found.noise));
        if let Some(noise) = noise {
            found.noise = if let Noise::Equal(given) = self.noise { given } else { rms(&noise) };
        } else if !found.equations.is_empty() && (0..n).any(is_flat) {
            let again = find(&Sample::new(&cloud, Some(&vec![found.noise; n]))?, &terms)?;
            if again.equations.len() > found.equations.len() {
                found = again;
            }
        }
        Ok(found)
    }

    fn checked_noise(&self, expected: usize) -> Result<Option<Vec<f64>>, Error> {
        let noise = match &self.noise {
            Noise::Unknown => return Ok(None),
            Noise::Equal(noise) => vec![*noise; expected],
            Noise::ByColumn(noise) => noise.clone(),
        };
        if noise.len() != expected {
            return Err(Error::WrongVariableCount { expected, found: noise.len() });
        }
        match noise.iter().find(|noise| !(0.0..=f64::MAX).contains(*noise)) {
            Some(&value) => {
                let expected = "finite and not negative";
                Err(Error::InvalidArgument { name: "the noise", expected, value })
            }
            None => Ok(Some(noise)),
        }
    }

    /// All terms up to the degree limit.
    fn terms(&self, variables: usize, count: usize) -> Result<Vec<Term>, Error> {
        let invalid = |name, expected, value: usize| {
            Err(Error::InvalidArgument { name, expected, value: value as f64 })
        };
        let highest = self.max_degree.unwrap_or(if variables <= 2 { 8 } else { 6 });
        if variables >= SIZE_LIMIT {
            return invalid("the number of variables", "below 1000 for discovery", variables);
        } else if highest > HIGHEST_DEGREE {
            return invalid("`max_degree`", "at most 20 for discovery", highest);
        }
        let (mut degree, mut size) = (0, 1);
        while degree < highest {
            size = size * (variables + degree + 1) / (degree + 1);
            let ample = degree < 2 || size <= DEFAULT_SIZE.min(count / 2);
            // As many terms as points always have a relation.
            if size >= count || self.max_degree.is_none() && (!ample || size > SIZE_LIMIT) {
                break;
            } else if size > SIZE_LIMIT {
                return invalid("`max_degree`", "low enough to give at most 1000 terms", highest);
            }
            degree += 1;
        }
        all_terms(variables, degree, SIZE_LIMIT)
            .ok_or(Error::SizeLimit { degree, limit: SIZE_LIMIT })
    }
}

fn find(sample: &Sample, terms: &[Term]) -> Result<Discovery, Error> {
    let findings = search::search(sample, terms)?;
    let mut system = shorten::shorten(sample, terms, &findings.groups)?;
    system.sort_by(|a, b| {
        TermOrder::GrevLex.compare(a.equation.leading_term(), b.equation.leading_term())
    });
    // An exact relation, such as a column that is the sum of others, says nothing of the noise.
    let evidence = system.iter().map(|s| s.evidence).min().unwrap_or(Evidence::None);
    let telling = system.iter().filter(|s| s.evidence < Evidence::Exact || s.evidence == evidence);
    let mut levels = Vec::from_iter(telling.map(|s| s.noise));
    if let (true, Some(nearest)) = (system.is_empty(), findings.nearest) {
        levels = sample.distances(&nearest)?;
    }
    Ok(Discovery {
        center: system.first().map_or(sample.origin(), |s| s.equation.center().into()),
        evidence,
        equations: system.into_iter().map(|s| s.equation).collect(),
        noise: rms(&levels),
        max_degree: terms.last().map_or(0, Term::degree),
    })
}

fn rms(values: &[f64]) -> f64 {
    length(values) / (values.len().max(1) as f64).sqrt()
}
