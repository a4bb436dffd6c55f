//! The native half of the Python package. It converts arguments and results, and nothing else.

#![forbid(unsafe_code)]

mod convert;
mod fit;
mod formula;
mod ideal;
mod model;
mod stated;
mod times;
mod work;

#[pyo3::pymodule]
mod _core {
    #[pymodule_export]
    use crate::fit::{Summary, abm, discover, path, score, variety};
    #[pymodule_export]
    use crate::formula::{Formula, dynamics, formula};
    #[pymodule_export]
    use crate::ideal::{Ideal, ideal};
    #[pymodule_export]
    use crate::model::Model;
    #[pymodule_export]
    use crate::stated::{Statement, labels};
    #[pymodule_export]
    use crate::times::{Clock, Times};
    #[pymodule_export]
    use crate::work::Stop;
}
