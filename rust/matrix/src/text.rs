//! A parallel reader for matrices that need no guess and no message: PHYLIP with a line for each sample, square
//! or a lower triangle, and square TSV with an empty corner. It declines all else, faults included.

use pyspam_runtime::{Control, with_huge_pages};
use rayon::prelude::*;

pub struct Plain {
    pub names: Vec<String>,
    /// The whole square: symmetric, 0 on the diagonal, and elsewhere NaN or finite and not negative.
    pub values: Vec<f64>,
    pub is_table: bool,
    pub has_diagonal: bool,
}

pub fn read_plain(text: &[u8], most: usize, control: &Control) -> Option<Plain> {
    let mut start = 0;
    let mut lines = memchr::memchr_iter(b'\n', text)
        .chain([text.len()])
        .map(|end| &text[std::mem::replace(&mut start, end + 1)..end])
        .map(|line| line.strip_suffix(b"\r").unwrap_or(line))
        .filter(|line| !line.is_empty());
    let head = lines.next()?;
    let rows: Vec<&[u8]> = lines.take(most + 1).collect();
    let size = rows.len();
    if !(3..=most).contains(&size) || text.len() < size * (size - 1) {
        return None;
    }
    let (names, rows): (Vec<String>, Vec<&[u8]>) = rows.into_iter().map(split_name).collect::<Option<_>>()?;
    let is_table = head[0] == b'\t';
    let is_announced = if is_table {
        head[1..].split(|&byte| byte == b'\t').eq(names.iter().map(String::as_bytes))
    } else {
        !head.contains(&b'\r') && head.trim_ascii() == size.to_string().as_bytes()
    };
    let first = rows[0].split(u8::is_ascii_whitespace).filter(|field| !field.is_empty()).count();
    let is_square = first == size;
    if !is_announced || !(is_square || (first < 2 && !is_table)) {
        return None;
    }
    let mut values = with_huge_pages(size * size);
    values.par_extend(rayon::iter::repeat_n(0.0, size * size));
    values.par_chunks_mut(size).zip(rows).enumerate().try_for_each(|(row, (cells, fields))| {
        control.check().ok()?;
        read_row(fields, &mut cells[..if is_square { size } else { row + first }], is_table)?;
        (cells[row] == 0.0).then_some(())
    })?;
    let is_symmetric = if is_square {
        (0..size).into_par_iter().step_by(BAND).all(|top| {
            band(top, size).all(|(below, above)| values[below].to_bits() == values[above].to_bits())
        })
    } else {
        for top in (0..size).step_by(BAND) {
            band(top, size).for_each(|(below, above)| values[above] = values[below]);
        }
        true
    };
    is_symmetric.then_some(Plain { names, values, is_table, has_diagonal: first > 0 })
}

const BAND: usize = 32;

/// The cells below the diagonal in a band of rows, with their mirror images, in an order that suits the cache.
fn band(top: usize, size: usize) -> impl Iterator<Item = (usize, usize)> {
    let end = size.min(top + BAND);
    (0..end).flat_map(move |column| {
        (top.max(column + 1)..end).map(move |row| (row * size + column, column * size + row))
    })
}

/// A name ends at the line's first tab or, without one, at its first space.
fn split_name(line: &[u8]) -> Option<(String, &[u8])> {
    let end = memchr::memchr(b'\t', line).or_else(|| memchr::memchr(b' ', line)).unwrap_or(line.len());
    let name = str::from_utf8(&line[..end]).ok()?.trim_matches(' ');
    let is_odd = |c: char| c.is_control() || (c.is_whitespace() && c != ' ') || "\",;".contains(c);
    (!name.is_empty() && !name.contains(is_odd)).then(|| (name.to_owned(), &line[end..]))
}

fn read_row(mut text: &[u8], cells: &mut [f64], is_table: bool) -> Option<()> {
    for cell in cells {
        if is_table {
            text = text.strip_prefix(b"\t")?;
        } else {
            while let [b' ' | b'\t', rest @ ..] = text {
                text = rest;
            }
        }
        (*cell, text) = number(text)?;
    }
    text.iter().all(|byte| matches!(byte, b' ' | b'\t')).then_some(())
}

/// The number at the start of the text, and what follows it.
fn number(text: &[u8]) -> Option<(f64, &[u8])> {
    const POWERS: [f64; 16] =
        [1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15];
    let mut digits = 0_i64;
    let mut take_digits = |mut end: usize| {
        while let Some(byte @ b'0'..=b'9') = text.get(end) {
            digits = digits.wrapping_mul(10).wrapping_add(i64::from(byte - b'0'));
            end += 1;
        }
        end
    };
    let whole = take_digits(0);
    let end = if text.get(whole) == Some(&b'.') { take_digits(whole + 1) } else { whole };
    if whole > 0 && end <= 15 && matches!(text.get(end), None | Some(b' ' | b'\t')) {
        // Both numbers are exact, so their quotient is rounded correctly.
        return Some((digits as f64 / POWERS[(end - whole).saturating_sub(1)], &text[end..]));
    }
    let length = text[end..].iter().take_while(|byte| !matches!(byte, b' ' | b'\t')).count();
    let (field, rest) = text.split_at(end + length);
    let value: f64 = str::from_utf8(field).ok()?.parse().ok()?;
    (value.is_sign_positive() && !value.is_infinite()).then_some((value, rest))
}
