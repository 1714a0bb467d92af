//! Who is in a space: its segments, and which of them each thread is filling.
//!
//! A thread takes the table's lock only to change segments, and the collector holds it for a few
//! hundred segments at a time. No user code runs under it.

use alloc::sync::{Arc, Weak};
use alloc::vec::Vec;
use core::mem;
use core::ptr;
use core::sync::atomic::{AtomicPtr, Ordering::Relaxed};

use super::header::Tracked;
use super::lane::{self, LANES};
use super::pacer::{Pacer, Tally};
use super::primitive::Mutex;
use super::segment::Segment;
use crate::object::{OutOfMemory, make_room};

/// The most segments that are looked at under one turn at the lock.
const CHUNK: usize = 256;
/// How many segments are searched for room whenever one is taken. The table then stays within a
/// third of what it needs, though nothing tells it where objects have died by their counts.
const SWEEP: usize = 4;
/// So many empty segments are not worth freeing.
const SPARES: usize = 512;

/// Leads from a segment back to its table.
#[derive(Clone)]
pub(super) enum Home {
    /// In a static, so that opening the global space cannot fail.
    Global,
    Own(Weak<Table>),
}

/// Where the table has a segment.
#[derive(Clone, Copy, Default)]
pub(super) struct Listing {
    /// Its index in `Lists::all`.
    position: usize,
    /// It is in `Lists::young` if this is `Lists::epoch`.
    epoch: u64,
    /// It is in a lane or in `Lists::roomy`.
    is_spoken_for: bool,
}

pub(super) struct Table {
    /// The segment that each thread is filling. Written under the lock, by that thread.
    lanes: [AtomicPtr<()>; LANES + 1],
    /// Held by a thread that uses the last lane, as it has none of its own.
    shared_lane: Mutex<()>,
    lists: Mutex<Lists>,
    pacer: Pacer,
    home: Home,
}

struct Lists {
    all: Vec<Segment>,
    /// Those that have left a lane since the last collection.
    young: Vec<Segment>,
    /// Those that are known to have room.
    roomy: Vec<Segment>,
    epoch: u64,
    /// Where in `all` the search for room goes on.
    hand: usize,
    /// No later lane has been used.
    last_lane: usize,
}

impl Table {
    pub(super) fn global() -> Self {
        Self::at(Home::Global, Vec::new())
    }

    pub(super) fn new() -> Arc<Self> {
        Arc::new_cyclic(|this: &Weak<Self>| {
            Self::at(Home::Own(this.clone()), Vec::with_capacity(4))
        })
    }

    fn at(home: Home, all: Vec<Segment>) -> Self {
        Self {
            lanes: [const { AtomicPtr::new(ptr::null_mut()) }; LANES + 1],
            shared_lane: Mutex::new(()),
            lists: Mutex::new(Lists {
                all,
                young: Vec::new(),
                roomy: Vec::new(),
                epoch: 1,
                hand: 0,
                last_lane: 0,
            }),
            pacer: Pacer::new(),
            home,
        }
    }

    #[inline]
    pub(super) fn pacer(&self) -> &Pacer {
        &self.pacer
    }

    pub(super) fn is_global(&self) -> bool {
        matches!(self.home, Home::Global)
    }

    /// The segment that this thread is filling. It is that until user code runs.
    #[inline]
    pub(super) fn own_segment(&self) -> Option<Segment> {
        self.segment_in(lane::current()?)
    }

    /// The same, if the thread can put an object into it without more ado.
    #[inline]
    pub(super) fn ready_segment(&self) -> Option<Segment> {
        // SAFETY: the lane is this thread's.
        (self.own_segment()).filter(|segment| unsafe { segment.has_quota() })
    }

    /// Reports this thread's newest objects if need be. Its next will begin a new quota.
    pub(super) fn close_own_quota(&self, weighed: Tally) {
        let report = |tally: &mut Tally| {
            tally.add(weighed);
            self.pacer.report(tally);
        };
        if let Some(segment) = self.own_segment() {
            // SAFETY: the lane is this thread's.
            unsafe { segment.close_quota(report) };
        }
    }

    /// Runs no user code.
    ///
    /// # Safety
    ///
    /// `object` is in no space, has its value if it has an owner, and will be taken out as LISTED says.
    #[inline]
    pub(super) unsafe fn insert(&self, object: Tracked) -> Result<(), OutOfMemory> {
        // SAFETY: the demands are the same.
        unsafe {
            if self.try_insert(object) {
                Ok(())
            } else {
                self.insert_slowly(object)
            }
        }
    }

