//! The picture: curves on a logarithmic axis, with the legend beside them.

use std::ops::Range;

use anyhow::Result;
use plotters::coord::Shift;
use plotters::element::DashedPathElement;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use super::Axis;
use super::curves::{Curve, Curves, Total, confidence_interval};
use super::limit::Limit;
use crate::text::results::Setup;

type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;

const FONT: &str = "sans-serif";
const CHART_WIDTH: u32 = 680;
const CHART_HEIGHT: u32 = 520;
const LEGEND_TOP: i32 = 56;
const LEGEND_PITCH: i32 = 22;
const LONGEST_LABEL: usize = 120;
const LIMIT_POINTS: u32 = 60;
/// A limit falls away to the left as it nears a rate of 1.
const HIGHEST_LIMIT: f64 = 0.5;

/// Okabe and Ito's colours, which most colour-blind readers can tell apart, less the yellow.
const COLOURS: [RGBColor; 7] = [
    RGBColor(0, 0, 0),
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(86, 180, 233),
];
/// Six markers against seven colours give every curve its own pair.
const MARKERS: [&[(i32, i32)]; 6] = [
    &[(-3, -3), (3, -3), (3, 3), (-3, 3)],
    &[(0, -5), (5, 4), (-5, 4)],
    &[(0, -5), (5, 0), (0, 5), (-5, 0)],
    &[(0, 5), (5, -4), (-5, -4)],
    &[(-4, -4), (4, -4), (-4, 4), (4, 4)],
    &[(-4, -5), (5, 0), (-4, 5)],
];

pub fn render(curves: &Curves, limits: &[Limit], axis: Axis, title: Option<&str>) -> Result<String> {
    let curves = curves.all();
    let (common, mut labels) = describe(curves);
    labels.extend(limits.iter().map(|limit| limit.label()));
    let longest = labels.iter().map(|label| label.chars().count()).max().unwrap_or(0);
    let height = CHART_HEIGHT.max((LEGEND_TOP + LEGEND_PITCH * labels.len() as i32) as u32);
    let mut picture = String::new();
    {
        let size = (CHART_WIDTH + 60 + 8 * longest as u32, height);
        let page = SVGBackend::with_string(&mut picture, size).into_drawing_area();
        page.fill(&WHITE)?;
        let (chart, legend) = page.split_horizontally(CHART_WIDTH);
        draw_chart(&chart, curves, limits, axis, &title.map_or(common, printable))?;
        draw_legend(&legend, &labels, curves.len())?;
        page.present()?;
    }
    Ok(picture)
}

/// What all the curves share, and what is left to label each.
fn describe(curves: &[Curve]) -> (String, Vec<String>) {
    let parts = |Setup { code, channel, decoder, llr_scale }: &Setup| -> [String; 4] {
        let scale = if *llr_scale == 1.0 { String::new() } else { format!("LLRs × {llr_scale}") };
        [decoder.clone(), code.clone(), channel.clone(), scale]
    };
    let all: Vec<[String; 4]> = curves.iter().map(|curve| parts(&curve.setup)).collect();
    let is_shared = |part: usize| -> bool { part > 0 && all.iter().all(|parts| parts[part] == all[0][part]) };
    let join = |parts: &[String; 4], shared: bool| -> String {
        let wanted = (0..4).filter(|&part| is_shared(part) == shared && !parts[part].is_empty());
        printable(&wanted.map(|part| parts[part].as_str()).collect::<Vec<&str>>().join(", "))
    };
    (
        all.first().map(|parts| join(parts, true)).unwrap_or_default(),
        all.iter().map(|parts| join(parts, false)).collect(),
    )
}

/// Plotters escapes markup, but XML has no way to write most control characters.
fn printable(text: &str) -> String {
    let is_banned = |character: char| character.is_control() || matches!(character, '\u{fffe}' | '\u{ffff}');
    let shown = text.chars().map(|character| if is_banned(character) { ' ' } else { character });
    shown.take(LONGEST_LABEL).chain(text.chars().nth(LONGEST_LABEL).map(|_| '…')).collect()
}

fn rate(total: &Total) -> f64 {
    total.frame_errors as f64 / total.frames as f64
}

fn span(values: impl Iterator<Item = f64> + Clone) -> Option<Range<f64>> {
    Some(values.clone().reduce(f64::min)?..values.reduce(f64::max)?)
}

