//! Rates as they are stored.

use serde::{Deserialize, Serialize};

use super::require;
use super::stored_discovery::StoredDiscovery;
use super::stored_formula::StoredFormula;
use crate::{Dynamics, Error, State};

#[derive(Serialize, Deserialize)]
pub(super) struct StoredDynamics {
    rates: Vec<StoredRate>,
    order: usize,
    time: usize,
    run: Option<usize>,
    inputs: Vec<usize>,
    horizon: Option<f64>,
    stretches: Option<usize>,
    #[serde(default)]
    unused_rows: usize,
    sizes: Vec<f64>,
    constraints: Option<StoredDiscovery>,
}

#[derive(Serialize, Deserialize)]
struct StoredRate {
    #[serde(skip_deserializing)]
    variable: String,
    #[serde(flatten)]
    formula: StoredFormula,
    state_noise: f64,
    state_noise_is_relative: bool,
    simulation_error: f64,
}

impl StoredDynamics {
    pub fn new(found: &Dynamics, names: &[String]) -> Result<Self, Error> {
        let rate = |(rate, state): (_, &State)| StoredRate {
            variable: names[state.column].clone(),
            formula: StoredFormula::new(rate, names),
            state_noise: state.noise,
            state_noise_is_relative: state.is_relative,
            simulation_error: state.simulation_error,
        };
        let &Dynamics { order, time, run, horizon, stretches, unused_rows, .. } = found;
        Ok(Self {
            rates: found.rates.iter().zip(&found.states).map(rate).collect(),
            order,
            time,
            run,
            inputs: found.inputs.clone(),
            horizon,
            stretches,
            unused_rows,
            sizes: found.sizes.clone(),
            constraints: found
                .constraints
                .as_ref()
                .map(|all| StoredDiscovery::new(all, names))
                .transpose()?,
        })
    }

    pub fn checked(self, n: usize) -> Result<Dynamics, Error> {
        let Self { order, time, run, inputs, horizon, stretches, unused_rows, sizes, .. } = self;
        let count = self.rates.len();
        require(count > 0, || "`rates` is empty".into())?;
        require((1..=2).contains(&order), || "`order` is neither 1 nor 2".into())?;
        let are_sizes = sizes.len() == order * count && sizes.iter().all(|&size| size >= 0.0);
        require(are_sizes, || "`sizes` needs one size for each entry of a start".into())?;
        let (mut formulas, mut states) = (Vec::new(), Vec::new());
        for (j, rate) in self.rates.into_iter().enumerate() {
            let formula = rate.formula.checked(&format!("rates[{j}]"), n + (order - 1) * count)?;
            let StoredRate {
                state_noise: noise,
                state_noise_is_relative: is_relative,
                simulation_error,
                ..
            } = rate;
            states.push(State { column: formula.target, noise, is_relative, simulation_error });
            formulas.push(formula);
        }
        let columns = Vec::from_iter(states.iter().map(State::column));
        let mut all = [&columns[..], &inputs, &[time], run.as_slice()].concat();
        all.sort_unstable();
        let differ = all.is_sorted_by(|a, b| a < b) && all.iter().all(|&k| k < n);
        require(differ, || {
            "the time, the run, the inputs and the states are not all different variables".into()
        })?;
        let rates = formulas
            .into_iter()
            .zip(&columns)
            .map(|(f, &k)| f.into_rate(k, order, &columns))
            .collect();
        let constraints = self.constraints.map(|stored| stored.checked(n)).transpose()?;
        Ok(Dynamics {
            rates,
            states,
            time,
            run,
            inputs,
            order,
            sizes,
            constraints,
            horizon,
            stretches,
            unused_rows,
        })
    }
}
