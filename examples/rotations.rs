//! Finds the 20 quadrics that the entries of a rotation matrix satisfy.

use rand::{RngExt, SeedableRng, rngs::StdRng};
use rand_distr::StandardNormal;
use vanishing_ideal::nalgebra::{Quaternion, UnitQuaternion, Vector4};
use vanishing_ideal::{Abm, Error};

fn rotation(rng: &mut StdRng) -> Vec<f64> {
    let quaternion = Quaternion::from(Vector4::from_fn(|_, _| rng.sample(StandardNormal)));
    UnitQuaternion::new_normalize(quaternion).to_rotation_matrix().matrix().as_slice().to_vec()
}

fn main() -> Result<(), Error> {
    let mut rng = StdRng::seed_from_u64(0);
    let points: Vec<Vec<f64>> = (0..500).map(|_| rotation(&mut rng)).collect();
    let basis = Abm::new(1e-8).max_degree(2).fit(&points)?;

    let names = ["r11", "r21", "r31", "r12", "r22", "r32", "r13", "r23", "r33"];
    println!("{} quadrics, without the terms that are only rounding:", basis.polynomials().len());
    for g in basis.polynomials() {
        let g = g.monic()?;
        let terms = g.terms().cloned().zip(g.coefficients().iter().copied());
        let short = vanishing_ideal::Polynomial::new(terms.filter(|(_, c)| c.abs() > 1e-10))?;
        println!("  {}", short.display().names(&names)?);
    }
    let fresh: Vec<Vec<f64>> = (0..100).map(|_| rotation(&mut rng)).collect();
    println!("largest value on 100 new rotations: {:.1e}", basis.evaluate(&fresh)?.amax());
    Ok(())
}
