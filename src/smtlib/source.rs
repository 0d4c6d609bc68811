//! Cuts a stream into commands, and never waits for a byte past the end of one.

use std::io::{self, Read};

use super::encoding::{Decoder, characters};
use super::lexer::{find, is_space};
use super::{Fault, limits};
use crate::error::{Error, ErrorKind};
use crate::runtime::budget;

const FIRST_READ: usize = 8 << 10;
const LARGEST_READ: usize = 64 << 10;

#[derive(Clone, Copy, PartialEq, Eq)]
enum State {
    /// Between commands.
    Gap,
    /// In text outside any parenthesis.
    Stray,
    Code,
    Comment,
    /// In a string or a quoted symbol, which this byte ends.
    Quoted(u8),
}

/// The place of a byte of the buffer in the whole text.
#[derive(Clone, Copy)]
struct Cursor {
    offset: usize,
    line: usize,
    column: usize,
    after_return: bool,
}

impl Cursor {
    fn advance(&mut self, buffer: &[u8], offset: usize) {
        let mut passed = &buffer[self.offset..offset];
        if let Some(last) = passed.last()
            && std::mem::replace(&mut self.after_return, *last == b'\r')
        {
            passed = passed.strip_prefix(b"\n").unwrap_or(passed);
        }
        let returns = count(passed, b'\r');
        let pairs = if returns == 0 { 0 } else { passed.windows(2).filter(|pair| pair == b"\r\n").count() };
        let breaks = count(passed, b'\n') + returns - pairs;
        if breaks > 0 {
            (self.line, self.column) = (self.line + breaks, 1);
            passed = passed.rsplit(|byte| matches!(byte, b'\n' | b'\r')).next().unwrap_or(passed);
        }
        self.column += if passed.is_ascii() {
            passed.len()
        } else {
            characters(passed).filter(|&character| character != '\u{FEFF}').count()
        };
        self.offset = offset;
    }
}

const BLOCK: usize = 32;

/// Counts in a byte, which the compiler does for many at a time.
#[inline(always)]
fn count_in_block(block: &[u8], wanted: u8) -> usize {
    let mut count = 0u8;
    for &byte in block {
        count += u8::from(byte == wanted);
    }
    count.into()
}

fn count(text: &[u8], wanted: u8) -> usize {
    text.chunks(4 * BLOCK).map(|block| count_in_block(block, wanted)).sum()
}

pub(super) struct Source<'a> {
    decoder: Decoder<'a>,
    buffer: Vec<u8>,
    /// The current command is `start..scanned`, and `scanned..filled` is read ahead.
    start: usize,
    scanned: usize,
    filled: usize,
    read_size: usize,
    ended: bool,
    state: State,
    depth: usize,
    /// Where the last string or quoted symbol began, from `start`.
    quote: usize,
    /// At or before `start`. Lines are counted only for an error, or before text is dropped.
    cursor: Cursor,
}

