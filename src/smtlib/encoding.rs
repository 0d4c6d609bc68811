//! Text as people save it: UTF-8, UTF-16, UTF-32 or a Western code page.

use std::borrow::Cow;
use std::io::{self, Read};

#[derive(Clone, Copy, PartialEq, Eq)]
enum Encoding {
    /// One byte for each ASCII character.
    Narrow,
    Wide {
        bytes: usize,
        big_endian: bool,
    },
}

impl Encoding {
    /// The encoding of text that starts with `head`, as soon as that shows. A script starts with
    /// a byte-order mark or with ASCII, so its zero bytes give the width away.
    fn detect(head: &[u8]) -> Option<Encoding> {
        let wide = |bytes, big_endian| Some(Encoding::Wide { bytes, big_endian });
        match head {
            [0, 0, 0xFE, 0xFF, ..] | [0, 0, 0, 1..=0x7F, ..] => wide(4, true),
            [0xFF, 0xFE, 0, 0, ..] | [1..=0x7F, 0, 0, 0, ..] => wide(4, false),
            [0xFE, 0xFF, ..] | [0, 1..=0x7F, ..] => wide(2, true),
            [0xFF, 0xFE, _, _, ..] | [1..=0x7F, 0, _, _, ..] => wide(2, false),
            [] | [_] | [0xFF, 0xFE] | [0xFF, 0xFE, _] | [_, 0] | [_, 0, _] => None,
            _ => Some(Encoding::Narrow),
        }
    }
}

/// Turns wide text into UTF-8, and passes narrow text through.
pub(super) struct Decoder<'a> {
    input: &'a mut dyn Read,
    encoding: Option<Encoding>,
    /// Bytes that make no whole character yet.
    undecoded: Vec<u8>,
}

impl<'a> Decoder<'a> {
    pub(super) fn new(input: &'a mut dyn Read) -> Decoder<'a> {
        Decoder { input, encoding: None, undecoded: Vec::new() }
    }

    /// Reads once, at most `amount` bytes, and appends what that gives to `text[..*filled]`.
    /// Tells whether the input goes on.
    pub(super) fn append(&mut self, text: &mut Vec<u8>, filled: &mut usize, amount: usize) -> io::Result<bool> {
        if text.len() < *filled + amount {
            text.resize(*filled + amount, 0);
        }
        let count = loop {
            match self.input.read(&mut text[*filled..*filled + amount]) {
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                result => break result?,
            }
        };
        let fresh = &text[*filled..*filled + count];
        if self.undecoded.is_empty() {
            self.encoding = self.encoding.or_else(|| Encoding::detect(fresh));
            if self.encoding == Some(Encoding::Narrow) {
                *filled += count;
                return Ok(count > 0);
            }
        }
        self.undecoded.extend_from_slice(fresh);
        self.encoding = self.encoding.or_else(|| Encoding::detect(&self.undecoded));
        text.truncate(*filled);
        match self.encoding {
            Some(Encoding::Wide { bytes, big_endian }) => self.narrow(bytes, big_endian, text),
            None if count > 0 || self.undecoded == [0xFF, 0xFE] => {}
            _ => text.append(&mut self.undecoded),
        }
        *filled = text.len();
        Ok(count > 0)
    }

    fn narrow(&mut self, bytes: usize, big_endian: bool, text: &mut Vec<u8>) {
        let value = |unit: &[u8]| {
            let shift = |value: u32, byte: &u8| value << 8 | u32::from(*byte);
            if big_endian { unit.iter().fold(0, shift) } else { unit.iter().rev().fold(0, shift) }
        };
        let mut units: Vec<u32> = self.undecoded.chunks_exact(bytes).map(value).collect();
        // The second half of a surrogate pair may not have arrived.
        units.pop_if(|unit| (0xD800..0xDC00).contains(unit));
        self.undecoded.drain(..units.len() * bytes);
        let write = |character: Option<char>| {
            text.extend(character.unwrap_or(char::REPLACEMENT_CHARACTER).encode_utf8(&mut [0; 4]).bytes());
        };
        if bytes == 2 {
            char::decode_utf16(units.iter().map(|&unit| unit as u16)).map(Result::ok).for_each(write);
        } else {
            units.into_iter().map(char::from_u32).for_each(write);
        }
    }
}

/// What Windows-1252 has where Latin-1 has control codes.
const WINDOWS_1252: &str = "€\u{81}‚ƒ„…†‡ˆ‰Š‹Œ\u{8D}Ž\u{8F}\u{90}‘’“”•–—˜™š›œ\u{9D}žŸ";

/// The characters of narrow text. A byte that is no part of UTF-8 is read as Latin-1.
pub(super) fn characters(bytes: &[u8]) -> impl Iterator<Item = char> {
    let legacy = |&byte: &u8| WINDOWS_1252.chars().nth(usize::from(byte ^ 0x80)).unwrap_or(byte.into());
    bytes.utf8_chunks().flat_map(move |chunk| chunk.valid().chars().chain(chunk.invalid().iter().map(legacy)))
}

/// Narrow text as UTF-8, with each line ended by a line feed.
pub(super) fn decode(bytes: &[u8]) -> Cow<'_, str> {
    match str::from_utf8(bytes) {
        Ok(text) if !bytes.contains(&b'\r') => text.into(),
        _ => characters(bytes).collect::<String>().replace("\r\n", "\n").replace('\r', "\n").into(),
    }
}
