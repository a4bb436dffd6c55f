//! Reads the real data sets from the folder named by `VANISHING_DATA`.

use vanishing_ideal::nalgebra::DMatrix;

pub fn load(name: &str) -> DMatrix<f64> {
    let folder = std::env::var("VANISHING_DATA").expect("VANISHING_DATA names the data folder");
    let text = std::fs::read_to_string(format!("{folder}/{name}")).expect(name);
    let rows: Vec<Vec<f64>> = (text.split(['\r', '\n']).filter(|line| !line.is_empty()))
        .map(|line| line.split([',', '\t']).map(|cell| cell.trim().parse().expect(name)).collect())
        .collect();
    DMatrix::from_fn(rows.len(), rows[0].len(), |i, j| rows[i][j])
}

/// Drops the class and maps each column to [0, 1].
pub fn scaled(name: &str) -> DMatrix<f64> {
    let table = load(name);
    let mut points = table.columns(0, table.ncols() - 1).into_owned();
    for mut column in points.column_iter_mut() {
        let (min, max) = (column.min(), column.max());
        column.apply(|x| *x = (*x - min) / (max - min));
    }
    points
}

pub fn reversed(points: &DMatrix<f64>) -> DMatrix<f64> {
    DMatrix::from_fn(points.nrows(), points.ncols(), |i, j| points[(i, points.ncols() - 1 - j)])
}
