//! A live engine between the test, as the app, and a model terminal.

use std::time::{Duration, Instant};

use ptyshim::{Context, Engine, Policy, WindowSize};

use super::{Model, policy, text};

pub struct Session {
    pub engine: Engine,
    pub terminal: Model,
    /// While false, the terminal's replies pile up.
    pub replies_arrive: bool,
    parser: vte::Parser,
    start: Instant,
    now: Instant,
    sent: Vec<u8>,
    received: Vec<u8>,
}

impl Session {
    #[track_caller]
    pub fn new(policy_text: &str) -> Self {
        Self::on(Model::default(), policy(policy_text))
    }

    /// In a terminal that gives its programs `variables`, as in `TERM=xterm A=1`.
    pub fn inside(variables: &str, policy_text: &str) -> Self {
        let value = |name: &str| {
            let mut pairs = variables.split(' ').filter_map(|pair| pair.split_once('='));
            pairs.find(|(known, _)| *known == name).map(|(_, value)| value.to_owned())
        };
        Self::within(Context::default().with_terminal(value), Model::default(), policy(policy_text))
    }

    pub fn on(terminal: Model, policy: Policy) -> Self {
        Self::within(Context::default(), terminal, policy)
    }

    pub fn within(context: Context, terminal: Model, policy: Policy) -> Self {
        let now = Instant::now();
        let mut engine = Engine::new(policy, context, now);
        engine.resize(WindowSize { rows: 24, columns: 80, pixel_width: 640, pixel_height: 384 });
        let mut session = Self {
            engine,
            terminal,
            replies_arrive: true,
            parser: vte::Parser::new(),
            start: now,
            now,
            sent: Vec::new(),
            received: Vec::new(),
        };
        session.run();
        session
    }

    /// Moves bytes until nothing more can happen without time passing.
    pub fn run(&mut self) -> &mut Self {
        loop {
            let output = self.engine.to_terminal().take();
            self.parser.advance(&mut self.terminal, &output);
            self.sent.extend(output);
            self.received.extend(self.engine.to_app().take());
            if self.replies_arrive && !self.terminal.replies.is_empty() {
                let replies = std::mem::take(&mut self.terminal.replies);
                self.engine.terminal_input(&replies, self.now);
            } else if self.engine.has_backlog() {
                self.engine.advance(self.now);
            } else {
                return self;
            }
        }
    }

    pub fn print(&mut self, output: impl AsRef<[u8]>) -> &mut Self {
        self.engine.app_output(output.as_ref(), self.now);
        self.run()
    }

    pub fn press(&mut self, keys: impl AsRef<[u8]>) -> &mut Self {
        self.engine.terminal_input(keys.as_ref(), self.now);
        self.run()
    }

    pub fn wait(&mut self, time: Duration) -> &mut Self {
        let until = self.now + time;
        while self.engine.deadline().is_some_and(|due| due <= until) {
            self.serve_deadline();
        }
        self.now = until;
        self
    }

    /// Lets each round of questions take `round_trip`, until none is left.
    pub fn answer_slowly(&mut self, round_trip: Duration) -> &mut Self {
        while !self.terminal.replies.is_empty() {
            let replies = std::mem::take(&mut self.terminal.replies);
            self.wait(round_trip).press(replies);
        }
        self
    }

    /// Ends the app, and does not wait for the engine to settle.
    pub fn finish(&mut self) -> &mut Self {
        self.engine.finish(self.now);
        self.run()
    }

    /// Lets time pass until the engine waits for nothing.
    pub fn wait_out(&mut self) -> &mut Self {
        for _ in 0..10_000 {
            if self.engine.deadline().is_none() {
                return self;
            }
            self.serve_deadline();
        }
        panic!("the deadlines never end");
    }

    fn serve_deadline(&mut self) {
        self.now = self.now.max(self.engine.deadline().unwrap());
        self.engine.advance(self.now);
        self.run();
    }

    pub fn suspend(&mut self) -> &mut Self {
        self.engine.suspend(self.now);
        self.settle()
    }

    pub fn resume(&mut self) -> &mut Self {
        self.engine.resume(self.now);
        self.run()
    }

    pub fn exit(&mut self) -> &mut Self {
        self.finish().settle()
    }

    fn settle(&mut self) -> &mut Self {
        self.run().wait_out();
        assert!(self.engine.is_settled(), "it waits with no deadline");
        self
    }

    pub fn elapsed(&self) -> Duration {
        self.now - self.start
    }

    /// What the terminal has got since the last call.
    pub fn sent(&mut self) -> String {
        text(&std::mem::take(&mut self.sent))
    }

    /// What the app has got since the last call.
    pub fn received(&mut self) -> String {
        text(&std::mem::take(&mut self.received))
    }

    pub fn ask(&mut self, output: impl AsRef<[u8]>) -> String {
        self.print(output).received()
    }

    pub fn title(&self) -> &str {
        &self.terminal.titles[1]
    }

    pub fn titles(&self) -> [&str; 2] {
        self.terminal.titles.each_ref().map(String::as_str)
    }

    pub fn colour(&self, key: &str) -> &str {
        self.terminal.colour(key)
    }
}
