//! y = f(x) as a polynomial equation, by clearing its denominators and its root.

use std::collections::BTreeMap;

use super::{Base, Factor, Number, Product, Sum, fraction};

/// The most terms on the way.
const MOST_TERMS: usize = 200;
const LONGEST_QUOTIENT: usize = 12;

/// Coefficients by their exponents, which may be negative.
type Laurent = BTreeMap<Vec<i32>, f64>;
/// What is above and below the line.
type Ratio = [Laurent; 2];

impl Sum {
    /// The terms of the polynomial that vanishes where column `target` equals this expression, if
    /// that is a ratio of polynomials, a root of one, or the sum of the two.
    pub fn cleared(&self, target: usize, variables: usize) -> Option<Vec<(Vec<u32>, f64)>> {
        // With r the term that holds the root: (y − the others)^q = r^q.
        let (rooted, others): (Vec<_>, Vec<_>) =
            self.terms.iter().cloned().partition(|term| term.root() > 1.0);
        let [top, bottom] = Self { terms: others }.ratio(variables)?;
        let mut whole = plus(times(&bottom, &monomial(variables, target, 1, -1.0))?, top);
        if let [term] = &rooted[..] {
            let [mut left, mut right] = term.ratio(term.root(), variables)?;
            let gap = times(&whole, &monomial(variables, 0, 0, -1.0))?;
            right = times(&right, &monomial(variables, 0, 0, -1.0))?;
            for _ in 0..term.root() as usize {
                (left, right) = (times(&left, &bottom)?, times(&right, &gap)?);
            }
            whole = plus(left, right);
        } else if !rooted.is_empty() {
            return None;
        }
        let least = |k: usize| whole.keys().map(|term| term[k]).min().unwrap_or(0);
        let raised =
            |term: &Vec<i32>| (0..variables).map(|k| (term[k] - least(k)) as u32).collect();
        Some(whole.iter().map(|(term, &c)| (raised(term), c)).collect())
    }

    /// The polynomial in `n` columns that this ratio is, if its denominator divides its numerator.
    pub fn divided(&self, n: usize) -> Option<Self> {
        let [mut rest, bottom] = self.ratio(n)?;
        let (leading, unit) = bottom.last_key_value().filter(|_| bottom.len() > 1)?;
        let (largest, mut terms) =
            (rest.values().fold(0.0, |most, c| c.abs().max(most)), Vec::new());
        while let Some((term, c)) = rest.last_key_value().filter(|_| terms.len() < LONGEST_QUOTIENT)
        {
            let (powers, c) =
                (Vec::from_iter(term.iter().zip(leading).map(|(e, f)| e - f)), c / unit);
            let factors = (0..n)
                .filter(|&k| powers[k] != 0)
                .map(|k| Factor::column(k, 0.0).to(powers[k].into()));
            terms.insert(0, Product::free(c, factors));
            rest = plus(rest, times(&bottom, &Laurent::from([(powers, -c)]))?);
            rest.retain(|_, c| c.abs() > 1e-10 * largest);
        }
        rest.is_empty().then_some(Self { terms })
    }

    fn ratio(&self, n: usize) -> Option<Ratio> {
        self.terms.iter().try_fold([Laurent::new(), monomial(n, 0, 0, 1.0)], |[a, b], term| {
            let [c, d] = term.ratio(1.0, n)?;
            Some(if b == d {
                [plus(a, c), b]
            } else {
                [plus(times(&a, &d)?, times(&c, &b)?), times(&b, &d)?]
            })
        })
    }
}

impl Product {
    /// The highest denominator of its exponents.
    fn root(&self) -> f64 {
        let fixed = self.factors.iter().filter(|factor| !factor.exponent.is_free());
        fixed.filter_map(|f| fraction(f.exponent.value())).fold(1.0, |most, (_, q)| q.max(most))
    }

    /// The term to a power.
    fn ratio(&self, power: f64, n: usize) -> Option<Ratio> {
        let mut ratio = [self.coefficient.value().powf(power), 1.0].map(|c| monomial(n, 0, 0, c));
        for Factor { base, exponent } in &self.factors {
            let Number::Fixed(e) = *exponent else { return None };
            let (e, _) = fraction(e * power).filter(|(_, q)| *q == 1.0)?;
            let (mut own, count) = match base {
                Base::Column(k, 0.0) => {
                    ([monomial(n, *k, e as i32, 1.0), monomial(n, 0, 0, 1.0)], 1.0)
                }
                Base::Column(k, origin) => (
                    [
                        plus(monomial(n, *k, 1, 1.0), monomial(n, 0, 0, -origin)),
                        monomial(n, 0, 0, 1.0),
                    ],
                    e,
                ),
                Base::Group(sum) => (sum.ratio(n)?, e),
                _ => return None,
            };
            own.rotate_left(usize::from(count < 0.0));
            for _ in 0..count.abs() as usize {
                ratio = [times(&ratio[0], &own[0])?, times(&ratio[1], &own[1])?];
            }
        }
        Some(ratio)
    }
}

fn monomial(variables: usize, column: usize, exponent: i32, coefficient: f64) -> Laurent {
    Laurent::from([(
        (0..variables).map(|k| if k == column { exponent } else { 0 }).collect(),
        coefficient,
    )])
}

fn plus(mut a: Laurent, b: Laurent) -> Laurent {
    b.into_iter().for_each(|(term, c)| *a.entry(term).or_default() += c);
    a.retain(|_, c| *c != 0.0);
    a
}

fn times(a: &Laurent, b: &Laurent) -> Option<Laurent> {
    let by = |(s, c): (&Vec<i32>, &f64)| {
        b.iter().map(|(t, d)| (s.iter().zip(t).map(|(e, f)| e + f).collect(), c * d)).collect()
    };
    Some(a.iter().map(by).fold(Laurent::new(), plus)).filter(|product| product.len() <= MOST_TERMS)
}
