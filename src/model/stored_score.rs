//! A novelty and a classifier as they are stored. Their eigenpairs are computed again on loading.

use faer::Mat;
use nalgebra::DMatrix;
use serde::{Deserialize, Serialize};

use super::{check_entries, invalid, require};
use crate::score::{Data, MOST_EIGENVALUES, Odds};
use crate::terms::count_up_to;
use crate::{Classifier, Error, Novelty, Scoring};

#[derive(Serialize, Deserialize)]
pub(super) struct StoredNovelty {
    novelty: Score,
}

#[derive(Serialize, Deserialize)]
pub(super) struct StoredClassifier {
    power: f64,
    classifier: Vec<Class>,
}

#[derive(Serialize, Deserialize)]
struct Class {
    label: String,
    offset: f64,
    novelty: Score,
}

/// It has either `rows` or `gram`, of which row i holds the first i + 1 entries.
#[derive(Serialize, Deserialize)]
struct Score {
    degree: usize,
    smoothing: f64,
    center: Vec<f64>,
    axes: Vec<Vec<f64>>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    rows: Vec<Vec<f64>>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    gram: Vec<Vec<f64>>,
}

impl StoredNovelty {
    pub fn new(novelty: &Novelty) -> Self {
        Self { novelty: Score::new(novelty) }
    }

    pub fn checked(self, n: usize) -> Result<Novelty, Error> {
        self.novelty.checked(n)
    }
}

impl StoredClassifier {
    pub fn new(found: &Classifier<String>) -> Result<Self, Error> {
        let classes = found.classes.iter().zip(&found.odds.offsets).zip(&found.novelties);
        let class = |((label, &offset), novelty): ((&String, &f64), &Novelty)| Class {
            label: label.clone(),
            offset,
            novelty: Score::new(novelty),
        };
        let stored = Self { power: found.odds.power, classifier: classes.map(class).collect() };
        stored.check_size().map(|()| stored)
    }

    pub fn checked(self, n: usize) -> Result<Classifier<String>, Error> {
        require(!self.classifier.is_empty(), || "`classifier` has no class".into())?;
        self.check_size()?;
        let odds =
            Odds { power: self.power, offsets: self.classifier.iter().map(|c| c.offset).collect() };
        require(odds.offsets.iter().chain([&odds.power]).all(|x| x.abs() < 1e100), || {
            "`power` or an `offset` is too large".into()
        })?;
        let classes = self.classifier.iter().map(|class| class.label.clone()).collect();
        let novelties = self.classifier.into_iter().map(|class| class.novelty.checked(n));
        Ok(Classifier { classes, novelties: novelties.collect::<Result<_, _>>()?, odds })
    }

    fn check_size(&self) -> Result<(), Error> {
        let scores = || self.classifier.iter().map(|class| &class.novelty);
        let terms = scores().map(|own| count_up_to(own.center.len(), own.degree.min(100))).max();
        check_entries(scores().map(|own| own.rows.len() + own.gram.len()).sum(), terms.unwrap_or(0))
    }
}

impl Score {
    fn new(novelty: &Novelty) -> Self {
        let (mut rows, mut gram) = (Vec::new(), Vec::new());
        match &novelty.data {
            Data::Rows(all) => rows.extend(all.row_iter().map(|row| row.iter().copied().collect())),
            Data::Gram(all) => {
                gram.extend((0..all.ncols()).map(|j| all.col_as_slice(j)[..=j].to_vec()))
            }
        }
        let axes =
            (0..novelty.axes.ncols()).map(|j| novelty.axes.col_as_slice(j).to_vec()).collect();
        let (degree, smoothing, center) =
            (novelty.degree, novelty.smoothing, novelty.center.clone());
        Self { degree, smoothing, center, axes, rows, gram }
    }

    fn checked(self, n: usize) -> Result<Novelty, Error> {
        let Self { degree, smoothing, center, axes, rows, gram } = self;
        Scoring::new().degree(degree).smoothing(smoothing).check(n).map_err(invalid)?;
        require(
            axes.len() == n && axes.iter().chain(&rows).chain([&center]).all(|x| x.len() == n),
            || {
                format!(
                    "there must be {n} `axes`, and {n} numbers in each, in `center` and in each of `rows`"
                )
            },
        )?;
        let size = count_up_to(n, degree);
        let is_triangle =
            gram.len() == size && gram.iter().enumerate().all(|(i, row)| row.len() == i + 1);
        require(rows.len() + gram.len() <= MOST_EIGENVALUES + 1, || {
            "`rows` or `gram` is too long".into()
        })?;
        require(is_triangle || !rows.is_empty(), || {
            format!("a novelty needs `rows`, or a triangle of {size} rows as `gram`")
        })?;
        let data = match is_triangle {
            true => Data::Gram(Mat::from_fn(size, size, |i, j| gram[i.max(j)][i.min(j)])),
            false => Data::Rows(DMatrix::from_fn(rows.len(), n, |i, k| rows[i][k])),
        };
        let axes = Mat::from_fn(n, n, |k, j| axes[j][k]);
        Novelty::blank(center, axes, degree, smoothing).solved(data).map_err(invalid)
    }
}
