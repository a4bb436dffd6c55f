//! One score for each class, with the degree and the smoothing that predict left-out rows best.

use std::collections::BTreeMap;
use std::ops::ControlFlow;

use faer::Mat;
use nalgebra::DMatrix;

use super::odds::Odds;
use super::{MOST_TERMS, Novelty, Scoring, most_rows, ranges};
use crate::error::require;
use crate::points::{Cloud, spread_rows};
use crate::progress::cancellable;
use crate::terms::count_up_to;
use crate::{Error, Points, Progress, Stage, parallel};

const SMOOTHINGS: [f64; 11] = [0.3, 0.1, 0.05, 0.03, 0.01, 3e-3, 1e-3, 3e-4, 1e-4, 1e-5, 1e-6];
/// Above degree 2, degrees are tried up to this one and up to so many terms.
const USUAL: (usize, usize) = (8, 200);
/// The choice is made on as many rows as so many multiplications allow, within these limits.
const WORK: usize = 10_000_000_000;
const CHECKED_ROWS: (usize, usize) = (500, 20_000);
const MOST_CLASSES: usize = 1000;

/// Gives a point the class whose points it is most like. It comes from [`Scoring::classifier`].
///
/// ```
/// let angles = (0..200).map(f64::from);
/// let points: Vec<[f64; 2]> = angles.map(|t| [t.cos(), t.sin()].map(|x| x * (1.0 + t % 2.0))).collect();
/// let labels = ["inner", "outer"].repeat(100);
/// let classifier = vanishing_ideal::Scoring::new().classifier(&points, &labels)?;
/// assert_eq!(classifier.predict(&[[0.0, 1.1], [1.9, 0.0]])?, ["inner", "outer"]);
/// # Ok::<(), vanishing_ideal::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Classifier<Label> {
    pub(crate) classes: Vec<Label>,
    pub(crate) novelties: Vec<Novelty>,
    pub(crate) odds: Odds,
}

impl Scoring {
    /// One [`Novelty`] for the points of each label, with the odds between them.
    ///
    /// The degree and the smoothing are those under which each row is predicted best by all others,
    /// unless they are set. A class's probability is in proportion to a power of its score, times a
    /// factor of its own. The same left-out rows give those numbers.
    ///
    /// # Errors
    ///
    /// [`Error::InvalidArgument`] unless each point has one label and there are at most 1,000
    /// distinct ones, and those of [`Self::novelty`].
    pub fn classifier<Label: Ord + Clone>(
        &self,
        points: impl Points,
        labels: &[Label],
    ) -> Result<Classifier<Label>, Error> {
        self.classifier_with_progress(points, labels, |_| ControlFlow::Continue(()))
    }

    /// [`Self::classifier`], calling `watch` on the caller's thread before each degree.
    ///
    /// # Errors
    ///
    /// [`Error::Cancelled`] once `watch` breaks, and those of [`Self::classifier`].
    pub fn classifier_with_progress<Label: Ord + Clone>(
        &self,
        points: impl Points,
        labels: &[Label],
        watch: impl FnMut(Progress) -> ControlFlow<()> + Send,
    ) -> Result<Classifier<Label>, Error> {
        let cloud = Cloud::new(&points)?;
        let (classes, members) = by_label(&cloud, labels)?;
        let (novelties, odds) = self.chosen(&cloud, &members, &cancellable(watch))?;
        Ok(Classifier { classes, novelties, odds })
    }

    fn chosen(
        &self,
        cloud: &Cloud<'_>,
        members: &[DMatrix<f64>],
        watch: &dyn Fn(Progress) -> Result<(), Error>,
    ) -> Result<(Vec<Novelty>, Odds), Error> {
        let (n, ranges) = (cloud.extents.len(), ranges(cloud)?);
        self.check(n)?;
        require(
            members.len() <= MOST_CLASSES,
            "the number of classes",
            "at most 1000",
            members.len() as f64,
        )?;
        let largest = members.iter().map(DMatrix::nrows).max().unwrap_or(0);
        let is_usual = |degree: &usize| {
            count_up_to(n, *degree) <= if *degree <= 2 { MOST_TERMS } else { USUAL.1.min(largest) }
        };
        let degrees =
            self.degree.map_or_else(|| (1..=USUAL.0).filter(is_usual).collect(), |d| vec![d]);
        let smoothings = self.smoothing.map_or(SMOOTHINGS.to_vec(), |share| vec![share]);
        let mut best: Option<(f64, Vec<Novelty>, Odds)> = None;
        for (done, &degree) in degrees.iter().enumerate() {
            watch(Progress::new(degree, Stage::Testing, done, degrees.len()))?;
            let fitted = |rows: &DMatrix<f64>| Ok(Cloud::new(rows)?.at_most(most_rows(n, degree)));
            let members: Vec<_> = members.iter().map(fitted).collect::<Result<_, Error>>()?;
            let mut novelties: Vec<Novelty> =
                parallel::map(&members, |rows| Novelty::fit(rows, &ranges, degree, smoothings[0]))
                    .into_iter()
                    .collect::<Result<_, _>>()?;
            let tried =
                left_out_odds(&novelties, &members, &smoothings).into_iter().zip(&smoothings);
            let least = tried.min_by(|a, b| a.0.1.total_cmp(&b.0.1));
            if let Some(((odds, loss), &smoothing)) = least
                && best.as_ref().is_none_or(|best| loss < best.0)
            {
                novelties.iter_mut().for_each(|novelty| novelty.smoothing = smoothing);
                best = Some((loss, novelties, odds));
            }
        }
        best.map(|(_, novelties, odds)| (novelties, odds)).ok_or(Error::NoPoints)
    }
}

