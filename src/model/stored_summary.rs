//! A summary as it is stored.

use crate::Summary;
use crate::linalg::Triangle;

const FORMAT: u64 = 1;

/// Column j of `factor` has j + 1 entries and belongs to the j-th term in ascending grevlex.
/// Coordinate k is centred and divided by the least power of two above `reach[k]`.
#[derive(serde::Serialize, serde::Deserialize)]
struct Stored {
    #[serde(deserialize_with = "known_format")]
    format: u64,
    degree: usize,
    center: Vec<f64>,
    count: usize,
    reach: Vec<f64>,
    factor: Vec<Vec<f64>>,
}

fn known_format<'de, D: serde::Deserializer<'de>>(input: D) -> Result<u64, D::Error> {
    match serde::Deserialize::deserialize(input)? {
        FORMAT => Ok(FORMAT),
        other => Err(serde::de::Error::custom(format!(
            "the summary has format {other}, and this version reads format {FORMAT}"
        ))),
    }
}

impl serde::Serialize for Summary {
    fn serialize<S: serde::Serializer>(&self, output: S) -> Result<S::Ok, S::Error> {
        Stored::from(self.clone()).serialize(output)
    }
}

impl<'de> serde::Deserialize<'de> for Summary {
    fn deserialize<D: serde::Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
        Stored::deserialize(input)?.checked().map_err(serde::de::Error::custom)
    }
}

impl From<Summary> for Stored {
    fn from(summary: Summary) -> Self {
        let r = summary.factor();
        let Summary { degree, center, count, reach, .. } = summary;
        let factor = (0..r.size()).map(|j| r.column(j).to_vec()).collect();
        Self { format: FORMAT, degree, center, count, reach, factor }
    }
}

impl Stored {
    fn checked(self) -> Result<Summary, String> {
        let Stored { degree, center, count, reach, factor, .. } = self;
        let empty =
            Summary::centered(&center, degree).map_err(|e| format!("damaged summary: {e}"))?;
        let damaged = |what: &str| Err(format!("damaged summary: {what}"));
        if reach.len() != center.len() || !reach.iter().all(|x| (0.0..=f64::MAX).contains(x)) {
            return damaged("`reach` needs one finite number, not negative, for each variable");
        } else if factor.len() != empty.table.terms().len() {
            return damaged("`factor` needs one column for each term");
        }
        // The constant's column has length √N, and no term exceeds 4 per degree in its frame.
        let root = (count as f64).sqrt();
        let mut r = Triangle::default();
        for (j, (column, term)) in factor.iter().zip(empty.table.terms()).enumerate() {
            let bound = 1.001 * root * 4f64.powi(term.degree() as i32);
            if column.len() != j + 1 || !column.iter().all(|x| x.is_finite() && x.abs() <= bound) {
                return damaged(&format!(
                    "column {j} of `factor` has the wrong length or an impossible entry"
                ));
            }
            r.push(&column[..j], column[j]);
        }
        if (factor[0][0].abs() - root).abs() > 1e-9 * root {
            return damaged("`count` does not match `factor`");
        }
        Ok(Summary { count, reach, parts: vec![(count, r)], ..empty })
    }
}
