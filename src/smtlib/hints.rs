//! The wording of near misses: what was found, and what was probably meant.

use super::encoding::{characters, decode};
use super::lexer::{Lexer, Token};
use super::names::{COMMANDS, Word, quote};
use super::symbols::{Meaning, Symbols};
use crate::error::{Error, ErrorKind};
use crate::options::{did_you_mean, nearest};

const SHOWN_CHARACTERS: usize = 60;
/// An error must stay cheap in a script with a million symbols.
const CANDIDATES: usize = 200;

const FUNCTIONS: &str = "not and or xor ite distinct div mod abs to_real to_int is_int let forall exists true false";
const FOREIGN_FUNCTIONS: &str = "@ select store concat int2bv bv2int bv2nat";
const FOREIGN_PREFIXES: [&str; 7] = ["bv", "str.", "re.", "seq.", "fp.", "set.", "int."];
const FOREIGN_SORTS: &str =
    "-> Array BitVec String RegLan Seq Set List FloatingPoint Float16 Float32 Float64 Float128 RoundingMode";

fn shortened(text: &str) -> String {
    let mut short: String = text.chars().take(SHOWN_CHARACTERS).collect();
    if short.len() < text.len() {
        short.push_str("...");
    }
    short
}

/// A name, fit for a message.
pub(super) fn shown(name: &str) -> String {
    if Word::of(name.as_bytes()).is_some() { name.into() } else { quote(&shortened(name)).replace(['\n', '\t'], " ") }
}

fn shown_text(text: &[u8]) -> String {
    shortened(&decode(&text[..text.len().min(4 * SHOWN_CHARACTERS + 1)])).replace(char::is_control, " ")
}

pub(super) fn outside_the_theory(what: &str) -> Error {
    Error::new(ErrorKind::Unsupported, format!("{what} is outside linear integer arithmetic"))
}

/// The error for `token`, whose text is `text`, in the place of `wanted`.
pub(super) fn unexpected(token: Token, text: &[u8], wanted: &str) -> Error {
    let found = shown_text(text);
    let message = match (token, text) {
        (Token::End, _) => format!("expected {wanted}, but the text ends"),
        (Token::Other, _) if is_decimal(text) => format!("expected {wanted}, found {found}"),
        (Token::Other, [b'0'..=b'9', ..]) => {
            format!("{found} is neither a numeral, which has only digits, nor a symbol, which starts with none")
        }
        (Token::Other, [b'#', b'x' | b'b', _, ..]) => return outside_the_theory(&format!("the bit-vector {found}")),
        (Token::String, _) if wanted == "a term" => return outside_the_theory(&format!("the string {found}")),
        (Token::Other, _) => strange_character(characters(text).next().unwrap_or_default()),
        _ => format!("expected {wanted}, found {found}"),
    };
    Error::new(ErrorKind::Syntax, message)
}

pub(super) fn is_decimal(text: &[u8]) -> bool {
    let is_digits = |part: &[u8]| part.iter().all(u8::is_ascii_digit);
    text.first().is_some_and(u8::is_ascii_digit)
        && text.contains(&b'.')
        && text.splitn(2, |&byte| byte == b'.').all(is_digits)
}

pub(super) fn wrong_arity(name: &str, wanted: usize, found: usize) -> Error {
    let plural = if wanted == 1 { "" } else { "s" };
    Error::argument(format!("{} takes {wanted} argument{plural}, not {found}", shown(name)))
}

fn strange_character(character: char) -> String {
    let advice = match character {
        '“' | '”' | '„' | '‘' | '’' => "a curly quote; write a string between straight double quotes",
        '\u{A0}' | '\u{202F}' => "a no-break space; write a plain space",
        '−' | '–' | '—' => "a dash; write - for minus",
        '≤' => "write <=",
        '≥' => "write >=",
        '≠' => "write distinct",
        '×' | '·' => "write *",
        ',' => "separate arguments by spaces, and write numerals without commas",
        '[' | ']' | '{' | '}' | '（' | '）' => "SMT-LIB has only the parentheses ( and )",
        _ if character.is_control() => "a control character; is this a text file?",
        _ if character.is_whitespace() => "write a plain space",
        _ => "a symbol that holds it must stand between bars, as in |name|",
    };
    let code = u32::from(character);
    let glyph =
        if character.is_control() || character.is_whitespace() { String::new() } else { format!("{character} ") };
    format!("unexpected character {glyph}(U+{code:04X}): {advice}")
}

