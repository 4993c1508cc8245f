//! Which core the terminal, the wrapper and the app each run on.
//!
//! Linux leaves a busy process on the core that it started on, and who shares a core with whom
//! changes a session's speed by up to a fifth. So within a round every entrant is seated alike.

/// Every session has one, and all go through the same series.
pub struct Seating {
    rng: fastrand::Rng,
    wrapper: u32,
    app: u32,
}

impl Seating {
    pub fn new(wrapper: u32, app: u32) -> Self {
        Self { rng: fastrand::Rng::with_seed(0), wrapper, app }
    }

    /// Runs `measure` in the next seating. This process plays the terminal.
    #[cfg(target_os = "linux")]
    pub fn next<T>(&mut self, measure: impl FnOnce() -> T) -> T {
        use nix::sched::{CpuSet, sched_getaffinity, sched_setaffinity};
        use nix::unistd::Pid;

        use crate::usage::{Processes, threads_of};

        let allowed = sched_getaffinity(Pid::this()).expect("we have cores");
        let cores: Vec<_> =
            (0..CpuSet::count()).filter(|&core| allowed.is_set(core) == Ok(true)).collect();
        let mut draws = std::iter::repeat_with(|| [(); 3].map(|()| self.rng.usize(..cores.len())));
        // The scheduler would not leave all three on one core.
        let seats = draws.find(|&[a, b, c]| a != b || b != c || cores.len() == 1);
        let threads: [Vec<u32>; 3] = [
            threads_of(std::process::id()).collect(),
            Processes::around(self.app, self.wrapper).threads().collect(),
            threads_of(self.app).collect(),
        ];
        for (threads, seat) in threads.into_iter().zip(seats.expect("the draws do not end")) {
            let mut core = CpuSet::new();
            core.set(cores[seat]).expect("it is one of ours");
            for thread in threads {
                // It may have ended since.
                _ = sched_setaffinity(Pid::from_raw(thread.cast_signed()), &core);
            }
        }
        let figure = measure();
        sched_setaffinity(Pid::this(), &allowed).expect("we may be moved");
        figure
    }

    #[cfg(not(target_os = "linux"))]
    pub fn next<T>(&mut self, measure: impl FnOnce() -> T) -> T {
        _ = (&self.rng, self.wrapper, self.app);
        measure()
    }
}
