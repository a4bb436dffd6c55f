//! Reads back the sums that a model stores.

use foldhash::HashMap;
use num_bigint::BigInt;
use num_traits::Signed;

use crate::exact::{ExactPolynomial, Rational};
use crate::polynomial::{DEGREE_LIMIT, symbol};
use crate::{Syntax, Term, TermOrder};

/// No coefficient that is found has more digits.
const DIGIT_LIMIT: usize = 300_000;
/// The most exponents in the distinct terms of a model.
const EXPONENT_LIMIT: usize = 200_000_000;

pub(crate) struct Parser {
    variables: HashMap<String, usize>,
    width: usize,
    order: TermOrder,
    terms: HashMap<String, Term>,
}

impl Parser {
    pub fn new(names: &[String], order: TermOrder) -> Self {
        let symbols = names.iter().enumerate().map(|(k, name)| (symbol(name, k, Syntax::SymPy), k));
        Self { variables: symbols.collect(), width: names.len(), order, terms: HashMap::default() }
    }

    /// A sum of descending terms with integer coefficients, over a positive denominator.
    pub fn polynomial(&mut self, text: &str, denominator: Option<&str>) -> Option<ExactPolynomial> {
        let mut pairs = Vec::<(Term, Rational)>::new();
        let (mut is_negative, mut rest) =
            text.strip_prefix('-').map_or((false, text), |rest| (true, rest));
        loop {
            // A name in quotes may hold spaces, but no quote and no star.
            let mut is_quoted = false;
            let end = rest.bytes().position(|byte| {
                is_quoted ^= byte == b'\'';
                byte == b' ' && !is_quoted
            });
            let (summand, after) = rest.split_at(end.unwrap_or(rest.len()));
            let (c, term) = match summand.starts_with(|c: char| c.is_ascii_digit()) {
                true => summand.split_once('*').unwrap_or((summand, "")),
                false => ("1", Some(summand).filter(|summand| !summand.is_empty())?),
            };
            let (term, c) = (self.term(term)?, positive(c)?);
            if pairs.last().is_some_and(|(last, _)| self.order.compare(&term, last).is_ge()) {
                return None;
            }
            pairs.push((term, if is_negative { -c } else { c }.into()));
            (is_negative, rest) = match after.split_at_checked(3) {
                Some((sign @ (" + " | " - "), rest)) => (sign == " - ", rest),
                _ if after.is_empty() => break,
                _ => return None,
            };
        }
        let g = ExactPolynomial::from_pairs(pairs.into_iter().rev());
        Some(ExactPolynomial { denominator: positive(denominator.unwrap_or("1"))?, ..g })
    }

    fn term(&mut self, text: &str) -> Option<Term> {
        if let Some(term) = self.terms.get(text) {
            return Some(term.clone());
        }
        let mut exponents = vec![0u32; self.width];
        for factor in text.replace("**", "^").split_terminator('*') {
            let (name, exponent) = factor.split_once('^').unwrap_or((factor, "1"));
            let k = *self.variables.get(name)?;
            exponents[k] = exponents[k].checked_add(exponent.parse().ok()?)?;
        }
        let term = Term::new(exponents);
        self.terms.insert(text.into(), term.clone());
        (term.degree() <= degree_limit(self.order)
            && self.terms.len() * self.width <= EXPONENT_LIMIT)
            .then_some(term)
    }
}

/// The lexicographic ordering may take a power for each point.
pub(crate) fn degree_limit(order: TermOrder) -> usize {
    if order == TermOrder::Lex { crate::exact::TERM_LIMIT } else { DEGREE_LIMIT }
}

fn positive(text: &str) -> Option<BigInt> {
    let short = text.parse::<u64>().ok().map(BigInt::from);
    short
        .or_else(|| (text.len() <= DIGIT_LIMIT).then(|| text.parse().ok())?)
        .filter(BigInt::is_positive)
}
