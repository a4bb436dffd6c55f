//! Every number that a decision of this fit rests on, with the idea that it follows from.
//!
//! *Levels* are variances of the noise. A polynomial's *excess* is the squared distance of the clean
//! points from its zero set, over the level, so that a true equation has the excess 0.

/// The chance that is allowed to any one test for taking an accident as real.
const CHANCE: f64 = 1e-4;
/// The quantile of the normal distribution at that chance.
const QUANTILE: f64 = 3.72;

/// A gap is wide if the next polynomial is this many times as far from the points, in squares: four
/// times in distance. Its offsets and those of an equation then overlap by less than two deviations.
pub(super) const WIDE: f64 = 16.0;
/// An equation whose offsets are mostly misfit must be twice as clear as that.
pub(super) const VERY_WIDE: f64 = 64.0;
/// Moments hide what is below their rounding, so there a polynomial can sink in unseen. An equation of
/// exact points must be as clear as two very wide gaps together.
pub(super) const EXACT_GAP: f64 = VERY_WIDE * VERY_WIDE;
/// Points that come within this level of a polynomial, which is 10⁻⁵ of their size, may have no noise at all.
pub(super) const SMOOTH: f64 = 1e-10;
/// Two levels are of one kind up to this ratio, which is a factor of 2 in deviations.
pub(super) const ALIKE: f64 = 4.0;
/// Points that fill their space are about 1/d of their spread from the best polynomial of degree d,
/// as its zeros can cut them into d slices. An equation must be at least twice as near.
pub(super) const THIN: f64 = 0.5;
/// A polynomial that leaves over half of their variance is no equation. One in between may be.
pub(super) const THICK: f64 = 0.7;
/// A misfit is slight if it is under this share of the offsets' variance. An equation that explained it
/// would be nearer by less than a factor of 2, so the rest could not be told from it.
pub(super) const SLIGHT: f64 = 0.5;
/// A level that falls by less than this factor over two degrees has stopped falling.
pub(super) const FLAT: f64 = 1.5;
/// A misfit that is under this share of the offsets' variance changes the noise by 1%, and is ignored.
pub(super) const NEGLIGIBLE: f64 = 0.02;
/// Up to this share of the rows, outliers are taken as stray rows. More may be a part of the variety.
pub(super) const STRAY: f64 = 0.1;
/// An outlier passes earlier equations only by chance, so a later one may lose at most this share.
pub(super) const LATE_STRAY: f64 = 0.01;
/// Rows support a polynomial, and are not just interpolated by it, if they are this many to a coefficient.
pub(super) const SUPPORT: f64 = 2.0;
/// An equation must hold on this share of the rows, which is twice as many as it misses.
pub(super) const MAJORITY: f64 = 2.0 / 3.0;
/// The nats a row that it takes to matter: a tenth more or less noise in one direction.
pub(super) const MARGIN: f64 = 0.1;
/// The share of its gain that counts for an answer with a misfit, whose normals are inaccurate.
pub(super) const ROUGH_WORTH: f64 = 0.9;
/// Multiples of noisy equations are independent, if barely, where those of the true ones are not. So
/// their rank is read from the widest gap in their singular values. Those below the first number
/// count as equal, and a last one of the second stands for the case that all are independent.
pub(super) const SINGULAR: (f64, f64) = (1e-3, 0.02);
/// A squared singular value of a Jacobian counts as zero below this share of their sum. That is about
/// what noise of 3% does to the gradients.
pub(super) const NULL: f64 = 1e-3;
/// A given deviation is remarked on if it is off by more than this factor.
pub(super) const OTHER_NOISE: f64 = 4.0 / 3.0;
/// The median of χ² with one degree of freedom.
const MEDIAN: f64 = 0.455;

/// The size of a sample, beside the number of coefficients that are fitted to it.
#[derive(Clone, Copy)]
pub(super) struct Sizes {
    /// Equal rows count once, since their errors are equal too.
    pub rows: f64,
    pub coefficients: f64,
}

impl Sizes {
    /// The share of the noise that the coefficients take up.
    pub fn share(self) -> f64 {
        (self.coefficients / self.rows).min(0.99)
    }

    /// The width of the cluster of excesses that `count` true equations have. It is that of the
    /// Marchenko–Pastur law, for the rows that the coefficients leave.
    pub fn resolution(self, count: usize) -> f64 {
        let root = (count as f64 / (self.rows * (1.0 - self.share()))).sqrt();
        4.0 * root / (1.0 - root.min(0.9)).powi(2)
    }

    /// The least ratio across a gap that is no accident. With f rows to spare, the least eigenvalue
    /// of a Wishart matrix is under 1/R of the next with a chance of about R^(−f/2). The last factor
    /// allows for weights that follow the fit, by which it can favour the rows that suit it.
    pub fn least_gap(self, count: usize) -> f64 {
        let spare = (self.rows - self.coefficients).max(0.5);
        (1.0 + self.resolution(count + 1)).min(ALIKE * count as f64) * CHANCE.powf(-2.0 / spare)
            / (1.0 - self.share()).powi(4)
    }
}

/// The quantile of χ² with these degrees of freedom, by Wilson and Hilferty's cube.
pub(super) fn chi_squared(freedom: f64) -> f64 {
    let variance = 2.0 / (9.0 * freedom);
    freedom * (1.0 - variance + QUANTILE * variance.sqrt()).powi(3)
}

/// The squared distance, over the level, beyond which one of so many rows is an outlier. Normal
/// noise passes it in about one table of a hundred.
pub(super) fn fence(rows: usize) -> f64 {
    2.0 * (20.0 * rows as f64).ln()
}

/// The highest level that suits this median of squared distances. Laplace's noise, whose tails are
/// heavy, has twice the level that normal noise with the same median has.
pub(super) fn level_of_median(median: f64) -> f64 {
    2.0 * median / MEDIAN
}

pub(super) fn median(mut values: Vec<f64>) -> f64 {
    let middle = values.len() / 2;
    *values.select_nth_unstable_by(middle, f64::total_cmp).1
}
