//! Takes a series from its checks, through its tiles, to the average.

use core::cell::RefCell;
use std::vec::Vec;

use super::average::{Average, Maps};
use super::blocks::{Progression, check_grid, partition};
use super::means::Means;
use super::selection::Selection;
use super::series::{Series, filled, reserved};
use super::shrinker::{ENOUGH_FRAMES, Shrinker};
use super::tile::{Packing, TILE_MULTIPLE, Tile};
use super::turns::Turns;
use super::voxels::Voxels;
use super::worker::{Engines, Worker};
use crate::batch::Layout;
use crate::batch::plan::MAX_GENERAL;
use crate::call::threads::{Shared, Threads};
use crate::call::{AnySize, Context};
use crate::error::{Error, Status, require};
use crate::lanes::{Entry, Real};

/// With the workspace, a tile this large stays in the second-level cache.
const TILE_BYTES: usize = 1 << 17;
/// Threads pass the voxels that their tiles share from cache to cache, and larger tiles share fewer.
const THREADED_TILE_BYTES: usize = 1 << 19;
/// A function of whole batches has an overhead for each call, which a tile this large pays for.
const TRANSFORM_TILE_BYTES: usize = 1 << 21;

/// A callback that gets the blocks that are done and their total, on the calling thread, and returns false to stop.
pub type Progress<'a> = RefCell<dyn FnMut(usize, usize) -> bool + 'a>;

/// Every entry of `y` is readable, and every entry of `z` writable. They are the same, or share nothing.
#[doc(hidden)]
pub struct SeriesJob<'a, E: Entry> {
    pub extent: &'a [usize],
    pub frames: usize,
    pub y: Series<E>,
    pub z: Series<E>,
    /// The blocks on each axis, which should cover it. Any that do not lie within it are refused.
    pub grid: &'a [Vec<Progression>],
    pub mask: Option<&'a [u8]>,
    pub shrinker: Shrinker<'a, E>,
    /// The most threads, or 0 for rayon's pool, if there is one.
    pub threads: usize,
    pub progress: Option<&'a Progress<'a>>,
}

/// How a call on a series ended.
#[doc(hidden)]
pub struct Ending {
    pub status: Status,
    /// Whether every voxel was left out, so that nothing changed.
    #[cfg_attr(not(feature = "dense"), allow(dead_code))]
    pub has_no_patch: bool,
}

/// Where one pass over the tiles puts its results.
#[derive(Clone, Copy, PartialEq)]
enum Output {
    Nowhere,
    Directly,
    /// As sums, times this weight.
    Sums(f64),
}

