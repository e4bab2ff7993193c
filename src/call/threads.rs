//! The only code that starts threads, for batches and patches alike.

use std::sync::{Mutex, PoisonError};
use std::thread;

use crate::error::{Error, Status};

/// A value that several threads may use, though its type does not say so.
pub struct Shared<X>(X);

// SAFETY: `Shared::new` requires that the threads' uses of the value do not race.
unsafe impl<X> Sync for Shared<X> {}

impl<X> Shared<X> {
    /// # Safety
    /// What the threads do through the value must be free of data races.
    pub unsafe fn new(value: X) -> Self {
        Self(value)
    }

    pub fn get(&self) -> &X {
        &self.0
    }
}

/// The threads of a call, counting the calling one.
#[derive(Clone, Copy)]
pub struct Threads {
    pub count: usize,
    source: Source,
}

#[derive(Clone, Copy)]
enum Source {
    Own,
    /// The call's own threads, each of which has all that faer needs before any begins.
    #[cfg(feature = "dense")]
    Prepared,
    #[cfg(feature = "rayon")]
    Pool,
}

impl Threads {
    /// The threads that a call has if it asks for this many. 0 asks for rayon's pool, if there is one.
    pub fn available(asked: usize) -> Self {
        #[cfg(feature = "rayon")]
        if asked == 0
            && let Some(count) = super::pool::threads()
        {
            return Self { count, source: Source::Pool };
        }
        Self { count: asked.max(1), source: Source::Own }
    }

    pub fn at_most(self, count: usize) -> Self {
        Self { count: self.count.min(count), ..self }
    }

    /// As many threads, for the dense engine.
    #[cfg(feature = "dense")]
    pub fn for_dense(self) -> Self {
        Self { source: Source::Prepared, ..self }
    }

    /// Runs `work(index)` on the threads, and returns the gravest result. The calling thread has the index 0.
    /// A thread that cannot start is left out, so the threads must claim their work as they go.
    pub fn run(
        self,
        work: &(dyn Fn(usize) -> Result<Status, Error> + Sync),
    ) -> Result<Status, Error> {
        if self.count < 2 {
            return work(0);
        }
        let gravest = Mutex::new(Ok(Status::Done));
        let run = &|index: usize| {
            let own = work(index);
            let mut so_far = gravest.lock().unwrap_or_else(PoisonError::into_inner);
            *so_far = so_far.and_then(|status: Status| Ok(status.graver(own?)));
        };
        match self.source {
            Source::Own => thread::scope(|scope| {
                for index in 1..self.count {
                    _ = thread::Builder::new().spawn_scoped(scope, move || run(index));
                }
                run(0);
            }),
            #[cfg(feature = "dense")]
            Source::Prepared => on_prepared_threads(self.count, run),
            #[cfg(feature = "rayon")]
            Source::Pool => super::pool::run(self.count, run),
        }
        gravest.into_inner().unwrap_or_else(PoisonError::into_inner)
    }
}

/// Starts the threads one by one, for as long as memory lasts, so that none takes what another has just checked
/// for. Then they all begin.
#[cfg(feature = "dense")]
fn on_prepared_threads(count: usize, run: &(dyn Fn(usize) + Sync)) {
    use crate::dense::memory::{MARGIN, SetAside, headroom, prepare_thread};
    use std::sync::{RwLock, mpsc};

    const STACK_BYTES: usize = 1 << 20;
    let (prepare, gate) = (|| prepare_thread().and_then(|()| headroom()), &RwLock::new(()));
    // The scope itself allocates.
    let Some(own_headroom) = prepare().ok().filter(|_| SetAside::new(MARGIN).is_ok()) else {
        return run(0);
    };
    thread::scope(|scope| {
        let closed = gate.write();
        let start = |index: usize| {
            SetAside::new(STACK_BYTES + MARGIN).ok()?;
            let (ready, is_ready) = mpsc::sync_channel(1);
            let work = move || {
                if let Ok(headroom) = prepare() {
                    _ = ready.send(());
                    drop((gate.read(), headroom));
                    run(index);
                }
            };
            thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, work).ok()?;
            is_ready.recv().ok()
        };
        (1..count).map_while(start).for_each(drop);
        drop((closed, own_headroom));
        run(0);
    });
}
