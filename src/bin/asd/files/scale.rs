//! Brings doubles of any scale into the range of floats.

/// Magnitudes between this and its inverse are safe to add up as floats.
const LARGEST: f64 = 1e30;
/// A median between this and its inverse is left alone, as KV needs true LLRs as they are.
const LARGEST_MEDIAN: f64 = 1e15;

/// Scales soft bits together, if they need it. Zeros, infinities and signs stay as they are.
pub fn fit_floats(values: &mut [f64]) {
    let is_ordinary = |value: &f64| value.is_finite() && *value != 0.0;
    let is_within = |limit: f64, magnitude: f64| (1.0 / limit..=limit).contains(&magnitude);
    let magnitudes = || values.iter().copied().filter(is_ordinary).map(f64::abs);
    if magnitudes().all(|magnitude| is_within(LARGEST, magnitude)) {
        return;
    }
    // The median, since a few bits may be marked as certain by a huge value.
    let mut magnitudes: Vec<f64> = magnitudes().collect();
    let middle = (magnitudes.len() - 1) / 2;
    let median = *magnitudes.select_nth_unstable_by(middle, f64::total_cmp).1;
    let unit = if is_within(LARGEST_MEDIAN, median) { 1.0 } else { median };
    for value in values.iter_mut().filter(|value| is_ordinary(value)) {
        *value = (value.abs() / unit).clamp(1.0 / LARGEST, LARGEST).copysign(*value);
    }
}