    /// Returns false if the thread has used up its quota.
    ///
    /// # Safety
    ///
    /// As for `insert`.
    #[inline]
    pub(super) unsafe fn try_insert(&self, object: Tracked) -> bool {
        // SAFETY: the lane is this thread's, and the caller answers for the object.
        (self.own_segment()).is_some_and(|segment| unsafe { segment.try_insert(object) })
    }

    /// # Safety
    ///
    /// As for `insert`.
    #[cold]
    #[inline(never)]
    unsafe fn insert_slowly(&self, object: Tracked) -> Result<(), OutOfMemory> {
        let own: Option<usize> = lane::current();
        let _turn = own.is_none().then(|| self.shared_lane.lock());
        let lane: usize = own.unwrap_or(LANES);
        let mut segment: Option<Segment> = self.segment_in(lane);
        let mut unreported = Tally::default();
        loop {
            if let Some(segment) = segment {
                // SAFETY: the lane is this thread's, and the caller answers for the object.
                unsafe {
                    if segment.try_insert(object) {
                        return Ok(());
                    }
                    let mut has_room: bool = false;
                    segment.close_quota(|tally: &mut Tally| {
                        tally.add(mem::take(&mut unreported));
                        self.pacer.report(tally);
                        has_room = segment.try_renew(self.pacer.quota());
                        if !has_room {
                            unreported = mem::take(tally);
                        }
                    });
                    if has_room {
                        continue;
                    }
                }
            }
            segment = Some(self.change_segment(lane)?);
        }
    }

    #[inline]
    fn segment_in(&self, lane: usize) -> Option<Segment> {
        // SAFETY: the table does not free a segment that is in a lane.
        unsafe { Segment::from_raw(self.lanes[lane].load(Relaxed)) }
    }

    fn change_segment(&self, lane: usize) -> Result<Segment, OutOfMemory> {
        let mut lists = self.lists.lock();
        let full: Option<Segment> = self.segment_in(lane);
        if full.is_some() {
            make_room(&mut lists.young)?;
        }
        lists.sweep();
        let next: Segment = match lists.roomy.pop() {
            Some(segment) => segment,
            None => lists.grow(&self.home)?,
        };
        if let Some(full) = full {
            lists.retire(full);
        }
        lists.last_lane = lists.last_lane.max(lane);
        self.lanes[lane].store(next.as_raw(), Relaxed);
        Ok(next)
    }

    /// The number of objects. While other threads work, it may count some of that and not the rest.
    pub(super) fn count(&self) -> usize {
        self.sum(|lists| &lists.all, |segment| segment.occupied().len())
    }

    /// As `count`, for the objects that no collection has seen.
    pub(super) fn count_young(&self) -> usize {
        let lists = self.lists.lock();
        let filling = (self.filling(&lists)).filter(|&segment| !lists.is_young(segment));
        let newest: usize = filling.map(|segment| segment.young().len()).sum();
        drop(lists);
        newest + self.sum(|lists| &lists.young, |segment| segment.young().len())
    }

    fn sum(&self, list: fn(&Lists) -> &[Segment], count: fn(Segment) -> usize) -> usize {
        let chunk = |index: usize| {
            let lists = self.lists.lock();
            let segments: &[Segment] = list(&lists).chunks(CHUNK).nth(index)?;
            Some(segments.iter().copied().map(count).sum::<usize>())
        };
        (0..).map_while(chunk).sum()
    }

    /// The segments that are in lanes, while the lock is held.
    fn filling(&self, lists: &Lists) -> impl Iterator<Item = Segment> {
        (0..=lists.last_lane).filter_map(|lane: usize| self.segment_in(lane))
    }
}

/// For the thread that has the turn to collect. Only that frees segments, so they outlast the lock.
impl Table {
    /// The segments that may have young objects, some of them twice. The caller is to promote those.
    pub(super) fn take_young(&self) -> Result<Vec<Segment>, OutOfMemory> {
        let (mut lists, mut segments) = (self.lists.lock(), Vec::new());
        reserve(&mut segments, lists.young.len() + lists.last_lane + 1)?;
        segments.append(&mut lists.young);
        segments.extend(self.filling(&lists));
        lists.epoch += 1;
        Ok(segments)
    }

    /// As `take_young`, for every segment.
    pub(super) fn take_all(&self) -> Result<Vec<Segment>, OutOfMemory> {
        let mut lists = self.lists.lock();
        let segments: Vec<Segment> = lists.copy_all()?;
        lists.young.clear();
        lists.epoch += 1;
        Ok(segments)
    }

