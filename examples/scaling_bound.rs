//! The paper's figure: how far points can shrink before coefficient normalization must fail.
//!
//! `cargo run --release --features plot --example scaling_bound -- [OUT.svg]`

#[path = "support/retrieval.rs"]
#[expect(dead_code, reason = "shared with `retrieval`")]
mod retrieval;
#[path = "support/varieties.rs"]
#[expect(dead_code, reason = "shared with other examples")]
mod varieties;

use plotters::prelude::*;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let file = std::env::args().nth(1).unwrap_or("scaling_bound.svg".into());
    let root = SVGBackend::new(&file, (680, 480)).into_drawing_area();
    root.fill(&WHITE)?;
    for (area, alpha) in root.split_evenly((3, 1)).iter().zip([1.0, 5.0, 10.0]) {
        let (xi, valid) =
            retrieval::scaling_bound(alpha, 0)?.ok_or("the configuration was not found")?;
        println!(
            "α = {alpha:>2}: ξ = {xi:.3}; {} values of β work, the least is {}",
            valid.len(),
            valid[0]
        );
        let mut chart = ChartBuilder::on(area)
            .caption(
                format!("α = {alpha}: β that keep the order terms (shaded), ξ = {xi:.3} (dashed)"),
                ("sans-serif", 17),
            )
            .margin(14)
            .x_label_area_size(40)
            .build_cartesian_2d(0.0..1.005, 0.0..1.0)?;
        chart.configure_mesh().disable_mesh().x_desc("β").label_style(("sans-serif", 15)).draw()?;
        let shade = RGBColor(86, 180, 233).filled();
        chart.draw_series(
            valid
                .iter()
                .map(|beta| Rectangle::new([(beta - 0.005, 0.0), (beta + 0.005, 1.0)], shade)),
        )?;
        chart.draw_series(DashedLineSeries::new(
            [(xi, 0.0), (xi, 1.0)],
            6,
            4,
            BLACK.stroke_width(2),
        ))?;
    }
    root.present()?;
    println!("wrote {file}");
    Ok(())
}
