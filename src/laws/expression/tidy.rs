//! The one way to write each form: like factors and terms merged, and no constant to spare.

use super::{Base, Call, Factor, Number, ONE, Product, Sum, form_of};
use crate::sorting;

/// What can be done with a column's values.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Domain {
    pub has_zero: bool,
    pub has_negative: bool,
}

impl Sum {
    /// The same function, on columns with these domains.
    pub fn tidy(&self, domains: &[Domain]) -> Self {
        let mut terms: Vec<Product> = Vec::new();
        for term in self
            .terms
            .iter()
            .filter(|term| term.coefficient != Number::Fixed(0.0))
            .flat_map(|term| term.tidy(domains).expanded(domains))
        {
            match terms.iter_mut().find(|other| other.factors == term.factors) {
                Some(Product { coefficient: c, .. }) => {
                    *c = c.joined(term.coefficient, c.value() + term.coefficient.value());
                }
                None => terms.push(term),
            }
        }
        terms.retain(|term| term.coefficient != Number::Fixed(0.0));
        sorting::sort_by_key(&mut terms, Product::rank);
        Self { terms }
    }

    /// For reading: with what the terms share taken out, if that is a constant or several columns.
    pub fn factored(&self, domains: &[Domain]) -> Self {
        let [first, second, rest @ ..] = &self.terms[..] else { return self.clone() };
        let is_tied =
            [second].into_iter().chain(rest).all(|t| t.coefficient.is_tied(first.coefficient));
        let factored = Self::from(Product::new(ONE, [Factor::group(self.clone())]).tidy(domains));
        let is_shorter = factored.factors().count() < self.factors().count();
        if is_shorter || is_tied && first.coefficient.is_free() { factored } else { self.clone() }
    }

    /// For reading: a/(1 + b/x) as a·x/(x + b).
    pub fn with_one_line(mut self) -> Self {
        for term in self.terms.iter_mut().filter(|term| term.factors.len() == 1) {
            if let Factor { base: Base::Group(sum), exponent: Number::Fixed(-1.0) } =
                &mut term.factors[0]
                && let [one, other] = &mut sum.terms[..]
                && let ([], [x]) = (&one.factors[..], &other.factors[..])
                && x.base.inner().is_none()
                && x.exponent.value() < 0.0
            {
                let above = x.to(-1.0);
                (one.factors, other.factors) = (vec![above.clone()], Vec::new());
                term.factors.insert(0, above);
            }
        }
        self
    }

    /// For reading: the square roots of columns under one sign.
    pub fn with_one_root(&self) -> Self {
        let is_root = |f: &Factor| f.is_plain() && f.exponent.value().abs() == 0.5;
        self.edited(&|sum| {
            for Product { factors, .. } in &mut sum.terms {
                if factors.iter().filter(|f| is_root(f)).count() > 1 {
                    let inside = Product::new(
                        ONE,
                        factors.extract_if(.., |f| is_root(f)).map(|f| f.to(2.0)),
                    );
                    factors.push(Factor::group(inside).to(0.5));
                }
            }
        })
    }

    /// Without brackets around the whole.
    pub fn unbracketed(self) -> Self {
        match &self.terms[..] {
            [Product { coefficient: ONE, factors }] => match &factors[..] {
                [Factor { base: Base::Group(sum), exponent: ONE }] => sum.clone(),
                _ => self,
            },
            _ => self,
        }
    }
}

impl Product {
    fn rank(&self) -> (usize, u64, Vec<(usize, i64)>, u64) {
        let (plain, other): (Vec<_>, Vec<_>) = self.factors.iter().partition(|f| f.is_plain());
        let twice = |factor: &Factor| (2.0 * factor.exponent.value()) as i64;
        let degree = plain.iter().map(|f| 2 * twice(f).unsigned_abs() + u64::from(twice(f) < 0));
        let powers = plain.iter().map(|factor| (factor.rank().1, -twice(factor)));
        (other.len(), degree.sum(), powers.collect(), form_of(&self.factors))
    }

    fn tidy(&self, domains: &[Domain]) -> Self {
        let mut out = Self::new(self.coefficient, []);
        let plain = self.factors.iter().filter(|factor| factor.base.inner().is_none());
        plain.for_each(|factor| out.multiply(factor.clone()));
        for &Factor { ref base, exponent } in &self.factors {
            match base {
                Base::Column(..) => {}
                Base::Group(sum) => out.multiply_group(sum.tidy(domains), exponent, domains),
                Base::Call(Call::Exp, sum) => out.multiply_exp(sum.tidy(domains), exponent),
                Base::Call(call, sum) => out.multiply_call(*call, sum.tidy(domains), exponent),
            }
        }
        sorting::sort_by_key(&mut out.factors, Factor::rank);
        out.absorb_sign();
        out
    }

