//! The root of a rising function of one number.

/// Enough to cross the range of a double, and then to halve a bracket down to round-off.
const MOST_TRIALS: usize = 1300;

/// Walks from `from` by ever longer multiples of `stride` until the sign changes, and then narrows
/// that bracket by the Illinois rule. `function` gives 0 for what it cannot tell from 0. Its last call
/// is at the root, so what it leaves behind belongs to that.
pub fn of_rising(mut function: impl FnMut(f64) -> f64, from: f64, mut stride: f64) -> f64 {
    // The nearest point with its value on the negative side, and on the positive.
    let mut sides: [Option<[f64; 2]>; 2] = [None, None];
    let (mut at, mut last_side) = (from, 0);
    for trial in 1..MOST_TRIALS {
        let value = function(at);
        if value == 0.0 || value.is_nan() {
            return at;
        }
        let side = usize::from(value > 0.0);
        if let Some([_, other]) = sides[1 - side].as_mut().filter(|_| side == last_side) {
            *other /= 2.0;
        }
        (sides[side], last_side) = (Some([at, value]), side);
        let [Some([low, below]), Some([high, above])] = sides else {
            at -= stride.copysign(value);
            stride *= 4.0;
            continue;
        };
        let is_inside = |point: &f64| low < *point && *point < high;
        let secant = low + (high - low) * (below / (below - above));
        // Halving now and then bounds the trials, whatever the function does.
        let secant = Some(secant).filter(|_| !trial.is_multiple_of(6));
        match (secant.filter(is_inside)).or(Some(low.midpoint(high)).filter(is_inside)) {
            Some(next) => at = next,
            None => return at,
        }
    }
    function(at);
    at
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_ends_on_the_root_of_a_curve_a_ramp_or_a_jump_from_any_stride() {
        let shapes: [fn(f64) -> f64; 3] = [f64::sinh, |x| x.clamp(-1e-6, 1.0), f64::signum];
        for (shape, stride) in shapes.into_iter().zip([1e-9, 1.0, 1e9]) {
            let mut last = f64::NAN;
            let function = |x: f64| {
                last = x;
                shape(x - 7.3)
            };
            let root = of_rising(function, -2.0, stride);
            assert!((root - 7.3).abs() < 1e-14 && root == last, "{root}");
        }
    }
}
