//! Z3 as a judge: one long-lived process, named by the environment variable `QLIA_Z3`.

use std::io::{BufRead, BufReader, Write};
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{Receiver, RecvTimeoutError, channel};
use std::time::Duration;

const LIMITS: &str = "(set-option :timeout 100)";

/// Z3 sometimes overruns its own limit, and is then started again.
const PATIENCE: Duration = Duration::from_secs(2);

pub fn path() -> Option<String> {
    std::env::var("QLIA_Z3").ok().filter(|path| !path.is_empty())
}

pub struct Z3 {
    process: Child,
    lines: Receiver<String>,
}

impl Z3 {
    pub fn start() -> Option<Z3> {
        let mut command = Command::new(path()?);
        command.arg("-in").stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::null());
        let mut process = command.spawn().expect("QLIA_Z3 names no executable");
        let output = BufReader::new(process.stdout.take().unwrap());
        let (sender, lines) = channel();
        std::thread::spawn(move || output.lines().map_while(Result::ok).try_for_each(|line| sender.send(line)));
        Some(Z3 { process, lines })
    }

    /// Whether the declarations and assertions of `script` have a model, if Z3 can tell.
    pub fn is_satisfiable(&mut self, script: &str) -> Option<bool> {
        let text = format!("(reset){LIMITS}\n{script}(check-sat)\n");
        let sent = self.process.stdin.as_mut().unwrap().write_all(text.as_bytes());
        let reply = sent.map_err(|_| RecvTimeoutError::Disconnected).and_then(|()| self.lines.recv_timeout(PATIENCE));
        match reply.as_deref() {
            Ok("sat") => return Some(true),
            Ok("unsat") => return Some(false),
            Ok("unknown") => {}
            _ => *self = Z3::start()?,
        }
        None
    }
}

impl Drop for Z3 {
    fn drop(&mut self) {
        self.process.kill().ok();
        self.process.wait().ok();
    }
}
