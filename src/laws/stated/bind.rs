//! What each name of a statement stands for in a table.

use std::f64::consts::PI;

use super::{Setting, Statement, refusal};
use crate::Error;
use crate::laws::expression::{Equation, Factor, Number, Product, Sum};

const MOST_CONSTANTS: usize = 100;
const MOST_STATES: usize = 100;
/// The most numbers in a derived quantity, with the earlier ones written out.
const LONGEST: usize = 10_000;

/// For each constant, its least and greatest value, and its start, which is NaN where there is none.
#[derive(Clone, Default)]
pub(crate) struct Limits {
    pub bounds: Vec<[f64; 2]>,
    pub starts: Vec<f64>,
}

impl Limits {
    pub fn none(count: usize) -> Self {
        Self {
            bounds: vec![[f64::NEG_INFINITY, f64::INFINITY]; count],
            starts: vec![f64::NAN; count],
        }
    }

    pub fn hold(&mut self, j: usize, value: f64) {
        (self.bounds[j], self.starts[j]) = ([value; 2], value);
    }

    /// The constants that are not held.
    pub fn open(&self) -> Vec<usize> {
        (0..self.bounds.len()).filter(|&j| self.bounds[j][0] < self.bounds[j][1]).collect()
    }

    /// Whether the user has given some constant a start.
    pub fn has_start(&self) -> bool {
        self.open().iter().any(|&j| !self.starts[j].is_nan())
    }

    /// Whether a constant with this value is at a bound that the errors `pull` it across.
    pub fn holds_back(&self, j: usize, value: f64, pull: f64) -> bool {
        value == self.bounds[j][usize::from(pull > 0.0)]
    }

    pub fn clamp(&self, values: &mut [f64]) {
        values.iter_mut().zip(&self.bounds).for_each(|(x, &[low, high])| *x = x.clamp(low, high));
    }
}

/// A statement whose columns are those of the table, then the hidden states, then the parameters.
#[derive(Clone, Default)]
pub(crate) struct Bound {
    pub hidden: Vec<String>,
    /// Each column with what it, or its rate, is equal to.
    pub equations: Vec<(usize, Sum)>,
    /// Among rates, the columns that are functions of the states.
    pub outputs: Vec<(usize, Sum)>,
    pub output_names: Vec<String>,
    /// Those of the parameters. Among rates, the last ones are the starts of the states.
    pub names: Vec<String>,
    pub limits: Limits,
    pub shared: Vec<usize>,
    /// In the parameters alone, from column 0 on. They come again for each of the `labels`.
    pub derived: Vec<(String, Sum)>,
    /// The groups or runs that derived quantities name.
    pub labels: Vec<String>,
    /// The first start of a state that the user has named.
    pub named_start: Option<String>,
}