/// The distinct labels, ascending, and the points of each.
pub(crate) fn by_label<Label: Ord + Clone>(
    cloud: &Cloud<'_>,
    labels: &[Label],
) -> Result<(Vec<Label>, Vec<DMatrix<f64>>), Error> {
    let count = labels.len();
    require(count == cloud.count, "the number of labels", "the number of points", count as f64)?;
    let (n, mut members) = (cloud.extents.len(), BTreeMap::<&Label, Vec<f64>>::new());
    for (row, label) in labels.iter().enumerate() {
        members.entry(label).or_default().extend(cloud.source.read_row(row, n));
    }
    let class = |(label, rows): (&Label, Vec<f64>)| {
        (label.clone(), DMatrix::from_row_slice(rows.len() / n, n, &rows))
    };
    Ok(members.into_iter().map(class).unzip())
}

/// For each smoothing, the odds that predict a row's class from the other rows, and the nats a row
/// that they leave.
fn left_out_odds(
    novelties: &[Novelty],
    members: &[DMatrix<f64>],
    smoothings: &[f64],
) -> Vec<(Odds, f64)> {
    // A class of one row has nothing to predict that row from.
    let classes = members.iter().enumerate().filter(|(_, rows)| rows.nrows() > 1);
    let all = Vec::from_iter(classes.flat_map(|(c, rows)| (0..rows.nrows()).map(move |i| (c, i))));
    let work = novelties.iter().map(Novelty::work).sum::<usize>() + 1000 * members.len().pow(2);
    let most = (WORK / work).clamp(CHECKED_ROWS.0, CHECKED_ROWS.1);
    let (classes, rows): (Vec<usize>, Vec<usize>) =
        spread_rows(all.len(), most).map(|i| all[i]).unzip();
    let points =
        DMatrix::from_fn(rows.len(), members[0].ncols(), |i, k| members[classes[i]][(rows[i], k)]);
    let scores = parallel::map(novelties, |own| own.at_smoothings(&points, rows.len(), smoothings));
    parallel::map(smoothings.iter().enumerate(), |(s, &smoothing)| {
        let logarithms = Mat::from_fn(members.len(), rows.len(), |c, i| {
            let (score, count) = (scores[c][s][i], members[c].nrows());
            if c == classes[i] { novelties[c].left_out(score, count, smoothing) } else { score }
                .ln()
        });
        let (odds, loss) = Odds::fit(&logarithms, &classes);
        (odds, loss / rows.len().max(1) as f64)
    })
}

impl<Label> Classifier<Label> {
    /// The distinct labels, ascending.
    pub fn classes(&self) -> &[Label] {
        &self.classes
    }

    /// The score of each of [`Self::classes`]. All have the same degree and smoothing.
    pub fn novelties(&self) -> &[Novelty] {
        &self.novelties
    }

    /// The probabilities: one row for each point, and one column for each class.
    ///
    /// # Errors
    ///
    /// Those of [`Novelty::scores`].
    pub fn probabilities(&self, points: impl Points) -> Result<DMatrix<f64>, Error> {
        let cloud = Cloud::with_variables(&points, self.novelties[0].center.len())?;
        let scores: Vec<Vec<f64>> = self
            .novelties
            .iter()
            .map(|novelty| novelty.scores_of(&cloud))
            .collect::<Result<_, _>>()?;
        let mut all = DMatrix::from_fn(scores.len(), cloud.count, |c, i| scores[c][i].ln());
        all.as_mut_slice().chunks_mut(scores.len()).for_each(|row| self.odds.apply(row));
        Ok(all.transpose().map(f64::exp))
    }

    /// The likeliest class of each point.
    ///
    /// # Errors
    ///
    /// Those of [`Novelty::scores`].
    pub fn predict(&self, points: impl Points) -> Result<Vec<Label>, Error>
    where
        Label: Clone,
    {
        let chances = self.probabilities(points)?.transpose();
        Ok(chances.column_iter().map(|row| self.classes[row.argmax().0].clone()).collect())
    }
}