pub(super) fn unknown_command(name: &[u8]) -> Error {
    let name = shown_text(name);
    Error::new(ErrorKind::Syntax, format!("unknown command {name}{}", did_you_mean(&name, COMMANDS.split(' '))))
}

fn declared_names(symbols: &Symbols, sorts: bool) -> impl Iterator<Item = &str> {
    let recent = symbols.declarations().iter().rev().take(CANDIDATES);
    recent
        .filter(move |declaration| matches!(declaration.meaning, Meaning::Sort { .. }) == sorts)
        .map(|declaration| symbols.name(declaration.symbol))
        .filter(|name| quote(name) == *name)
}

pub(super) fn is_foreign_sort(name: &[u8]) -> bool {
    FOREIGN_SORTS.split(' ').any(|sort| sort.as_bytes() == name)
}

pub(super) fn unknown_sort(symbols: &Symbols, name: &str) -> Error {
    let advice = match name.to_ascii_lowercase().as_str() {
        "integer" | "nat" | "long" => "; did you mean Int?".into(),
        "boolean" => "; did you mean Bool?".into(),
        _ => did_you_mean(name, ["Int", "Bool"].into_iter().chain(declared_names(symbols, true))),
    };
    Error::argument(format!("unknown sort {}{advice}", shown(name)))
}

/// The error for a name with no meaning, at the head of a list if `is_applied`.
pub(super) fn unknown_symbol(symbols: &Symbols, name: &str, is_applied: bool) -> Error {
    let text = shown(name);
    if is_applied
        && (FOREIGN_FUNCTIONS.split(' ').any(|known| known == name)
            || FOREIGN_PREFIXES.iter().any(|prefix| name.starts_with(prefix)))
    {
        return outside_the_theory(&format!("the function {text}"));
    }
    if Word::of(name.as_bytes()).is_some() && !is_applied {
        return Error::new(ErrorKind::Syntax, format!("{text} must follow an opening parenthesis, as in ({text} ...)"));
    }
    let advice = match name {
        "true" | "false" => return not_a_function(name),
        "==" | "<=>" => "; did you mean =?".into(),
        "!=" | "<>" | "/=" => "; did you mean distinct?".into(),
        "&&" | "&" => "; did you mean and?".into(),
        "%" => "; did you mean mod?".into(),
        "->" | "==>" => "; did you mean =>?".into(),
        "=<" => "; did you mean <=?".into(),
        "if" => "; did you mean ite?".into(),
        _ if name.starts_with('-') && symbols.find(&name.as_bytes()[1..]).is_some() => {
            format!("; did you mean (- {})?", shown(&name[1..]))
        }
        _ => did_you_mean(name, declared_names(symbols, false).chain(FUNCTIONS.split(' '))),
    };
    Error::argument(format!("unknown {} {text}{advice}", if is_applied { "function" } else { "constant" }))
}

pub(super) fn not_a_function(name: &str) -> Error {
    let name = if matches!(name, "true" | "false") { name.into() } else { shown(name) };
    Error::argument(format!("{name} is not a function; an operator comes first in its list, as in (+ x 1)"))
}

/// Whether the text of a failed command was meant to assert something.
pub(super) fn holds_an_assertion(text: &[u8]) -> bool {
    let mut lexer = Lexer::new(text);
    let mut is_first = true;
    loop {
        match lexer.next() {
            Token::End => return false,
            Token::Symbol if std::mem::take(&mut is_first) => {
                let head = shown_text(lexer.token()).to_ascii_lowercase();
                if head.starts_with("assert") || nearest(&head, COMMANDS.split(' ')) == Some("assert") {
                    return true;
                }
            }
            Token::Symbol | Token::Quoted if matches!(lexer.token(), b"assert" | b"|assert|") => return true,
            _ => {}
        }
    }
}
