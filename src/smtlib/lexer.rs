//! The tokens of one command. A token is a range of the text, so none allocates.

use std::io::BufRead;

use super::encoding::decode;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Token {
    Open,
    Close,
    Symbol,
    /// A symbol between bars.
    Quoted,
    Keyword,
    Numeral,
    String,
    /// A decimal, a bit-vector literal, or a mistake.
    Other,
    End,
}

const IN_SYMBOL: [bool; 256] = {
    let mut table = [false; 256];
    let mut byte = 0u8;
    while byte < 128 {
        table[byte as usize] = byte.is_ascii_graphic()
            && !matches!(byte, b'(' | b')' | b'|' | b'"' | b';' | b':' | b'#' | b',' | b'\'' | b'`' | b'\\')
            && !matches!(byte, b'[' | b']' | b'{' | b'}');
        byte += 1;
    }
    table
};

#[inline(always)]
pub(super) fn in_symbol(byte: u8) -> bool {
    IN_SYMBOL[usize::from(byte)]
}

/// White space, with the form feed and the end-of-file mark that some editors leave.
#[inline(always)]
pub(super) fn is_space(byte: u8) -> bool {
    matches!(byte, b' ' | b'\t'..=b'\r' | 0x1A)
}

/// The first position of `wanted`. `skip_until` is the standard library's way to `memchr`.
pub(super) fn find(text: &[u8], wanted: u8) -> Option<usize> {
    { text }.skip_until(wanted).ok()?.checked_sub(1).filter(|&last| text[last] == wanted)
}

#[derive(Clone)]
pub(super) struct Lexer<'a> {
    text: &'a [u8],
    /// The last token is `start..end`.
    pub(super) start: usize,
    pub(super) end: usize,
}

impl<'a> Lexer<'a> {
    pub(super) fn new(text: &'a [u8]) -> Lexer<'a> {
        Lexer { text, start: 0, end: 0 }
    }

    #[inline(always)]
    pub(super) fn next(&mut self) -> Token {
        let (text, mut at) = (self.text, self.end);
        while let Some(&byte) = text.get(at) {
            if byte == b' ' || byte == b'\n' {
                at += 1;
                continue;
            }
            (self.start, self.end) = (at, at + 1);
            return match byte {
                b'(' => Token::Open,
                b')' => Token::Close,
                b'0'..=b'9' => self.numeral(),
                _ if in_symbol(byte) => {
                    self.extend(in_symbol);
                    Token::Symbol
                }
                _ => match self.rare(byte) {
                    Some(token) => token,
                    None => {
                        at = self.end;
                        continue;
                    }
                },
            };
        }
        (self.start, self.end) = (at, at);
        Token::End
    }

    pub(super) fn peek(&self) -> Token {
        self.clone().next()
    }

    /// The text of the last token.
    #[inline(always)]
    pub(super) fn token(&self) -> &'a [u8] {
        self.since(self.start)
    }

    /// The text from `start` to the end of the last token.
    #[inline(always)]
    pub(super) fn since(&self, start: usize) -> &'a [u8] {
        &self.text[start..self.end]
    }

    /// Passes over the rest of `depth` open lists.
    pub(super) fn leave(&mut self, mut depth: usize) {
        while depth > 0 {
            match self.next() {
                Token::Open => depth += 1,
                Token::Close => depth -= 1,
                Token::End => return,
                _ => {}
            }
        }
    }

    #[inline(always)]
    fn extend(&mut self, goes_on: impl Fn(u8) -> bool) {
        let rest = &self.text[self.end..];
        self.end += rest.iter().position(|&byte| !goes_on(byte)).unwrap_or(rest.len());
    }

    #[inline]
    fn numeral(&mut self) -> Token {
        self.extend(|byte| byte.is_ascii_digit());
        let digits_end = self.end;
        self.extend(in_symbol);
        if self.end == digits_end { Token::Numeral } else { Token::Other }
    }

    /// The token that starts with `first`, or `None` for a comment or white space.
    #[inline(never)]
    fn rare(&mut self, first: u8) -> Option<Token> {
        match first {
            b';' => self.extend(|byte| byte != b'\n' && byte != b'\r'),
            b'|' => return Some(if self.close(b'|') { Token::Quoted } else { Token::Other }),
            b'"' => {
                while self.close(b'"') {
                    if self.text.get(self.end) != Some(&b'"') {
                        return Some(Token::String);
                    }
                    self.end += 1;
                }
                return Some(Token::Other);
            }
            _ if is_space(first) => {}
            _ if self.text[self.start..].starts_with("\u{FEFF}".as_bytes()) => self.end += 2,
            b':' | b'#' => {
                self.extend(in_symbol);
                return Some(if first == b':' && self.token().len() > 1 { Token::Keyword } else { Token::Other });
            }
            _ => {
                self.extend(|byte| !byte.is_ascii());
                return Some(Token::Other);
            }
        }
        None
    }

    fn close(&mut self, quote: u8) -> bool {
        let found = find(&self.text[self.end..], quote);
        self.end = found.map_or(self.text.len(), |length| self.end + length + 1);
        found.is_some()
    }
}

/// `text` on one line, without comments and with single spaces.
pub(super) fn tidy(text: &[u8]) -> String {
    let (mut lexer, mut tidy, mut previous) = (Lexer::new(text), String::new(), Token::Open);
    loop {
        match lexer.next() {
            Token::End => return tidy,
            token => {
                if previous != Token::Open && token != Token::Close {
                    tidy.push(' ');
                }
                tidy.push_str(&decode(lexer.token()));
                previous = token;
            }
        }
    }
}