    pub(super) fn all(&self) -> Result<Vec<Segment>, OutOfMemory> {
        self.lists.lock().copy_all()
    }

    pub(super) fn segment_at(&self, position: usize) -> Option<Segment> {
        self.lists.lock().all.get(position).copied()
    }

    /// Hears that a collection may have made room in `segments`.
    pub(super) fn offer(&self, segments: impl Iterator<Item = Segment>) {
        let mut lists = self.lists.lock();
        segments.for_each(|segment: Segment| lists.offer(segment));
    }

    /// Frees most of the empty segments.
    ///
    /// # Safety
    ///
    /// The caller uses no segment afterwards that it got before.
    pub(super) unsafe fn shrink(&self) {
        let mut next: usize = SPARES;
        loop {
            let mut lists = self.lists.lock();
            for _ in 0..CHUNK {
                let Some(&segment) = lists.roomy.get(next) else {
                    return lists.shrink_lists();
                };
                if !segment.is_unused() || lists.is_young(segment) {
                    next += 1;
                    continue;
                }
                lists.roomy.swap_remove(next);
                lists.remove(segment);
                // SAFETY: it has no object, and is now in no list or lane.
                unsafe { segment.free() };
            }
        }
    }
}

impl Lists {
    fn listing(&self, segment: Segment) -> Listing {
        // SAFETY: only the lock leads to `self`.
        unsafe { segment.listing() }.get()
    }

    fn relist(&mut self, segment: Segment, change: impl FnOnce(&mut Listing)) {
        let mut listing: Listing = self.listing(segment);
        change(&mut listing);
        // SAFETY: only the lock leads to `self`.
        unsafe { segment.listing() }.set(listing);
    }

    fn is_young(&self, segment: Segment) -> bool {
        self.listing(segment).epoch == self.epoch
    }

    fn copy_all(&self) -> Result<Vec<Segment>, OutOfMemory> {
        let mut segments: Vec<Segment> = Vec::new();
        reserve(&mut segments, self.all.len())?;
        segments.extend_from_slice(&self.all);
        Ok(segments)
    }

    fn grow(&mut self, home: &Home) -> Result<Segment, OutOfMemory> {
        make_room(&mut self.all)?;
        let (segment, position) = (Segment::allocate(home.clone())?, self.all.len());
        self.all.push(segment);
        self.relist(segment, |listing| {
            (listing.position, listing.is_spoken_for) = (position, true);
        });
        Ok(segment)
    }

    fn remove(&mut self, segment: Segment) {
        let position: usize = self.listing(segment).position;
        self.all.swap_remove(position);
        if let Some(&moved) = self.all.get(position) {
            self.relist(moved, |listing| listing.position = position);
        }
    }

    /// A segment has left its lane, and `young` has room.
    fn retire(&mut self, segment: Segment) {
        if !self.is_young(segment) {
            self.young.push(segment);
        }
        let epoch: u64 = self.epoch;
        self.relist(segment, |listing| {
            (listing.epoch, listing.is_spoken_for) = (epoch, false);
        });
    }

    fn sweep(&mut self) {
        if self.roomy.len() > self.all.len() / SWEEP {
            return;
        }
        for _ in 0..SWEEP.min(self.all.len()) {
            self.hand = (self.hand + 1) % self.all.len();
            self.offer(self.all[self.hand]);
        }
    }

    fn offer(&mut self, segment: Segment) {
        let is_wanted: bool = !self.listing(segment).is_spoken_for && segment.has_room();
        if is_wanted && make_room(&mut self.roomy).is_ok() {
            self.roomy.push(segment);
            self.relist(segment, |listing| listing.is_spoken_for = true);
        }
    }

    fn shrink_lists(&mut self) {
        for list in [&mut self.all, &mut self.young, &mut self.roomy] {
            let (wanted, mut smaller) = (SPARES.max(2 * list.len()), Vec::<Segment>::new());
            // Shrinking in place would abort if the allocator refused.
            if list.capacity() > 8 * wanted && smaller.try_reserve_exact(wanted).is_ok() {
                smaller.append(list);
                *list = smaller;
            }
        }
    }
}

impl Drop for Table {
    fn drop(&mut self) {
        for segment in mem::take(&mut self.lists.lock().all) {
            // SAFETY: the table is being dropped.
            unsafe { segment.orphan() };
        }
    }
}

/// Afterwards `items` can take `more` without allocating.
#[inline]
pub(super) fn reserve<T>(items: &mut Vec<T>, more: usize) -> Result<(), OutOfMemory> {
    (items.try_reserve(more)).map_err(|_| OutOfMemory::of::<T>())
}
