//! Polynomials over the rationals that are read from text, and their normal forms.

use foldhash::HashMap;
use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{One, Signed, Zero};

use super::euclid::gcd;
use super::{ExactPolynomial, Ideal, Rational};
use crate::polynomial::{Algebra, DEGREE_LIMIT, read};
use crate::{Error, Term, TermOrder, Termination, sorting};

/// The most products of words in one normal form, which take about a minute.
const WORK_LIMIT: usize = 20_000_000_000;
/// What it costs to make a term and to look it up, in such products.
const LOOKUP: usize = 100;

/// A sum of terms with integer coefficients that are not 0, over a positive denominator.
#[derive(Clone)]
pub(crate) struct Form {
    above: HashMap<Term, BigInt>,
    below: BigInt,
}

impl Form {
    fn of(term: Term, above: BigInt, below: BigInt) -> Self {
        Self {
            above: Some((term, above)).into_iter().filter(|pair| !pair.1.is_zero()).collect(),
            below,
        }
    }

    fn add_term(&mut self, term: Term, c: BigInt) {
        let sum = self.above.remove(&term).unwrap_or_default() + c;
        self.above.extend((!sum.is_zero()).then_some((term, sum)));
    }

    /// Multiplies both parts of the fraction.
    fn expand(&mut self, factor: &BigInt) {
        if !factor.is_one() {
            self.above.values_mut().chain([&mut self.below]).for_each(|c| *c *= factor);
        }
    }

    fn add(&mut self, factor: &BigInt, other: &Self) {
        self.expand(&(&other.below / gcd(&self.below, &other.below)));
        let factor = factor * (&self.below / &other.below);
        other.above.iter().for_each(|(term, c)| self.add_term(term.clone(), c * &factor));
    }

    /// In lowest terms, or as the residues nearest to zero. The modulus must not divide the denominator.
    fn lowest(mut self, modulus: Option<u64>) -> Self {
        if let Some(p) = modulus.map(BigInt::from) {
            let (inverse, half) = (self.below.modinv(&p).unwrap_or_default(), (&p - 1) / 2);
            self.above
                .values_mut()
                .for_each(|c| *c = Integer::mod_floor(&(&*c * &inverse + &half), &p) - &half);
            self.above.retain(|_, c| !c.is_zero());
            return Self { below: BigInt::one(), ..self };
        }
        let common =
            self.above.values().fold(self.below.clone(), |common, c| gcd(&common, &(c % &common)));
        self.above.values_mut().chain([&mut self.below]).for_each(|c| *c /= &common);
        self
    }

    fn words(&self) -> usize {
        self.above.values().chain([&self.below]).map(|c| 1 + c.bits() as usize / 64).sum()
    }

    fn polynomial(self, order: TermOrder, variables: usize) -> ExactPolynomial {
        let mut pairs = Vec::from_iter(self.above.into_iter().map(|(term, c)| (term, c.into())));
        sorting::sort_by(&mut pairs, |a, b| order.compare(&a.0, &b.0));
        match pairs.is_empty() {
            true => ExactPolynomial::zero(variables),
            false => {
                ExactPolynomial { denominator: self.below, ..ExactPolynomial::from_pairs(pairs) }
            }
        }
    }
}

/// The polynomials over the rationals in so many variables.
struct Rationals(usize);

impl Algebra for Rationals {
    type Value = Form;

    fn number(&self, text: &str) -> Option<Form> {
        let x: Rational = text.parse().ok()?;
        Some(Form::of(Term::one(self.0), x.numerator(), x.denominator()))
    }

    fn variable(&self, k: usize) -> Option<Form> {
        Some(Form::of(Term::one(self.0).times(k), BigInt::one(), BigInt::one()))
    }

    fn sum(&self, all: Vec<Form>) -> Option<Form> {
        let mut sum = self.number("0")?;
        all.iter().for_each(|form| sum.add(&BigInt::one(), form));
        Some(sum)
    }

    fn times(&self, a: &Form, b: &Form) -> Option<Form> {
        let mut product = Form { above: HashMap::default(), below: &a.below * &b.below };
        for (s, c) in &a.above {
            b.above.iter().for_each(|(t, d)| product.add_term(s.product(t), c * d));
        }
        product.above.keys().all(|term| term.degree() <= DEGREE_LIMIT).then_some(product)
    }

    fn over(&self, a: Form, b: &Form) -> Option<Form> {
        let c = b.above.get(&Term::one(self.0)).filter(|_| b.above.len() == 1)?;
        self.times(&a, &Form::of(Term::one(self.0), &b.below * c.signum(), c.abs()))
    }

    fn size(&self, form: &Form) -> usize {
        form.words()
    }
}

