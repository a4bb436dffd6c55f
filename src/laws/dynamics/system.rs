//! Rates of first order as a field that can be integrated.

use std::cell::RefCell;

use super::steps::Field;
use crate::laws::expression::Sum;

#[derive(Clone)]
pub(super) struct System {
    pub rates: Vec<Sum>,
    /// The variable of each rate.
    pub states: Vec<usize>,
    /// Columns that are functions of the states.
    pub outputs: Vec<(usize, Sum)>,
    pub time: usize,
    /// The column of each input, and whether it is held between rows. Otherwise it is straight there.
    pub inputs: Vec<(usize, bool)>,
    /// The number of variables, after which the parameters come.
    pub variables: usize,
}

impl System {
    /// The columns of the states, and then those of the outputs.
    pub fn columns(&self) -> impl Iterator<Item = usize> {
        self.states.iter().copied().chain(self.outputs.iter().map(|(k, _)| *k))
    }

    /// A `state` at a row of these times and inputs, followed by the outputs.
    pub fn observed(
        &self,
        state: &[f64],
        row: usize,
        times: &[f64],
        inputs: &[&[f64]],
        parameters: &[f64],
    ) -> Vec<f64> {
        if self.outputs.is_empty() {
            return state.to_vec();
        }
        let mut point = [&vec![0.0; self.variables], parameters].concat();
        point[self.time] = times[row];
        self.states.iter().zip(state).for_each(|(&k, &x)| point[k] = x);
        self.inputs.iter().zip(inputs).for_each(|(&(k, _), u)| point[k] = u[row]);
        state.iter().copied().chain(self.outputs.iter().map(|(_, sum)| sum.at(&point))).collect()
    }

    /// Does some `work` with the field between two `rows` of these times and inputs.
    pub fn between<T>(
        &self,
        [first, last]: [usize; 2],
        times: &[f64],
        inputs: &[&[f64]],
        parameters: &[f64],
        work: impl FnOnce(Field<'_>) -> T,
    ) -> T {
        let point = RefCell::new([&vec![0.0; self.variables], parameters].concat());
        let each = |value: fn(&Sum, &[f64]) -> f64| {
            let point = &point;
            move |since: f64, state: &[f64]| {
                let (mut point, share) = (point.borrow_mut(), since / (times[last] - times[first]));
                point[self.time] = times[first] + since;
                self.states.iter().zip(state).for_each(|(&k, &x)| point[k] = x);
                for (&(k, is_held), u) in self.inputs.iter().zip(inputs) {
                    point[k] = u[first] + if is_held { 0.0 } else { share * (u[last] - u[first]) };
                }
                Vec::from_iter(self.rates.iter().map(|rate| value(rate, &point)))
            }
        };
        work(Field { rates: &each(Sum::at), gross: &each(Sum::gross_at) })
    }
}
