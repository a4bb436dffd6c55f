//! From bytes in any common encoding to lines.

use std::io::{BufRead, BufReader, Cursor, Read};

use encoding_rs::{UTF_16BE, UTF_16LE, WINDOWS_1252};
use encoding_rs_io::DecodeReaderBytesBuilder;

/// The most bytes in a line.
const LINE_LIMIT: usize = 1 << 20;
/// The most bytes at hand at a time, so that no whole line in them passes the limit.
const BUFFER: usize = LINE_LIMIT;
/// The bytes that tell another format.
const SIGNATURE: u64 = 256;

#[derive(Clone, Default)]
pub struct Line {
    /// Counted from 1.
    pub number: usize,
    pub text: String,
    /// The number of lines that its quoted cells go on for.
    pub continued: usize,
    /// The last `#` line since the line before, without its mark.
    pub comment: String,
}

impl Line {
    /// Whether it starts with a `#` that belongs to no failed formula and to no colour.
    pub fn has_mark(&self) -> bool {
        let Some(rest) = self.text.trim_start().strip_prefix('#') else { return false };
        let (code, after) = rest.split_at(rest.bytes().take_while(u8::is_ascii_hexdigit).count());
        let is_colour = [6, 8].contains(&code.len())
            && code.contains(char::is_alphabetic)
            && after.starts_with([',', ';', '\t']);
        !is_colour && !super::cells::is_formula_error(self.text.trim_start())
    }
}

pub struct Lines<'a> {
    reader: Box<dyn BufRead + 'a>,
    bytes: Vec<u8>,
    number: usize,
    after_return: bool,
}

fn unreadable(error: std::io::Error) -> String {
    format!("cannot read it: {error}")
}

impl<'a> Lines<'a> {
    pub fn new(mut source: impl Read + 'a) -> Result<Self, String> {
        let mut start = Vec::new();
        source.by_ref().take(SIGNATURE).read_to_end(&mut start).map_err(unreadable)?;
        if let Some(format) = super::foreign::format(&start) {
            return Err(format!("it is {format}, not a table; save or unpack its numbers as CSV"));
        }
        // Whatever its names, a table in UTF-16 has digits and separators, each with a zero byte.
        let is_plain = |high: usize| {
            let units = start.chunks_exact(2).filter(|unit| unit[high] == 0 && unit[1 - high] != 0);
            units.count() >= (start.len() / 16).max(2)
        };
        let unmarked = [(1, UTF_16LE), (0, UTF_16BE)].into_iter().find(|(high, _)| is_plain(*high));
        let unmarked = unmarked.map(|(_, encoding)| encoding);
        let decoder = (DecodeReaderBytesBuilder::new().encoding(unmarked))
            .utf8_passthru(true)
            .strip_bom(true)
            .build(Cursor::new(start).chain(source));
        let reader = Box::new(BufReader::with_capacity(BUFFER, decoder));
        Ok(Self { reader, bytes: Vec::new(), number: 0, after_return: false })
    }

    /// Reads the next line that is not empty. Returns whether there is one.
    pub fn next(&mut self, line: &mut Line) -> Result<bool, String> {
        line.text.clear();
        while line.text.trim_start().is_empty() {
            line.text.clear();
            if !self.append(&mut line.text)? {
                return Ok(false);
            }
        }
        line.number = self.number;
        let mut is_open = !line.has_mark() && ends_in_quote(&line.text, false);
        while is_open {
            let start = line.text.len();
            line.text.push(' ');
            if self.append(&mut line.text) != Ok(true) {
                let number = line.number;
                return Err(format!("line {number}: a quote is not closed; close or remove it"));
            }
            is_open = ends_in_quote(&line.text[start..], true);
        }
        line.continued = self.number - line.number;
        Ok(true)
    }

    /// Shows `take` the bytes at hand. It returns how many it has used, and how many lines those are.
    pub fn offer(&mut self, take: impl FnOnce(&[u8]) -> (usize, usize)) -> Result<(), String> {
        let buffer = self.reader.fill_buf().map_err(unreadable)?;
        let start = usize::from(self.after_return && buffer.first() == Some(&b'\n'));
        let (bytes, lines) = take(&buffer[start..]);
        if lines > 0 {
            self.reader.consume(start + bytes);
            (self.number, self.after_return) = (self.number + lines, false);
        }
        Ok(())
    }

    /// Appends one line, whichever way it ends.
    fn append(&mut self, text: &mut String) -> Result<bool, String> {
        self.bytes.clear();
        self.number += 1;
        loop {
            let buffer = self.reader.fill_buf().map_err(unreadable)?;
            if std::mem::take(&mut self.after_return) && buffer.first() == Some(&b'\n') {
                self.reader.consume(1);
                continue;
            } else if buffer.is_empty() && self.bytes.is_empty() {
                return Ok(false);
            }
            let end = buffer.iter().position(|byte| matches!(byte, b'\n' | b'\r' | 0));
            let (length, ending) = (end.unwrap_or(buffer.len()), end.map(|end| buffer[end]));
            self.bytes.extend_from_slice(&buffer[..length]);
            self.reader.consume(length + usize::from(end.is_some()));
            self.after_return = ending == Some(b'\r');
            let number = self.number;
            if ending == Some(0) {
                return Err(format!(
                    "line {number}: it has a zero byte, so it is not text; save it as CSV"
                ));
            } else if text.len() + self.bytes.len() > LINE_LIMIT {
                return Err(format!(
                    "line {number}: it is longer than the limit of 1 MiB; write one point a line"
                ));
            } else if ending.is_some() || length == 0 {
                break;
            }
        }
        match str::from_utf8(&self.bytes) {
            Ok(line) => text.push_str(line),
            Err(_) => text.push_str(&WINDOWS_1252.decode_without_bom_handling(&self.bytes).0),
        }
        Ok(true)
    }
}

/// Whether a cell starts with a quote that does not end. A quote within a cell, as in 5", is text.
fn ends_in_quote(text: &str, mut open: bool) -> bool {
    let is_separator = |byte: u8| matches!(byte, b',' | b';' | b'\t' | b'|');
    // A space separates only where nothing else does.
    let (mut may_open, is_spaced) = (true, !text.bytes().any(is_separator));
    for byte in text.bytes() {
        if byte == b'"' && (open || may_open) {
            (open, may_open) = (!open, true);
        } else {
            may_open = is_separator(byte) || byte == b' ' && is_spaced;
        }
    }
    open
}
