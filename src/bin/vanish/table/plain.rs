//! Runs of plain rows, taken on all threads.
//!
//! This only skips ahead. It stops at any line on which [`Rows::push`] could have something to
//! say, and leaves that line to it.

use memchr::{memchr, memchr_iter, memrchr};
use rayon::prelude::*;

use super::Number;
use super::cells::is_summary;
use super::rows::{Role, Rows};

/// The bytes that one thread takes at a time.
const PIECE: usize = 1 << 16;

/// How far to look ahead. It doubles while all is plain, so that little work is thrown away.
#[derive(Default)]
pub struct Pace {
    pieces: usize,
}

struct Run<T> {
    values: Vec<T>,
    bytes: usize,
    lines: usize,
}

impl Pace {
    /// Adds the plain rows at the start of `bytes`, and returns their numbers of bytes and lines.
    pub fn read<T: Number>(&mut self, bytes: &[u8], rows: &mut Rows<'_, T>) -> (usize, usize) {
        let (mut used, mut lines) = (0, 0);
        if row(bytes, rows, &mut vec![T::from(0); rows.chosen.len()]).is_none() {
            return (0, 0);
        }
        let whole = memrchr(b'\n', bytes).map_or(0, |at| at + 1);
        while used < whole {
            let (mut rest, mut pieces) = (&bytes[used..whole], Vec::new());
            while !rest.is_empty() && pieces.len() <= self.pieces {
                let end = rest
                    .get(PIECE..)
                    .and_then(|tail| memchr(b'\n', tail))
                    .map_or(rest.len(), |at| PIECE + at + 1);
                pieces.extend(rest.split_off(..end));
            }
            let runs: Vec<Run<T>> = pieces.par_iter().map(|piece| run(piece, rows)).collect();
            for (mut run, piece) in runs.into_iter().zip(pieces) {
                // Most of the time goes into touching new pages, which threads can share.
                rows.values.par_extend(run.values.par_drain(..).with_min_len(PIECE / 64));
                (used, lines) = (used + run.bytes, lines + run.lines);
                rows.total.take_if(|_| lines > 0);
                if run.bytes < piece.len() {
                    self.pieces = 0;
                    return (used, lines);
                }
            }
            self.pieces = (2 * self.pieces + 1).min(1 << 10);
        }
        (used, lines)
    }
}

fn run<T: Number>(piece: &[u8], rows: &Rows<'_, T>) -> Run<T> {
    // A number takes two bytes at least, with what ends it.
    let (width, most) = (rows.chosen.len(), memchr_iter(b'\n', piece).count());
    let mut values = vec![T::from(0); (most * width).min(piece.len() / 2)];
    let (mut bytes, mut lines) = (0, 0);
    for point in values.chunks_exact_mut(width) {
        let Some(length) = row(&piece[bytes..], rows, point) else { break };
        (bytes, lines) = (bytes + length, lines + 1);
    }
    values.truncate(lines * width);
    Run { values, bytes, lines }
}

/// Reads a plain row into `point`, and returns its length with the line's end.
#[inline(always)]
fn row<T: Number>(bytes: &[u8], rows: &Rows<'_, T>, point: &mut [T]) -> Option<usize> {
    let separator = rows.layout.separator;
    let is_padding = |byte: u8| byte == b' ' || byte == b'\t' && separator != b'\t';
    let padded = |at: usize| at + bytes[at..].iter().take_while(|&&byte| is_padding(byte)).count();
    let mut at = padded(0);
    for (k, role) in rows.roles.iter().enumerate() {
        let rest = &bytes[at..];
        let length = if let Role::Coordinate(slot) = *role {
            let (value, length) = T::parse_start(rest)?;
            let is_first_point = !rows.has_decimal_point() && rest[..length].contains(&b'.');
            let is_bare = rows.layout.notation.affix(k).is_none();
            point[slot] = (!is_first_point && is_bare).then_some(value)?;
            length
        } else {
            let ends = |byte: &u8| {
                *byte == separator
                    || matches!(byte, b'\n' | b'\r')
                    || separator == b' ' && *byte == b'\t'
            };
            let cell = &rest[..rest.iter().position(ends)?];
            is_plain_label(cell, *role, k == 0, separator).then_some(cell.len())?
        };
        let end = padded(at + length);
        at = match (k + 1 == rows.roles.len(), separator) {
            (true, _) => end,
            (_, b' ') if end > at + length => end,
            _ if *bytes.get(end)? == separator => padded(end + 1),
            _ => return None,
        };
    }
    match bytes[at..] {
        [b'\n', ..] => Some(at + 1),
        [b'\r', b'\n', ..] => Some(at + 2),
        _ => None,
    }
}

fn is_plain_label(cell: &[u8], role: Role, is_first: bool, separator: u8) -> bool {
    let is_ordinary =
        cell.iter().all(|byte| matches!(byte, b' '..=b'~') && !matches!(byte, b'"' | b'#'));
    let suits = match role {
        Role::Margin => cell.is_empty(),
        Role::Text => !str::from_utf8(cell.trim_ascii()).is_ok_and(super::cells::is_figure),
        Role::Label | Role::Time => false,
        _ => true,
    };
    is_ordinary
        && suits
        && !(is_first && is_summary(cell))
        && !(separator == b' ' && cell.is_empty())
}
