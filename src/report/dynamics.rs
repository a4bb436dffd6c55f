//! The report on rates.

use super::formula::{noise, percent, verdict};
use super::stated::estimate;
use super::{ITEMS, Page};
use crate::polynomial::number;
use crate::{Doubt, Dynamics, Evidence, Formula, State};

impl Page<'_> {
    pub(super) fn dynamics(&mut self, found: &Dynamics) {
        let names = self.names();
        let variables = found.rates()[0].display().named(names).variables().to_vec();
        if found.rates()[0].stated.is_some() {
            self.stated_rates(found, &variables);
        }
        for rate in found.rates().iter().filter(|rate| rate.stated.is_none()) {
            self.formula(rate, "");
            self.line(match (rate.evidence(), Doubt::reason(rate.doubts())) {
                (Evidence::None, None) => {
                    "    no rate found; it changes no more than by chance".into()
                }
                (Evidence::None, Some(reason)) => format!("    no rate found: {reason}"),
                (evidence, _) => format!("    {}", verdict(evidence, rate.doubts())),
            });
            if let Some(rival) = rate.rival() {
                let text = self.sum(rival.display().named(names).to_string());
                self.line(format!("    nearest rival, {:.1} nats behind: {text}", rival.behind()));
            }
        }
        for g in found.constraints() {
            let text = self.sum(g.display().named(names).to_string());
            self.line(format!(
                "The rows satisfy {text} = 0, so a multiple of that could be added to any rate."
            ));
        }
        let output = |own: &Formula| State {
            column: own.target(),
            noise: own.noise(),
            is_relative: own.is_relative(),
            simulation_error: (1.0 - own.r_squared()).max(0.0).sqrt(),
        };
        let states = [found.states(), &Vec::from_iter(found.outputs().iter().map(output))].concat();
        let each = |figure: &dyn Fn(&State) -> String| {
            Vec::from_iter(
                states
                    .iter()
                    .filter(|state| state.column() < names.len())
                    .map(|state| format!("{} in {}", figure(state), names[state.column()])),
            )
        };
        self.line(format!("The time is {}.", names[found.time()]));
        if let count @ 1.. = found.unused_rows() {
            self.line(format!("Rows left out for being in runs of fewer than 3: {count}."));
        }
        let levels =
            self.list(each(&|state| noise(state.noise(), state.is_relative())).into_iter());
        self.line(format!("The noise is about {levels}."));
        let errors = self.list(each(&|state| percent(state.simulation_error())).into_iter());
        let what =
            found.stretches.map_or("run".into(), |n| format!("of {n} stretches of the runs"));
        let (reach, end) = match found.horizon() {
            None => ("to its end".into(), ""),
            Some(0.0) => return self.line("Simulation parts from a run at once."),
            Some(time) => (
                format!("for a time of {} or more", number(time, Some(2))),
                " Then they part, as they do in chaos or where a rate is wrong.",
            ),
        };
        self.line(format!(
            "Simulation follows each {what} {reach}, with errors of {errors}, over their spreads.{end}"
        ));
        self.notes(found.notes());
    }

    fn stated_rates(&mut self, found: &Dynamics, variables: &[String]) {
        for rate in found.rates().iter().chain(found.outputs()) {
            let text = rate.display().named(self.names());
            let right = self.sum(text.to_string());
            self.line(format!("{} = {right}", text.target()));
        }
        self.quantities(found.constants());
        self.quantities(found.derived().to_vec());
        self.goodness(found.sum_of_squares(), found.aic());
        let (count, kept) = (found.starts().len(), self.keep(found.starts().len(), ITEMS / 4));
        for (time, start) in &found.starts()[..kept] {
            let each = found
                .states()
                .iter()
                .zip(start)
                .map(|(state, c)| format!("{} = {}", variables[state.column()], estimate(c)));
            let each = self.list(each);
            self.line(format!("A run starts at {time} with {each}."));
        }
        self.rest(count - kept);
    }
}