impl<'a> Source<'a> {
    pub(super) fn new(input: &'a mut dyn Read, expected_bytes: Option<usize>) -> Source<'a> {
        Source {
            decoder: Decoder::new(input),
            buffer: Vec::new(),
            start: 0,
            scanned: 0,
            filled: 0,
            read_size: expected_bytes.map_or(FIRST_READ, |bytes| LARGEST_READ.min(bytes + 2)),
            ended: false,
            state: State::Gap,
            depth: 0,
            quote: 0,
            cursor: Cursor { offset: 0, line: 1, column: 1, after_return: false },
        }
    }

    /// Moves to the next command or stray text; `None` at the end. A fault ends the text.
    pub(super) fn next(&mut self, memory_limit: Option<usize>) -> io::Result<Option<Result<(), Fault>>> {
        (self.start, self.state, self.depth) = (self.scanned, State::Gap, 0);
        let most = memory_limit.map_or(limits::COMMAND_BYTES, |bytes| bytes.min(limits::COMMAND_BYTES));
        loop {
            let complete = self.scan();
            if self.scanned - self.start > most {
                (self.ended, self.filled) = (true, self.scanned);
                let cause = if most < limits::COMMAND_BYTES { ", which memory-mb sets" } else { "" };
                let message = format!("this command is past the limit of {most} bytes{cause}");
                return Ok(Some(Err(Fault::new(0, ErrorKind::Limit, message))));
            }
            if complete {
                return Ok(Some(Ok(())));
            }
            if self.ended {
                return Ok(self.at_the_end());
            }
            self.fill()?;
        }
    }

    /// The text of the current command.
    pub(super) fn text(&self) -> &[u8] {
        &self.buffer[self.start..self.scanned]
    }

    /// The error of a fault in the current command, with its line and column.
    pub(super) fn locate(&mut self, fault: Fault) -> Error {
        let (offset, error) = *fault.0;
        self.cursor.advance(&self.buffer, self.start);
        let mut place = self.cursor;
        place.advance(&self.buffer, self.start + offset);
        Error::new(error.kind(), format!("line {} column {}: {error}", place.line, place.column))
    }

    fn at_the_end(&self) -> Option<Result<(), Fault>> {
        let (offset, message) = match self.state {
            State::Stray => return Some(Ok(())),
            _ if self.depth == 0 => return None,
            State::Quoted(b'"') => (self.quote, "unclosed string: the text ends before its closing quote".into()),
            State::Quoted(_) => (self.quote, "unclosed quoted symbol: the text ends before its closing |".into()),
            _ => {
                (0, format!("unclosed parenthesis: this command lacks {} closing ) at the end of the text", self.depth))
            }
        };
        Some(Err(Fault::new(offset, ErrorKind::Syntax, message)))
    }

    fn fill(&mut self) -> io::Result<()> {
        if self.start >= self.read_size {
            self.cursor.advance(&self.buffer, self.start);
            self.buffer.copy_within(self.start..self.filled, 0);
            self.filled -= self.start;
            (self.start, self.scanned, self.cursor.offset) = (0, self.filled, 0);
        }
        // Short reads fill the room that is there; zeroing more of it would touch new pages.
        let room = self.buffer.len() - self.filled;
        let amount = if room > 0 { room.min(self.read_size) } else { self.read_size };
        self.ended = !self.decoder.append(&mut self.buffer, &mut self.filled, amount)?;
        let gained = self.filled - self.scanned;
        if gained >= self.read_size {
            self.read_size = LARGEST_READ.min(2 * self.read_size);
        }
        budget::spend(gained / 8).map_err(|_| io::ErrorKind::TimedOut.into())
    }

    /// Scans what has been read, and tells whether the command ends there.
    fn scan(&mut self) -> bool {
        while self.scanned < self.filled {
            let rest = &self.buffer[self.scanned..self.filled];
            let stop = match self.state {
                State::Gap => rest.iter().position(|&byte| !is_space(byte)),
                State::Stray => rest.iter().position(|byte| matches!(byte, b'(' | b';' | b'\n' | b'\r')),
                State::Comment => rest.iter().position(|byte| matches!(byte, b'\n' | b'\r')),
                State::Quoted(quote) => find(rest, quote),
                State::Code => skip_code(rest, &mut self.depth),
            };
            self.scanned += stop.unwrap_or(rest.len());
            if self.depth == 0 && matches!(self.state, State::Gap | State::Comment) {
                self.start = self.scanned;
            }
            let Some(stop) = stop else { break };
            if self.state == State::Stray {
                return true;
            }
            self.scanned += 1;
            self.state = match (self.state, rest[stop]) {
                (State::Gap | State::Code, b';') => State::Comment,
                (State::Gap, b'(') => {
                    self.depth = 1;
                    State::Code
                }
                (State::Gap, _) => State::Stray,
                (State::Code, b')') => return true,
                (State::Code, quote) => {
                    self.quote = self.scanned - 1 - self.start;
                    State::Quoted(quote)
                }
                _ if self.depth == 0 => {
                    self.start = self.scanned;
                    State::Gap
                }
                _ => State::Code,
            };
        }
        false
    }
}

/// Follows `depth` to the parenthesis that ends the command, or to the first quote or comment.
fn skip_code(text: &[u8], depth: &mut usize) -> Option<usize> {
    let opens_text = |byte: u8| (byte == b'|') | (byte == b'"') | (byte == b';');
    for (index, block) in text.chunks(BLOCK).enumerate() {
        if let Some(block) = block.first_chunk::<BLOCK>() {
            let closed = count_in_block(block, b')');
            if closed < *depth && !block.iter().fold(false, |found, &byte| found | opens_text(byte)) {
                *depth = *depth + count_in_block(block, b'(') - closed;
                continue;
            }
        }
        for (position, &byte) in block.iter().enumerate() {
            *depth = *depth + usize::from(byte == b'(') - usize::from(byte == b')');
            if *depth == 0 || opens_text(byte) {
                return Some(index * BLOCK + position);
            }
        }
    }
    None
}