impl ExactPolynomial {
    /// Reads a polynomial as [`Polynomial::parse`](crate::Polynomial::parse) does. A decimal means just
    /// what it says.
    ///
    /// # Errors
    ///
    /// Those of that function.
    pub fn parse(text: &str, names: &[impl AsRef<str>]) -> Result<Self, Error> {
        let names = Vec::from_iter(names.iter().map(AsRef::as_ref));
        let form = read(text, &names, |_| Rationals(names.len()))?;
        Ok(form.lowest(None).polynomial(TermOrder::GrevLex, names.len()))
    }
}

impl Ideal {
    /// The one combination of order terms that equals `polynomial` on a finite set. It is zero just if
    /// the polynomial is in the ideal. For a design of experiments, it gives the aliases of an effect.
    ///
    /// # Errors
    ///
    /// - [`Error::Unsupported`] for samples, and if the modulus divides the denominator.
    /// - [`Error::CutOff`] above the degree at which `max_degree` ended the basis.
    /// - [`Error::WrongVariableCount`], and [`Error::TooLarge`] if the work would take minutes.
    ///
    /// ```
    /// use vanishing_ideal::{ExactPolynomial, Interpolate};
    ///
    /// let half = Interpolate::new().finite(true).fit([[1, 1, 1], [1, -1, -1], [-1, 1, -1], [-1, -1, 1]])?;
    /// let effect = ExactPolynomial::parse("x*y", &["x", "y", "z"])?;
    /// assert_eq!(half.normal_form(&effect)?.to_string(), "z");
    /// # Ok::<(), vanishing_ideal::Error>(())
    /// ```
    pub fn normal_form(&self, polynomial: &ExactPolynomial) -> Result<ExactPolynomial, Error> {
        let (expected, found) = (self.variables, polynomial.leading_term().exponents().len());
        let (needed, fitted) = (polynomial.degree(), self.complete_degree);
        if !self.is_finite() {
            return Err(Error::Unsupported("a normal form needs the ideal of a finite set"));
        } else if found != expected {
            return Err(Error::WrongVariableCount { expected, found });
        } else if self.termination != Termination::Complete && needed > fitted {
            return Err(Error::CutOff { needed, fitted });
        } else if self.modulus().is_some_and(|p| (&polynomial.denominator % p).is_zero()) {
            return Err(Error::Unsupported("the modulus divides the polynomial's denominator"));
        }
        let mut reduction = Reduction { ideal: self, leads: HashMap::default(), work: 0 };
        let one = Term::one(expected);
        let mut known =
            HashMap::from_iter([(one.clone(), Form::of(one.clone(), 1.into(), 1.into()))]);
        let mut sum = Form::of(one, 0.into(), 1.into());
        for (term, c) in polynomial.pairs() {
            // A term's form comes from a divisor's, so that no polynomial on the way is long.
            let (mut divisor, mut factors) = (term.clone(), Vec::new());
            while !known.contains_key(&divisor)
                && let Some(k) = divisor.exponents().iter().position(|&e| e > 0)
            {
                factors.push(k);
                divisor = divisor.over(k);
            }
            let mut form = known[&divisor].clone();
            for k in factors.into_iter().rev() {
                form.above = form.above.into_iter().map(|(term, c)| (term.times(k), c)).collect();
                form = reduction.reduced(form)?;
            }
            sum.add(&c.numerator(), &form);
            known.insert(term.clone(), form);
        }
        sum.below *= &polynomial.denominator;
        Ok(sum.lowest(self.modulus()).polynomial(self.order(), expected))
    }
}

/// Division by a Gröbner basis.
struct Reduction<'a> {
    ideal: &'a Ideal,
    /// For each term so far, an equation whose leading term divides it.
    leads: HashMap<Term, Option<&'a ExactPolynomial>>,
    work: usize,
}

impl Reduction<'_> {
    fn reduced(&mut self, mut form: Form) -> Result<Form, Error> {
        let ideal = self.ideal;
        loop {
            let reducible = form.above.iter().filter_map(|(term, c)| {
                let lead = || ideal.equations.iter().find(|g| g.leading_term().divides(term));
                Some((term, c, (*self.leads.entry(term.clone()).or_insert_with(lead))?))
            });
            let Some((term, c, g)) = reducible.max_by(|a, b| ideal.order().compare(a.0, b.0))
            else {
                return Ok(form.lowest(ideal.modulus()));
            };
            let leading = g.coefficients().next_back().unwrap_or_default();
            let common = gcd(c, &leading) * leading.signum();
            let (factor, c, leading) =
                (term.without(g.leading_term()), c / &common, leading / common);
            form.expand(&leading);
            g.pairs().for_each(|(term, own)| {
                form.add_term(term.product(&factor), -&c * own.numerator())
            });
            if ideal.modulus().is_some() {
                form = form.lowest(ideal.modulus());
            }
            self.work +=
                LOOKUP * (1 + form.above.len()) + form.words() * (1 + leading.bits() as usize / 64);
            if self.work > WORK_LIMIT {
                return Err(Error::TooLarge(
                    "the normal form would take too long; use a lower degree or a `modulus`".into(),
                ));
            }
        }
    }
}