    /// Columns times one bracket are multiplied out.
    fn expanded(self, domains: &[Domain]) -> Vec<Self> {
        let (plain, other): (Vec<_>, Vec<_>) =
            self.factors.iter().cloned().partition(Factor::is_plain);
        let [Factor { base: Base::Group(sum), exponent: ONE }] = &other[..] else {
            return vec![self];
        };
        let times = |term: &Self| Self {
            coefficient: term.coefficient.times(self.coefficient),
            ..term.with(plain.clone())
        };
        sum.terms.iter().map(|term| times(term).tidy(domains)).collect()
    }

    fn multiply(&mut self, factor: Factor) {
        match self.factors.iter_mut().find(|other| other.base == factor.base) {
            Some(Factor { exponent: e, .. }) => {
                *e = e.joined(factor.exponent, e.value() + factor.exponent.value());
            }
            None => self.factors.push(factor),
        }
        self.factors.retain(|factor| factor.exponent != Number::Fixed(0.0));
    }

    fn multiply_power(&mut self, base: Number, exponent: Number) {
        if base != ONE {
            let power = base.joined(exponent, base.value().powf(exponent.value()));
            self.coefficient = self.coefficient.times(power);
        }
    }

    /// One coefficient in brackets is 1, since the term has its own.
    fn multiply_group(&mut self, mut sum: Sum, exponent: Number, domains: &[Domain]) {
        let is_single = sum.terms.len() == 1;
        if is_single && exponent.is_whole() {
            let term = sum.terms.remove(0);
            self.multiply_power(term.coefficient, exponent);
            return term.factors.iter().for_each(|f| self.multiply(f.to(exponent.value())));
        }
        sum.columns().into_iter().for_each(|k| self.balance(&mut sum, exponent, k, domains[k]));
        sorting::sort_by_key(&mut sum.terms, Self::rank);
        // A shifted column reads x + c under a power, and 1 + c*x below a line or a root.
        let is_shift = matches!(&sum.terms[..], [a, b] if a.factors.is_empty() && b.is_column())
            && ![1.0, 0.5].contains(&exponent.value().abs());
        sum.terms.rotate_left(usize::from(is_shift));
        let Some(mut pivot) = sum.terms.first().map(|term| term.coefficient) else { return };
        if !exponent.is_whole() && pivot.value() < 0.0 {
            pivot = pivot.negated();
        }
        for Self { coefficient: c, .. } in &mut sum.terms {
            *c = match c.value() / pivot.value() {
                ratio if c.is_tied(pivot) => Number::Fixed(ratio),
                ratio => c.joined(pivot, ratio),
            };
        }
        self.multiply_power(pivot, exponent);
        if sum != Self::new(ONE, []).into() {
            self.multiply(Factor { base: Base::Group(sum), exponent });
        }
    }

    /// Moves the power of column `k` out of the brackets that leaves the fewest mentions of it.
    fn balance(&mut self, sum: &mut Sum, exponent: Number, k: usize, domain: Domain) {
        let is_it = |f: &&Factor| f.is_plain() && matches!(f.base, Base::Column(j, _) if j == k);
        let power =
            |term: &Self| term.factors.iter().find(is_it).map_or(0.0, |f| f.exponent.value());
        let found = sum.terms.iter().flat_map(|term| &term.factors).find(is_it);
        let Some(base) = found.map(|factor| factor.base.clone()) else { return };
        let (inside, e) = (Vec::from_iter(sum.terms.iter().map(power)), exponent.value());
        let least = inside.iter().copied().fold(f64::MAX, f64::min);
        let is_safe = |&s: &f64| {
            let keeps_sign = !domain.has_negative
                || exponent.is_whole()
                || s % 2.0 == 0.0 && (s * e) % 2.0 == 0.0;
            s == 0.0 || !exponent.is_free() && keeps_sign && (s == least || !domain.has_zero)
        };
        let mentions = |s: f64| {
            let within = inside.iter().filter(|&&p| p != s).count();
            (within + usize::from(power(self) + s * e != 0.0), within, s != least)
        };
        let shifts = inside.iter().copied().chain([0.0]).filter(is_safe);
        let best = shifts.min_by(|&a, &b| mentions(a).cmp(&mentions(b)).then(a.total_cmp(&b)));
        let Some(shift) = best.filter(|&s| s != 0.0) else { return };
        for term in &mut sum.terms {
            term.multiply(Factor { base: base.clone(), exponent: Number::Fixed(-shift) });
            sorting::sort_by_key(&mut term.factors, Factor::rank);
        }
        self.multiply(Factor { base, exponent: Number::Fixed(shift * e) });
    }

