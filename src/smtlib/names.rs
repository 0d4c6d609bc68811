//! The words that SMT-LIB gives a meaning, and how any other name is written.

use std::borrow::Cow;
use std::fmt::Write;

use super::lexer::in_symbol;
use crate::term::Kind;

/// A word with a meaning after an opening parenthesis.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Word {
    Operator(Kind),
    Iff,
    Let,
    Quantifier(Kind),
    Annotation,
    As,
    /// A form that only other theories need.
    Foreign,
}

impl Word {
    #[inline(always)]
    pub(super) fn of(name: &[u8]) -> Option<Word> {
        Some(Word::Operator(match name {
            b"not" => Kind::Not,
            b"and" => Kind::And,
            b"or" => Kind::Or,
            b"xor" => Kind::Xor,
            b"=>" | b"implies" => Kind::Implies,
            b"ite" => Kind::Ite,
            b"=" => Kind::Eq,
            b"distinct" => Kind::Distinct,
            b"<=" => Kind::Le,
            b"<" => Kind::Lt,
            b">=" => Kind::Ge,
            b">" => Kind::Gt,
            b"+" => Kind::Add,
            b"-" => Kind::Sub,
            b"*" => Kind::Mul,
            b"div" => Kind::Div,
            b"mod" => Kind::Mod,
            b"abs" => Kind::Abs,
            b"iff" => return Some(Word::Iff),
            b"let" => return Some(Word::Let),
            b"forall" => return Some(Word::Quantifier(Kind::Forall)),
            b"exists" => return Some(Word::Quantifier(Kind::Exists)),
            b"!" => return Some(Word::Annotation),
            b"as" => return Some(Word::As),
            b"_" | b"match" | b"lambda" => return Some(Word::Foreign),
            _ => return None,
        }))
    }

    /// Whether the word is syntax. Between bars such a word is an ordinary name.
    #[inline(always)]
    pub(super) fn is_reserved(self) -> bool {
        !matches!(self, Word::Operator(_) | Word::Iff)
    }
}

/// The commands of SMT-LIB 2.7, and then qlia's extensions.
pub(super) const COMMANDS: &str = "assert check-sat check-sat-assuming declare-const declare-datatype \
    declare-datatypes declare-fun declare-sort declare-sort-parameter define-const define-fun define-fun-rec \
    define-funs-rec define-sort echo exit get-assertions get-assignment get-info get-model get-option get-proof \
    get-unsat-assumptions get-unsat-core get-value pop push reset reset-assertions set-info set-logic set-option \
    apply assert-soft check-sat-using eval get-certificate get-count get-interpolants get-objectives get-projection \
    get-qe get-witnesses maximize minimize simplify";

const OTHER_RESERVED: [&str; 6] = ["par", "BINARY", "DECIMAL", "HEXADECIMAL", "NUMERAL", "STRING"];

/// Whether no symbol can hold `character`, even between bars.
pub(super) fn is_unwritable(character: char) -> bool {
    matches!(character, '|' | '\\') || character.is_ascii_control() && !matches!(character, '\t' | '\n')
}

/// Whether `name` is a minus sign and digits, which reads as a number unless it is declared.
pub(super) fn is_negative_numeral(name: &[u8]) -> bool {
    matches!(name, [b'-', digits @ ..] if !digits.is_empty() && digits.iter().all(u8::is_ascii_digit))
}

/// The symbol that stands for `name`: the name itself, wherever SMT-LIB has such a symbol.
pub(super) fn escape(name: &str) -> Cow<'_, str> {
    if matches!(name, "true" | "false") {
        return format!("{name}#").into();
    }
    if !name.contains(is_unwritable) {
        return name.into();
    }
    let mut escaped = String::new();
    for character in name.chars() {
        if is_unwritable(character) {
            let _ = write!(escaped, "#x{:02X}", u32::from(character));
        } else {
            escaped.push(character);
        }
    }
    escaped.into()
}

/// `name` as an SMT-LIB symbol: escaped, and between bars unless it is plain.
pub(crate) fn quote(name: &str) -> Cow<'_, str> {
    let symbol = escape(name);
    let bytes = symbol.as_bytes();
    let is_plain = bytes.first().is_some_and(|first| !first.is_ascii_digit())
        && bytes.iter().all(|&byte| in_symbol(byte))
        && !matches!(bytes, [b'-', b'0'..=b'9', ..])
        && Word::of(bytes).is_none()
        && !OTHER_RESERVED.contains(&&*symbol)
        && !(bytes.len() > 2
            && bytes.iter().all(|byte| matches!(byte, b'a'..=b'z' | b'-'))
            && COMMANDS.split(' ').any(|command| command == symbol));
    if is_plain { symbol } else { format!("|{symbol}|").into() }
}

/// `text` as an SMT-LIB string.
pub(super) fn string_literal(text: &str) -> String {
    format!("\"{}\"", text.replace('"', "\"\""))
}