impl<E: Entry> SeriesJob<'_, E> {
    /// # Safety
    /// The promises of this type must hold.
    pub unsafe fn run(&self, mut maps: Maps<'_, E::Real>) -> Result<Ending, Error> {
        debug_assert!([&self.y, &self.z].iter().all(|own| own.strides.len() == self.extent.len()));
        let count = self.extent.iter().fold(1_usize, |count, len| count.saturating_mul(*len));
        require(self.mask.is_none_or(|mask| mask.len() == count), Error::BadMask)?;
        require(maps.iter().flatten().all(|map| map.len() == count), Error::SizeMismatch)?;
        if count == 0 || self.frames == 0 {
            self.shrinker.check(count, 0, self.mask)?;
            maps.iter_mut().flatten().for_each(|map| map.fill(Real::of(0.0)));
            return Ok(Ending { status: Status::Done, has_no_patch: true });
        }
        check_grid(self.extent, self.grid)?;
        let voxels = self.voxels(&self.y, &self.z);
        let given = self.average(&self.y, &self.z, &voxels, self.mask);
        let selection = Selection::new(&given, self.shrinker.estimates())?;
        let (mask, short_side) = (selection.mask(), voxels.volume().min(self.frames));
        self.shrinker.check(count, short_side, mask)?;
        require(<AnySize>::MAY_TAKE_DENSE || short_side <= MAX_GENERAL, Error::UnsupportedShape)?;

        let status = if self.y.start == self.z.start && !voxels.is_partitioned() {
            self.run_on_copy(count, &selection, &mut maps)?
        } else {
            self.run_on(&Average { mask, ..given }, &selection, &mut maps)?
        };
        let has_no_patch = selection.has_no_patch();
        let has_too_few =
            self.shrinker.estimates() && (self.frames < ENOUGH_FRAMES || has_no_patch);
        let status = status
            .graver(Status::from_finite(!selection.has_non_finite))
            .graver(if has_too_few { Status::FewFrames } else { Status::Done });
        Ok(Ending { status, has_no_patch })
    }

    fn voxels(&self, y: &Series<E>, z: &Series<E>) -> Voxels<'_> {
        Voxels::new(self.extent, self.grid, [&y.strides, &z.strides])
    }

    fn average<'b>(
        &self,
        y: &'b Series<E>,
        z: &'b Series<E>,
        voxels: &'b Voxels<'b>,
        mask: Option<&'b [u8]>,
    ) -> Average<'b, E> {
        Average { y, z, voxels, frames: self.frames, mask }
    }

    /// Blocks that overlap must all see the input, so in place they read a copy.
    fn run_on_copy(
        &self,
        count: usize,
        selection: &Selection<'_>,
        maps: &mut Maps<'_, E::Real>,
    ) -> Result<Status, Error> {
        let mut entries = filled(E::default(), count * self.frames)?;
        let mut axes: Vec<(usize, isize)> =
            self.extent.iter().copied().zip(self.y.strides.clone()).collect();
        axes.push((self.frames, self.y.frame_stride));
        // The copy is packed in the same order.
        let packed = |(_, own): &(usize, isize)| {
            axes.iter()
                .filter(|(_, other)| other.abs() < own.abs())
                .map(|(len, _)| *len as isize)
                .product()
        };
        let mut strides: Vec<isize> = axes.iter().map(packed).collect();
        let frame_stride = strides.pop().unwrap_or(0);
        let copy = Series { start: entries.as_mut_ptr(), strides, frame_stride };
        self.average(&self.y, &copy, &self.voxels(&self.y, &copy), None).copy(false);

        let voxels = self.voxels(&copy, &self.z);
        let average = self.average(&copy, &self.z, &voxels, selection.mask());
        let result = self.run_on(&average, selection, maps);
        if matches!(result, Err(_) | Ok(Status::Cancelled)) {
            average.copy(false);
        }
        result
    }

    fn run_on(
        &self,
        average: &Average<'_, E>,
        selection: &Selection<'_>,
        maps: &mut Maps<'_, E::Real>,
    ) -> Result<Status, Error> {
        // Blocks of one voxel would cost more to list than to shrink, so they are taken many at a time.
        let splits_rows = average.voxels.volume() == 1 && self.shrinker.treats_all_alike();
        let strides = [&average.y.strides[..], &average.z.strides];
        let grid = splits_rows
            .then(|| partition(self.extent, strides[0], TILE_BYTES / size_of::<E>() / self.frames));
        let batches = grid.as_ref().map(|grid| Voxels::new(self.extent, grid, strides));
        let average = &Average { voxels: batches.as_ref().unwrap_or(average.voxels), ..*average };
        let (voxels, is_row_major) = (average.voxels, average.has_frames_innermost());
        let is_on_one_thread =
            self.shrinker.calls_back() || matches!(self.shrinker, Shrinker::Transform(_));
        let threads = Threads::available(if is_on_one_thread { 1 } else { self.threads });
        let bytes = match self.shrinker {
            Shrinker::Transform(_) => TRANSFORM_TILE_BYTES,
            _ if threads.count > 1 => THREADED_TILE_BYTES,
            _ => TILE_BYTES,
        };
        let packing = Packing {
            frames: self.frames,
            is_row_major,
            bytes,
            may_add_values: self.shrinker.ignores_zero_values(),
            least_voxels: selection.least_voxels,
            splits_rows,
        };
        let rows = if splits_rows { 1 } else { voxels.volume() };
        let threads =
            threads.at_most(voxels.blocks().div_ceil(if splits_rows { 1 } else { TILE_MULTIPLE }));
        // Everything is allocated, and any callback tried, before anything is written.
        let mut workers = reserved(threads.count)?;
        for _ in 0..threads.count {
            let tile = Tile::new(voxels, average.mask.is_some(), packing)?;
            let means = Means::new::<E>(
                if self.shrinker.truncates() { tile.capacity } else { 0 },
                self.frames,
            )?;
            let engines = Engines::new(&Layout::col_major(rows, self.frames, tile.capacity))?;
            workers.push(RefCell::new(Worker { tile, means, engines }));
        }
        #[cfg(feature = "dense")]
        let threads =
            if rows.min(self.frames) > MAX_GENERAL { threads.for_dense() } else { threads };
        let pass = |output: Output, maps: &mut Maps<'_, E::Real>| {
            self.pass(average, threads, &workers, output, maps)
        };
        if self.shrinker.calls_back()
            && pass(Output::Nowhere, &mut [None, None])? == Status::Cancelled
        {
            return Ok(Status::Cancelled);
        }
        if average.mask.is_some() && average.y.start != average.z.start {
            average.copy(true);
        }
        let clear = |maps: &mut Maps<'_, E::Real>| {
            maps.iter_mut().flatten().for_each(|map| map.fill(Real::of(0.0)))
        };
        if voxels.is_partitioned() {
            clear(maps);
            return pass(Output::Directly, maps);
        }
        // Sums that overflow are made again, scaled down. Scaling at once would cost tiny data its digits.
        let (mut weight, safe_weight) = (1.0, 0.5 / voxels.volume().next_power_of_two() as f64);
        loop {
            clear(maps);
            average.clear_sums();
            let status = pass(Output::Sums(weight), maps)?;
            if status == Status::Cancelled
                || average.divide_sums(weight, &selection.counts, maps)
                || weight < 1.0
            {
                return Ok(status);
            }
            weight = safe_weight;
        }
    }

    fn pass(
        &self,
        average: &Average<'_, E>,
        threads: Threads,
        workers: &[RefCell<Worker<E>>],
        output: Output,
        maps: &mut Maps<'_, E::Real>,
    ) -> Result<Status, Error> {
        let maps = maps.each_mut().map(|map| map.as_mut().map(|own| own.as_mut_ptr()));
        // SAFETY: each thread has a worker of its own, callbacks stay on the calling thread, and writes to the
        // outputs are to different voxels or take turns.
        let (turns, shared) =
            (Turns::default(), unsafe { Shared::new((self, average, workers, maps)) });
        let work = |index: usize| {
            let (job, average, workers, maps) = *shared.get();
            let worker = &mut *workers[index].borrow_mut();
            let (voxels, mut gravest) = (average.voxels, Status::Done);
            while !turns.is_stopped() {
                let tile = &mut worker.tile;
                let (ticket, done) = turns.take(|next| tile.claim(voxels, next, average.mask));
                if tile.patches.is_empty() {
                    break;
                }
                // SAFETY: the voxels were made for this input, which the job requires to be readable.
                unsafe { tile.gather(average.y, voxels.inner) };
                gravest = gravest.graver(job.shrinker.shrink(worker, voxels)?);
                let tile = &mut worker.tile;
                // SAFETY: the voxels were made for this output, and tiles that overlap take turns.
                unsafe {
                    match output {
                        Output::Nowhere => {}
                        Output::Directly => deliver(tile, average, maps, None),
                        Output::Sums(weight) => turns.in_turn(ticket, || {
                            deliver(tile, average, maps, Some(Real::of(weight)))
                        }),
                    }
                }
                let total = if tile.packing.splits_rows { voxels.count() } else { voxels.blocks() };
                let done = (done as u128 * total as u128 / voxels.blocks() as u128) as usize;
                if index == 0
                    && job.progress.is_some_and(|report| !report.borrow_mut()(done, total))
                {
                    return Ok(Status::Cancelled);
                }
            }
            Ok(gravest)
        };
        threads.run(&|index| turns.stopping_on_failure(|| work(index)))
    }
}

/// # Safety
/// As for [`Tile::scatter`], and the maps must have a number for each voxel.
unsafe fn deliver<E: Entry>(
    tile: &mut Tile<E>,
    average: &Average<'_, E>,
    maps: [Option<*mut E::Real>; 2],
    weight: Option<E::Real>,
) {
    debug_assert!(maps.iter().flatten().all(|map| !map.is_null()));
    // SAFETY: the tile's voxels lie in the output and in each map, and no other thread has them now.
    unsafe {
        tile.scatter(average.z, average.voxels.inner, weight);
        for (patch, found) in tile.patches.iter().zip(&tile.found) {
            for (map, value) in maps.iter().zip([found.get().noise, found.get().rank]) {
                let (Some(map), value) =
                    (map, Real::product_of(value, weight.unwrap_or(Real::of(1.0))))
                else {
                    continue;
                };
                for voxel in tile.runs(patch).iter().flat_map(|run| average.voxels.in_map(*run)) {
                    *map.add(voxel) = Real::sum_of(*map.add(voxel), value);
                }
            }
        }
    }
}