fn draw_chart(area: &Area, curves: &[Curve], limits: &[Limit], axis: Axis, title: &str) -> Result<()> {
    let totals: Vec<Total> = curves.iter().flat_map(Curve::totals).collect();
    let rates = span(totals.iter().map(rate).filter(|&rate| rate > 0.0)).unwrap_or(0.1..1.0);
    let top = rates.end.log10().ceil() as i32;
    let bottom = (rates.start.log10().floor() as i32).min(top - 1);
    let limits: Vec<_> = limits.iter().map(|&limit| trace(limit, axis, bottom..top)).collect();
    let levels =
        totals.iter().map(|total| total.level_db).chain(limits.iter().flatten().map(|place| place.0));
    let levels = span(levels).unwrap_or(0.0..0.0);
    let margin = ((levels.end - levels.start) * 0.03).max(0.05);
    // The vertical coordinate is the logarithm, with a line at each digit and a label at each decade.
    let decades: Vec<f64> = (bottom..=top).map(f64::from).collect();
    let digits = (bottom..top)
        .flat_map(|decade| (2..10).map(move |digit| f64::from(decade) + f64::from(digit).log10()));
    let left = levels.start - margin;
    let right = levels.end + margin;
    let mut chart = ChartBuilder::on(area)
        .caption(title, (FONT, 22))
        .margin(14)
        .x_label_area_size(46)
        .y_label_area_size(64)
        .build_cartesian_2d(left..right, f64::from(bottom)..f64::from(top))?;
    chart.draw_series(digits.map(|y| PathElement::new([(left, y), (right, y)], BLACK.mix(0.07))))?;
    chart
        .configure_mesh()
        .max_light_lines(0)
        .bold_line_style(BLACK.mix(0.2))
        .label_style((FONT, 16))
        .axis_desc_style((FONT, 18))
        .x_desc(if axis == Axis::Esn0 { "Es/N0 (dB)" } else { "Eb/N0 (dB)" })
        .y_desc("Frame error rate")
        .y_labels(decades.len())
        .y_label_formatter(&|y| if decades.contains(y) { format!("1e{}", *y as i32) } else { String::new() })
        .draw()?;

    for (index, curve) in curves.iter().enumerate() {
        let drawn: Vec<Total> = curve.totals().filter(|total| total.frame_errors > 0).collect();
        let places = drawn.iter().map(|total| (total.level_db, rate(total).log10()));
        chart.plotting_area().draw(&line(index, places.clone().collect()))?;
        chart.draw_series(drawn.iter().map(|total| {
            let (low, high) = confidence_interval(total.frame_errors, total.frames);
            PathElement::new([low, high].map(|bound| (total.level_db, bound.log10())), colour(index))
        }))?;
        chart.draw_series(places.map(|place| EmptyElement::at(place) + marker(index)))?;
    }
    for (places, index) in limits.into_iter().zip(curves.len()..) {
        chart.plotting_area().draw(&line(index, places))?;
    }
    Ok(())
}

/// A limit's places, from the bottom of the `decades` to their top.
fn trace(limit: Limit, axis: Axis, decades: Range<i32>) -> Vec<(f64, f64)> {
    let bottom = f64::from(decades.start);
    let step = (f64::from(decades.end).min(HIGHEST_LIMIT.log10()) - bottom) / f64::from(LIMIT_POINTS);
    let heights = (0..=LIMIT_POINTS).map(|point| bottom + step * f64::from(point));
    heights.map(|height| (limit.level_db(libm::exp10(height), axis), height)).collect()
}

/// Only the first labels, which are `measured`, have markers.
fn draw_legend(area: &Area, labels: &[String], measured: usize) -> Result<()> {
    let style = TextStyle::from((FONT, 16)).pos(Pos::new(HPos::Left, VPos::Center));
    for (index, label) in labels.iter().enumerate() {
        let y = LEGEND_TOP + LEGEND_PITCH * index as i32;
        area.draw(&line(index, vec![(2, y), (34, y)]))?;
        if index < measured {
            area.draw(&(EmptyElement::at((18, y)) + marker(index)))?;
        }
        area.draw_text(label, &style, (42, y))?;
    }
    Ok(())
}

fn colour(curve: usize) -> RGBColor {
    COLOURS[curve % COLOURS.len()]
}

/// Dashed once the colours repeat.
fn line<'a, Place: Clone + 'a>(curve: usize, places: Vec<Place>) -> DynElement<'a, SVGBackend<'a>, Place> {
    let style = colour(curve).stroke_width(2);
    if curve < COLOURS.len() {
        PathElement::new(places, style).into_dyn()
    } else {
        DashedPathElement::new(places, 7, 4, style).into_dyn()
    }
}

fn marker(curve: usize) -> Polygon<(i32, i32)> {
    Polygon::new(MARKERS[curve % MARKERS.len()], colour(curve))
}
