//! Files as people save them, and text that arrives in pieces.

use std::cell::RefCell;
use std::io::{self, Read, Write};

use crate::{interpreter, run};

const SCRIPT: &str = "; Größe (5 €)\n(declare-const |größe €| Int)\n(set-info :source |été\n)|)\n\
    (assert (< 2 ; café )\n\t|größe €|))\n(echo \"a \"\"b\"\"\nc\")\n(get-assertions)\n(echo \"é\") (oops)\n";
const REPLIES: &str =
    "\"a \"\"b\"\"\nc\"\n((< 2 |größe €|))\n\"é\"\n(error \"line 10 column 13: unknown command oops\")\n";

fn savings() -> Vec<(String, Vec<u8>)> {
    let mut savings = Vec::new();
    for (form, text) in [
        ("LF", SCRIPT.to_owned()),
        ("CRLF", SCRIPT.replace('\n', "\r\n")),
        ("CR", SCRIPT.replace('\n', "\r")),
        ("no final newline", SCRIPT.trim_end().to_owned()),
        ("final comment", format!("{SCRIPT}; 😀")),
        ("end-of-file mark", format!("{SCRIPT}\x1A")),
        ("byte-order mark", format!("\u{FEFF}{SCRIPT}")),
        ("files joined", format!("\u{FEFF}{}", SCRIPT.replace("(echo \"é", "\u{FEFF}(echo \"é"))),
    ] {
        let mut save = |encoding: &str, bytes: Vec<u8>| savings.push((format!("{encoding}, {form}"), bytes));
        save("UTF-8", text.clone().into());
        save("UTF-16LE", text.encode_utf16().flat_map(u16::to_le_bytes).collect());
        save("UTF-16BE", text.encode_utf16().flat_map(u16::to_be_bytes).collect());
        save("UTF-32LE", text.chars().flat_map(|character| u32::from(character).to_le_bytes()).collect());
        save("UTF-32BE", text.chars().flat_map(|character| u32::from(character).to_be_bytes()).collect());
        if let Ok(bytes) = text.replace('€', "\u{80}").chars().map(u8::try_from).collect() {
            save("Windows-1252", bytes);
        }
    }
    savings
}

/// Gives one byte to a read.
struct Trickle<'a>(&'a [u8]);

impl Read for Trickle<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read(&mut buffer[..1])
    }
}

#[test]
fn every_ordinary_way_to_save_a_script_gives_the_same_replies() {
    for (name, bytes) in savings() {
        assert_eq!(run(&bytes), REPLIES, "{name}");
        let mut output = Vec::new();
        interpreter().run(Trickle(&bytes), &mut output).unwrap();
        assert_eq!(String::from_utf8(output).unwrap(), REPLIES, "{name}, a byte at a time");
        let error = interpreter().read(&bytes).unwrap_err();
        assert_eq!(error.to_string(), "line 10 column 13: unknown command oops", "{name}");
    }
}

#[test]
fn a_surrogate_pair_survives_being_split_between_reads() {
    let bytes: Vec<u8> = "(echo \"😀\")".encode_utf16().flat_map(u16::to_le_bytes).collect();
    let mut output = Vec::new();
    interpreter().run(Trickle(&bytes), &mut output).unwrap();
    assert_eq!(output, "\"😀\"\n".as_bytes());
}

#[test]
fn blank_text_is_an_empty_script() {
    for text in [&b""[..], b" ", b"\n", b"; note", b"\xEF\xBB\xBF", b"\xFF\xFE", b"\xFE\xFF"] {
        assert_eq!(run(text), "", "{text:?}");
    }
}

/// Logs what is read and what is flushed, in order.
struct Logged<'a> {
    log: &'a RefCell<Vec<u8>>,
    pending: Vec<u8>,
}

impl Read for Logged<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let Some(byte) = self.pending.pop() else { return Ok(0) };
        self.log.borrow_mut().push(byte);
        buffer[0] = byte;
        Ok(1)
    }
}

impl Write for Logged<'_> {
    fn write(&mut self, buffer: &[u8]) -> io::Result<usize> {
        self.pending.write(buffer)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.log.borrow_mut().append(&mut self.pending);
        Ok(())
    }
}

#[test]
fn a_reply_is_flushed_before_a_byte_past_its_command_is_read() {
    let log = RefCell::default();
    let input = Logged { log: &log, pending: "(echo \")\") (get-info :name)(exit) never".bytes().rev().collect() };
    interpreter().run(input, Logged { log: &log, pending: Vec::new() }).unwrap();
    assert_eq!(str::from_utf8(&log.take()).unwrap(), "(echo \")\")\")\"\n (get-info :name)(:name \"qlia\")\n(exit)");
}