impl Statement {
    pub(crate) fn bind(&self, columns: &[String], are_rates: bool) -> Result<Bound, Error> {
        let mut own = self.clone();
        let is_repeated =
            |&j: &usize| self.equations[..j].iter().any(|e| e.left == self.equations[j].left);
        if let Some(j) = (1..self.equations.len()).find(is_repeated) {
            return refusal(format!("{:?} has two equations", self.names[self.equations[j].left]));
        }
        own.write_out(columns)?;
        own.check_sides(columns, are_rates)?;
        let outputs = Vec::from_iter(own.equations.extract_if(.., |e| are_rates && e.primes == 0));
        own.lower_order();
        let left = |equation: &Equation| own.names[equation.left].clone();
        let states = Vec::from_iter(own.equations.iter().map(left));
        let lefts = [states.clone(), outputs.iter().map(left).collect()].concat();
        if let Some(name) =
            (1..lefts.len()).find_map(|j| lefts[..j].iter().find(|name| **name == lefts[j]))
        {
            return refusal(format!("{name:?} has two equations"));
        }
        let hidden = Vec::from_iter(states.iter().filter(|name| !columns.contains(name)).cloned());
        let variables = [columns, &hidden].concat();
        let used =
            Vec::from_iter(own.equations.iter().chain(&outputs).flat_map(|e| e.right.columns()));
        let in_derived = Vec::from_iter(own.derived.iter().flat_map(|e| e.right.columns()));
        let is_constant = |(k, name): &(usize, &String)| {
            used.contains(k) && !variables.contains(name) && !self.is_pi(name)
        };
        let constants = self.names().iter().enumerate().filter(is_constant);
        let constants = Vec::from_iter(constants.map(|(_, name)| name.clone()));
        let starts =
            Vec::from_iter(states.iter().filter(|_| are_rates).map(|name| format!("{name}(0)")));
        if let Some(name) = constants.iter().find(|name| starts.contains(name)) {
            return refusal(format!(
                "{name} cannot stand in a rate; give it a constant of its own"
            ));
        } else if constants.len() > MOST_CONSTANTS || states.len() > MOST_STATES {
            return refusal("it has more than 100 constants or states");
        }
        self.check_settings(&[&constants[..], &starts].concat())?;
        let named = self.settings.iter().map(|(name, _)| &name[..]);
        let mut named = named.chain(
            in_derived
                .iter()
                .map(|&k| labelled(&own.names[k]).map_or(&own.names[k][..], |pair| pair.0)),
        );
        let named_start = named.find(|name| starts.iter().any(|own| own == name)).map(String::from);
        let fitted = constants.into_iter().filter(|name| self.fixed(name).is_none());
        let names = Vec::from_iter(fitted.chain(starts));
        let all = [&variables[..], &names].concat();
        let equation = |equation: &Equation| {
            let column = variables.iter().take_while(|name| **name != left(equation)).count();
            (column, equation.right.substituted(&|k| self.meaning(&own.names[k], &all)))
        };
        let mut labels = Vec::new();
        let is_shared = |&j: &usize| self.settings.contains(&(names[j].clone(), Setting::Share));
        Ok(Bound {
            equations: own.equations.iter().map(equation).collect(),
            outputs: outputs.iter().map(equation).collect(),
            output_names: outputs.iter().map(left).collect(),
            limits: self.limits(&names),
            shared: (0..names.len()).filter(is_shared).collect(),
            derived: own.quantities(&names, &mut labels)?,
            labels,
            named_start,
            hidden,
            names,
        })
    }

    fn check_sides(&self, columns: &[String], are_rates: bool) -> Result<(), Error> {
        let name = |equation: &Equation| &self.names[equation.left];
        let has_rates = self.equations.iter().any(|equation| equation.primes > 0);
        let is_stray = |e: &&Equation| {
            e.primes > 2 || e.primes == 0 && (!columns.contains(name(e)) || are_rates && !has_rates)
        };
        match self.equations.iter().find(is_stray).map(name) {
            _ if has_rates && !are_rates => refusal("it holds rates, which are for `dynamics`"),
            Some(name) if are_rates => {
                refusal(format!("{name:?} needs a prime or two, as in {name}' = …"))
            }
            Some(name) => refusal(format!("{name:?} is on the left, but is no column")),
            None if self.equations.is_empty() => {
                refusal("none of its equations gives a column or a rate")
            }
            None if !are_rates && self.equations.len() > 1 => {
                refusal("a formula is one equation for a column; others may only name its parts")
            }
            None => Ok(()),
        }
    }

    /// Writes x'' = f as x' = x_dot and x_dot' = f.
    fn lower_order(&mut self) {
        for Equation { left, primes, right } in std::mem::take(&mut self.equations) {
            let (mut last, name) = (left, format!("{}_dot", self.names[left]));
            if primes == 2 {
                last = self.names.iter().take_while(|own| **own != name).count();
                self.names.extend((last == self.names.len()).then_some(name));
                self.equations.push(Equation {
                    left,
                    primes: 1,
                    right: Factor::column(last, 0.0).into(),
                });
            }
            self.equations.push(Equation { left: last, primes: primes.min(1), right });
        }
    }

