//! Rates as they are stored.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::require;
use super::stored_discovery::StoredDiscovery;
use super::stored_formula::StoredFormula;
use super::stored_stated::{StoredConstant, StoredEstimates, StoredGoodness, covariance};
use crate::laws::dynamics::Fitted;
use crate::{Constant, Dynamics, Error, State};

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
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    held: Vec<usize>,
    #[serde(flatten)]
    fitted: Option<StoredFitted>,
}

/// What a fit by simulation has found. `runs` is what is loaded, and `starts` says it in other words.
#[derive(Serialize, Deserialize)]
struct StoredFitted {
    #[serde(skip_deserializing)]
    starts: Vec<BTreeMap<String, f64>>,
    #[serde(skip_deserializing)]
    constants: Vec<StoredConstant>,
    #[serde(skip_deserializing)]
    covariance: Vec<Vec<f64>>,
    derived: Vec<StoredConstant>,
    notes: Vec<String>,
    runs: Vec<StoredRun>,
    estimates: StoredEstimates,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    outputs: Vec<StoredFormula>,
    #[serde(flatten)]
    goodness: StoredGoodness,
}

#[derive(Serialize, Deserialize)]
struct StoredRun {
    time: f64,
    start: Vec<StoredConstant>,
}

impl StoredFitted {
    /// The states have these `names`, and the table has these `columns`.
    fn new(fitted: &Fitted, names: &[String], columns: &[String]) -> Self {
        let named = |start: &[Constant]| Vec::from_iter(names.iter().cloned().zip(start.to_vec()));
        let values = |(_, start): &(f64, Vec<Constant>)| {
            named(start).into_iter().map(|(name, c)| (name, c.value())).collect()
        };
        Self {
            starts: fitted.starts.iter().map(values).collect(),
            constants: StoredConstant::all(fitted.estimates.named()),
            covariance: covariance(fitted.estimates.values.len(), || fitted.estimates.covariance()),
            derived: StoredConstant::all(fitted.derived.clone()),
            notes: fitted.notes.clone(),
            runs: fitted
                .starts
                .iter()
                .map(|(time, start)| StoredRun {
                    time: *time,
                    start: StoredConstant::all(named(start)),
                })
                .collect(),
            estimates: StoredEstimates::new(&fitted.estimates),
            outputs: fitted.outputs.iter().map(|own| StoredFormula::new(own, columns)).collect(),
            goodness: StoredGoodness::new(fitted.goodness),
        }
    }

    /// For so many `states`, `n` columns and these `hidden` states.
    fn checked(self, states: usize, n: usize, hidden: &[String]) -> Result<Fitted, Error> {
        let output = |(j, own): (usize, StoredFormula)| {
            let own = own.checked(&format!("outputs[{j}]"), n + hidden.len())?;
            let is_plain = own.target < n && own.hidden() == hidden && own.by().is_none();
            require(is_plain && own.rival().is_none(), || {
                format!("`outputs[{j}]` is no column in the states of the rates")
            })?;
            Ok(own)
        };
        let outputs =
            self.outputs.into_iter().enumerate().map(output).collect::<Result<_, Error>>()?;
        require(self.runs.iter().all(|run| run.start.len() == states), || {
            "each of `runs` needs a start for each state".into()
        })?;
        let estimates = self.estimates.checked("the model")?;
        let loaded = |all| StoredConstant::loaded(all, estimates.freedom);
        let start =
            |run: StoredRun| (run.time, loaded(run.start).into_iter().map(|(_, c)| c).collect());
        Ok(Fitted {
            derived: loaded(self.derived),
            starts: self.runs.into_iter().map(start).collect(),
            notes: self.notes,
            outputs,
            goodness: self.goodness.loaded(),
            estimates,
        })
    }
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
        let variables = found.rates[0].display().named(names).variables().to_vec();
        let states =
            Vec::from_iter(found.states.iter().map(|state| variables[state.column].clone()));
        let rate = |(rate, state): (_, &State)| StoredRate {
            variable: variables[state.column].clone(),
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
            held: found.held.clone(),
            fitted: found.fitted.as_ref().map(|fitted| StoredFitted::new(fitted, &states, names)),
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
        let hidden = self.rates[0].formula.hidden.clone();
        let (mut formulas, mut states) = (Vec::new(), Vec::new());
        for (j, rate) in self.rates.into_iter().enumerate() {
            let formula = rate
                .formula
                .checked(&format!("rates[{j}]"), n + (order - 1) * count + hidden.len())?;
            let is_plain = formula.hidden() == hidden
                && formula.by().is_none()
                && (order == 1 || formula.stated.is_none());
            require(
                is_plain && formula.rival().is_none_or(|rival| rival.hidden() == hidden),
                || format!("`rates[{j}]` has groups, or other hidden states than the first"),
            )?;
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
        let fitted = self.fitted.map(|stored| stored.checked(count, n, &hidden)).transpose()?;
        let outputs =
            Vec::from_iter(fitted.iter().flat_map(|own| &own.outputs).map(|own| own.target));
        require(order == 1 || outputs.is_empty(), || "`outputs` need the `order` 1".into())?;
        let mut all = [&columns[..], &outputs, &inputs, &[time], run.as_slice()].concat();
        all.sort_unstable();
        let differ = all.is_sorted_by(|a, b| a < b)
            && all.iter().all(|&k| k < n || k < n + hidden.len() && columns.contains(&k))
            && columns.iter().chain(&outputs).any(|&k| k < n);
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
            held: self.held,
            fitted,
        })
    }
}
