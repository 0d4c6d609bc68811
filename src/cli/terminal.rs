//! Ctrl-C and the line of progress.
//!
//! Both need to know whether a command is running. The streams tell: none is while a read
//! blocks, and a new one starts after each read and each reply.

use std::io::{self, IsTerminal, Read, Write};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Instant;

use parking_lot::Mutex;
use qlia::Solver;
use signal_hook::consts::SIGINT;

pub(crate) struct Terminal {
    idle: Arc<AtomicBool>,
    interrupted: Arc<AtomicBool>,
    /// Only if standard error is a terminal.
    progress: Option<Mutex<Progress>>,
}

struct Progress {
    started: Instant,
    /// The seconds on the screen; 0 if there is no line.
    shown: u64,
}

/// The console of Windows prints escape sequences as they are, unless a program has switched them on.
const ERASE_LINE: &str =
    if cfg!(windows) { "\r                                                            \r" } else { "\r\x1b[K" };

impl Terminal {
    /// Takes over Ctrl-C, and has the long calls of `solver` report here.
    pub(crate) fn attach(solver: &mut Solver) -> Arc<Terminal> {
        let progress = io::stderr().is_terminal().then(|| Mutex::new(Progress { started: Instant::now(), shown: 0 }));
        let terminal = Arc::new(Terminal { idle: Arc::default(), interrupted: Arc::default(), progress });
        // If that fails, Ctrl-C ends the process, which is the next best thing.
        terminal.take_over_ctrl_c();
        let polled = terminal.clone();
        solver.set_terminate(Some(Box::new(move || polled.poll())));
        terminal
    }

    #[cfg(not(windows))]
    fn take_over_ctrl_c(&self) {
        use signal_hook::flag;
        let _ = flag::register_conditional_default(SIGINT, self.idle.clone())
            .and_then(|_| flag::register(SIGINT, self.interrupted.clone()));
    }

    /// Not by `signal-hook`, which asks the C runtime for the earlier handler in a way that crashes under Wine.
    #[cfg(windows)]
    fn take_over_ctrl_c(self: &Arc<Self>) {
        const CTRL_C_EVENT: u32 = 0;
        static TERMINAL: Mutex<Option<Arc<Terminal>>> = Mutex::new(None);
        unsafe extern "system" {
            safe fn SetConsoleCtrlHandler(handler: extern "system" fn(u32) -> i32, add: i32) -> i32;
        }
        /// Runs on a thread of its own. Zero lets the process end.
        extern "system" fn handle(event: u32) -> i32 {
            let busy = TERMINAL.lock().clone().filter(|own| event == CTRL_C_EVENT && !own.idle.load(Ordering::SeqCst));
            busy.inspect(|own| own.interrupted.store(true, Ordering::SeqCst)).is_some().into()
        }
        *TERMINAL.lock() = Some(self.clone());
        SetConsoleCtrlHandler(handle, 1);
    }

    pub(crate) fn watch<T>(&self, stream: T) -> Watched<'_, T> {
        Watched { terminal: self, stream }
    }

    /// Updates the line of progress, and tells whether the user wants the command stopped.
    fn poll(&self) -> bool {
        if let Some(mut progress) = self.progress.as_ref().map(Mutex::lock) {
            let seconds = progress.started.elapsed().as_secs();
            if std::mem::replace(&mut progress.shown, seconds) != seconds {
                let line = format!("{ERASE_LINE}qlia: checking for {seconds} s; Ctrl-C gives unknown");
                let _ = io::stderr().write_all(line.as_bytes());
            }
        }
        self.interrupted.load(Ordering::Relaxed)
    }

    /// Takes the line of progress away, and starts its clock again.
    pub(crate) fn restart(&self) {
        if let Some(mut progress) = self.progress.as_ref().map(Mutex::lock) {
            if progress.shown > 0 {
                let _ = io::stderr().write_all(ERASE_LINE.as_bytes());
            }
            *progress = Progress { started: Instant::now(), shown: 0 };
        }
    }
}

/// The script's input or output.
pub(crate) struct Watched<'a, T> {
    terminal: &'a Terminal,
    stream: T,
}

impl<T: Read> Read for Watched<'_, T> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.terminal.restart();
        self.terminal.idle.store(true, Ordering::SeqCst);
        // A Ctrl-C that no command has used would otherwise wait here, and stop a later one.
        if self.terminal.interrupted.load(Ordering::SeqCst) {
            signal_hook::low_level::emulate_default_handler(SIGINT)?;
        }
        let result = self.stream.read(buffer);
        self.terminal.idle.store(false, Ordering::SeqCst);
        self.terminal.restart();
        result
    }
}

impl<T: Write> Write for Watched<'_, T> {
    fn write(&mut self, buffer: &[u8]) -> io::Result<usize> {
        // Before the reply goes out: its reader may press Ctrl-C again at once.
        self.terminal.interrupted.store(false, Ordering::SeqCst);
        self.terminal.restart();
        self.stream.write(buffer)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.stream.flush()
    }
}
