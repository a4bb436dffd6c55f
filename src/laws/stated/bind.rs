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
    /// Those of the parameters. Among rates, the last ones are the starts of the states.
    pub names: Vec<String>,
    pub limits: Limits,
    pub shared: Vec<usize>,
    /// In the parameters alone, from column 0 on.
    pub derived: Vec<(String, Sum)>,
}

impl Statement {
    pub(crate) fn bind(&self, columns: &[String], are_rates: bool) -> Result<Bound, Error> {
        let mut own = self.clone();
        own.check_sides(columns, are_rates)?;
        own.lower_order();
        let left = |equation: &Equation| own.names[equation.left].clone();
        let states = Vec::from_iter(own.equations.iter().map(left));
        if let Some(name) =
            (1..states.len()).find_map(|j| states[..j].iter().find(|name| **name == states[j]))
        {
            return refusal(format!("{name:?} has two equations"));
        }
        let hidden = Vec::from_iter(states.iter().filter(|name| !columns.contains(name)).cloned());
        let variables = [columns, &hidden].concat();
        let is_constant = |name: &&String| !variables.contains(name) && *name != "pi";
        let constants = Vec::from_iter(self.names().iter().filter(is_constant).cloned());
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
        let fitted = constants.into_iter().filter(|name| self.fixed(name).is_none());
        let names = Vec::from_iter(fitted.chain(starts));
        let all = [&variables[..], &names].concat();
        let equation = |(equation, name): (&Equation, &String)| {
            let column = variables.iter().take_while(|own| *own != name).count();
            (column, equation.right.substituted(&|k| self.meaning(&own.names[k], &all)))
        };
        let is_shared = |&j: &usize| self.settings.contains(&(names[j].clone(), Setting::Share));
        Ok(Bound {
            equations: own.equations.iter().zip(&states).map(equation).collect(),
            limits: self.limits(&names),
            shared: (0..names.len()).filter(is_shared).collect(),
            derived: self.quantities(&names)?,
            hidden,
            names,
        })
    }

    fn check_sides(&self, columns: &[String], are_rates: bool) -> Result<(), Error> {
        let (first, name) = (&self.equations[0], &self.names[0]);
        let lacks_order =
            self.equations.iter().find(|equation| !(1..=2).contains(&equation.primes));
        match (are_rates, lacks_order) {
            (true, Some(Equation { left, .. })) => {
                refusal(format!("{0:?} needs a prime or two, as in {0}' = …", self.names[*left]))
            }
            (true, None) => Ok(()),
            _ if first.primes > 0 => refusal("it holds rates, which are for `dynamics`"),
            _ if self.equations.len() > 1 => refusal("a formula is one equation"),
            _ if !columns.contains(name) => {
                refusal(format!("{name:?} is on the left, but is no column"))
            }
            _ if first.right.columns().contains(&first.left) => {
                refusal(format!("{name:?} is on both sides"))
            }
            _ => Ok(()),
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
                _ if start < low || start > high => {
                    refusal(format!("{name} starts outside its bounds"))
                }
                _ => continue,
            };
        }
        Ok(())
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
        let value = self.fixed(name).or((name == "pi").then_some(PI));
        column.or(value.map(|value| Product::new(Number::Fixed(value), [])))
    }

    fn quantities(&self, constants: &[String]) -> Result<Vec<(String, Sum)>, Error> {
        let mut done = Vec::<(String, Sum)>::new();
        for Equation { left, right, .. } in &self.derived {
            let earlier = |k: usize| {
                done.iter()
                    .find(|(name, _)| *name == self.names[k])
                    .map(|(_, sum)| sum.clone().into_term())
            };
            let (meaning, name) = (
                |k: usize| self.meaning(&self.names[k], constants).or_else(|| earlier(k)),
                &self.names[*left],
            );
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