    /// A constant or a logarithm in the argument of exp belongs outside it.
    fn multiply_exp(&mut self, mut argument: Sum, exponent: Number) {
        complete_square(&mut argument);
        let mut kept = Sum::default();
        for mut term in argument.terms {
            let outside = term.coefficient.times(exponent);
            match &term.factors[..] {
                [] => self.multiply_power(Number::Fixed(std::f64::consts::E), outside),
                [Factor { base: Base::Call(Call::Ln, inner), exponent: ONE }]
                    if inner.terms.len() == 1 && inner.terms[0].is_column() =>
                {
                    self.multiply_power(inner.terms[0].coefficient, outside);
                    self.multiply(Factor {
                        exponent: outside,
                        ..inner.terms[0].factors[0].clone()
                    });
                }
                _ => {
                    term.coefficient = term.coefficient.times(sign_of(exponent));
                    kept.terms.push(term);
                }
            }
        }
        if !kept.terms.is_empty() {
            let exponent = exponent.times(sign_of(exponent));
            self.multiply(Factor { base: Base::Call(Call::Exp, kept), exponent });
        }
    }

    /// A wave has a positive rate.
    fn multiply_call(&mut self, call: Call, mut argument: Sum, exponent: Number) {
        let runs_back =
            argument.terms.iter().all(|t| t.factors.is_empty() || t.coefficient.value() < 0.0);
        if runs_back && (call == Call::Cos || call == Call::Sin && exponent.is_whole()) {
            argument.terms.iter_mut().for_each(|t| t.coefficient = t.coefficient.negated());
            self.multiply_power(
                Number::Fixed(if call == Call::Sin { -1.0 } else { 1.0 }),
                exponent,
            );
        }
        self.multiply(Factor { base: Base::Call(call, argument), exponent });
    }

    pub fn is_column(&self) -> bool {
        matches!(&self.factors[..], [Factor { base: Base::Column(..), exponent: ONE }])
    }

    /// −a/(1 − u) reads better as a/(u − 1).
    fn absorb_sign(&mut self) {
        for factor in &mut self.factors {
            if let Factor { base: Base::Group(sum), exponent: Number::Fixed(1.0 | -1.0) } = factor
                && self.coefficient.value() < 0.0
                && matches!(&sum.terms[..], [_, b] if b.coefficient.value() < 0.0)
            {
                sum.terms.iter_mut().for_each(|t| t.coefficient = t.coefficient.negated());
                self.coefficient = self.coefficient.negated();
            }
        }
    }
}

impl Factor {
    fn rank(&self) -> (bool, usize, u64) {
        let is_below = matches!(self.exponent, Number::Fixed(e) if e < 0.0);
        match self.base {
            Base::Column(k, _) => (is_below, k, 0),
            Base::Group(_) => (is_below, usize::MAX, form_of(self)),
            Base::Call(call, _) => (is_below, usize::MAX - 99 + call as usize, form_of(self)),
        }
    }
}

fn sign_of(number: Number) -> Number {
    Number::Fixed(number.value().signum())
}

/// b·x + c·x² with c < 0 becomes c·(x − m)² and a constant, so that a peak cannot overflow.
fn complete_square(sum: &mut Sum) {
    let pair = |(j, linear): (usize, &Product)| {
        let x = linear.factors.first().filter(|_| linear.is_column())?;
        let is_square = |t: &Product| t.factors == [x.to(2.0)] && t.coefficient.value() < 0.0;
        Some((j, sum.terms.iter().position(is_square)?, x.clone()))
    };
    let Some((linear, square, x)) = sum.terms.iter().enumerate().find_map(pair) else { return };
    let (b, c) = (sum.terms[linear].coefficient.value(), sum.terms[square].coefficient.value());
    let shifted = Sum::from(x).plus(Product::free(b / (2.0 * c), []));
    sum.terms[square] = Product::free(c, [Factor::group(shifted).to(2.0)]);
    sum.terms.remove(linear);
    let constant = sum.terms.iter().position(|term| term.factors.is_empty());
    let old = constant.map_or(0.0, |j| sum.terms.remove(j).coefficient.value());
    sum.terms.push(Product::free(old - b * b / (4.0 * c), []));
}
