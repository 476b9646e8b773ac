//! Numbers as the output files spell them.

use std::fmt::Write;

const SIGNIFICANT: i32 = 9;

/// Appends `value` with nine significant digits and no exponent, which every reader of these formats takes.
pub fn push_number(text: &mut String, value: f64) {
    if value.is_nan() {
        return text.push_str("nan");
    }
    if value == 0.0 {
        return text.push('0');
    }
    let decimals = (SIGNIFICANT - 1).saturating_sub(libm::log10(value.abs()).floor() as i32);
    // Through an integer, since the standard library's exact rounding takes several times as long.
    let written = if (1..=18).contains(&decimals) {
        let unit = 10_u64.pow(decimals as u32);
        let digits = (value.abs() * unit as f64).round() as u64;
        let (sign, width) = (if value < 0.0 { "-" } else { "" }, decimals as usize);
        write!(text, "{sign}{}.{:0width$}", digits / unit, digits % unit)
    } else {
        write!(text, "{value:.*}", decimals.max(0) as usize)
    };
    written.expect("a String takes any text");
    if decimals > 0 {
        text.truncate(text.trim_end_matches('0').trim_end_matches('.').len());
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn spells_numbers_without_an_exponent() {
        let cases = [
            (0.25, "0.25"),
            (1.0 / 3.0, "0.333333333"),
            (5.5155e-12, "0.0000000000055155"),
            (0.999_999_999_9, "1"),
            (-120.0, "-120"),
            (2e10, "20000000000"),
            (-0.0, "0"),
            (f64::NAN, "nan"),
            (f64::INFINITY, "inf"),
        ];
        for (value, expected) in cases {
            let mut text = String::new();
            super::push_number(&mut text, value);
            assert_eq!(text, expected);
        }
    }
}