    fn check_settings(&self, constants: &[String]) -> Result<(), Error> {
        for (name, setting) in &self.settings {
            let Limits { bounds, starts } = self.limits(std::slice::from_ref(name));
            let ([low, high], start) = (bounds[0], starts[0]);
            return match *setting {
                _ if !constants.contains(name) => {
                    refusal(format!("{name:?} is none of its constants, which are {constants:?}"))
                }
                Setting::Fix(value) | Setting::Start(value) if !value.is_finite() => {
                    refusal(format!("{name} cannot be {value}"))
                }
                Setting::Bound(low, high)
                    if low.partial_cmp(&high).is_none_or(|order| order.is_ge()) =>
                {
                    refusal(format!("the bounds of {name} must ascend, but are {low} and {high}"))
                }
                Setting::Bound(low, high)
                    if self.fixed(name).is_some_and(|x| x < low || x > high) =>
                {
                    refusal(format!("{name} is fixed outside its bounds"))
                }
                _ if start < low || start > high => {
                    refusal(format!("{name} starts outside its bounds"))
                }
                _ => continue,
            };
        }
        Ok(())
    }

    /// A `π` that is given a value, bounds or a start is a constant like any other.
    fn is_pi(&self, name: &str) -> bool {
        name == "pi" || name == "π" && self.settings.iter().all(|(own, _)| own != name)
    }

    fn fixed(&self, name: &str) -> Option<f64> {
        self.settings.iter().rev().find_map(|(own, setting)| match setting {
            Setting::Fix(value) if own == name => Some(*value),
            _ => None,
        })
    }

    fn limits(&self, names: &[String]) -> Limits {
        let mut limits = Limits::none(names.len());
        for (j, name) in names.iter().enumerate() {
            for (_, setting) in self.settings.iter().filter(|(own, _)| own == name) {
                match *setting {
                    Setting::Bound(low, high) => limits.bounds[j] = [low, high],
                    Setting::Start(value) => limits.starts[j] = value,
                    _ => {}
                }
            }
            self.fixed(name).into_iter().for_each(|value| limits.hold(j, value));
        }
        limits
    }

    /// One of these `columns`, or a number.
    fn meaning(&self, name: &str, columns: &[String]) -> Option<Product> {
        let column =
            columns.iter().position(|own| own == name).map(|k| Factor::column(k, 0.0).into());
        let value = self.fixed(name).or(self.is_pi(name).then_some(PI));
        column.or(value.map(|value| Product::new(Number::Fixed(value), [])))
    }

    /// The groups or runs that they name join the `labels`.
    fn quantities(
        &self,
        constants: &[String],
        labels: &mut Vec<String>,
    ) -> Result<Vec<(String, Sum)>, Error> {
        let mut done = Vec::<(String, Sum)>::new();
        for Equation { left, right, .. } in &self.derived {
            for (_, label) in right
                .columns()
                .iter()
                .map(|&k| &self.names[k])
                .filter(|name| self.meaning(name, constants).is_none())
                .filter_map(|name| labelled(name))
            {
                labels.extend((!labels.iter().any(|own| own == label)).then(|| label.into()));
            }
            let plain = |name: &str| {
                let earlier = done.iter().find(|(own, _)| own == name);
                self.meaning(name, constants).or(earlier.map(|(_, sum)| sum.clone().into_term()))
            };
            let of_one = |(name, label): (&str, &str)| {
                let first = constants.len() * (1 + labels.iter().position(|own| own == label)?);
                let moved =
                    |k: usize| (k < constants.len()).then(|| Factor::column(first + k, 0.0).into());
                Some(Sum::from(plain(name)?).substituted(&moved).into_term())
            };
            let meaning =
                |k: usize| plain(&self.names[k]).or_else(|| of_one(labelled(&self.names[k])?));
            let name = &self.names[*left];
            if let Some(&k) = right.columns().iter().find(|&&k| meaning(k).is_none()) {
                return refusal(format!(
                    "{name} needs {:?}, but the constants are {constants:?}",
                    self.names[k]
                ));
            } else if meaning(*left).is_some() {
                return refusal(format!("the derived {name:?} needs a name of its own"));
            }
            let sum = right.substituted(&meaning);
            if sum.numbers().len() > LONGEST || sum.depth() > MOST_CONSTANTS {
                return refusal(format!(
                    "{name} is too long with the earlier quantities written out"
                ));
            }
            done.push((name.clone(), sum));
        }
        Ok(done)
    }
}

/// The two parts of `name[label]`.
fn labelled(name: &str) -> Option<(&str, &str)> {
    name.strip_suffix(']')?.split_once('[')
}
