//! A collection, whole or in rounds.

use super::colour_map::Colour;
use super::heap::Heap;
use super::marker::{Budget, Marker};

impl<const BLOCK: usize> Heap<'_, BLOCK> {
    /// Frees every object that `roots` do not reach: [`mark`](Self::mark), then
    /// [`sweep`](Self::sweep).
    ///
    /// A root that points into the heap keeps the object it is in. Any other root is scanned for
    /// pointers, so a value stack or a tuple of references is a root too. With no roots, write
    /// `gc::<()>(&[])`.
    ///
    /// # Safety
    ///
    /// The contract of [`sweep`](Self::sweep). In short: the program never again uses an object
    /// that `roots` do not reach. Local variables are not roots unless they are passed.
    ///
    /// # Panics
    ///
    /// If a collection is under way.
    #[track_caller]
    pub unsafe fn gc<T: ?Sized>(&mut self, roots: &[&T]) {
        self.mark(roots);
        // SAFETY: the caller's promise.
        unsafe { self.sweep() }
    }

    /// Starts a collection and marks all that `roots` reach, ready for [`sweep`](Self::sweep).
    ///
    /// # Panics
    ///
    /// If a collection is under way.
    #[track_caller]
    pub fn mark<T: ?Sized>(&mut self, roots: &[&T]) {
        self.mark_start(roots);
        self.round(Budget::UNLIMITED);
    }

    /// Starts a collection in rounds, from roots like those of [`gc`](Self::gc).
    ///
    /// Until the sweep the program may allocate and retire, and reports what it changes with
    /// [`mark_check`](Self::mark_check). Objects allocated meanwhile survive this collection.
    ///
    /// ```
    /// # let mut buffer = [0; 256];
    /// # let mut heap = cyclecut::tiny::Heap::from_bytes(&mut buffer);
    /// let table = heap.allocate_array::<Option<&u32>>(8).unwrap();
    /// let seven = heap.allocate_value(7).unwrap();
    ///
    /// heap.mark_start(&[table]);
    /// heap.mark_round_bounded(4);
    /// table[0] = Some(seven);
    /// heap.mark_check(table);
    /// while !heap.mark_round() {}
    /// // SAFETY: only `table` is used from here on, and its change was reported.
    /// unsafe { heap.sweep() };
    /// # while heap.allocate(1).is_some() {}
    /// assert_eq!(table[0], Some(&7));
    /// ```
    ///
    /// # Panics
    ///
    /// If a collection is under way.
    #[track_caller]
    pub fn mark_start<T: ?Sized>(&mut self, roots: &[&T]) {
        assert!(
            !self.is_marking(),
            "a collection is already under way; finish it with `mark_round` and `sweep` first"
        );
        let marker = self.marker.insert(Marker::new(self.blocks, &self.map));
        for &root in roots {
            marker.add_root(&mut self.map, root);
        }
    }

    /// Scans as many objects as are waiting now, and returns `true` if that finished the marking.
    ///
    /// # Panics
    ///
    /// If no collection is under way.
    #[track_caller]
    pub fn mark_round(&mut self) -> bool {
        self.round(Budget {
            objects: self.marker.as_ref().map_or(0, Marker::grey_objects),
            ..Budget::UNLIMITED
        })
    }

    /// Scans at most `words` words, stopping inside an object if need be, and returns `true` if
    /// that finished the marking. A bound of 0 counts as 1.
    ///
    /// Searching the colour map for waiting objects is charged to the same bound. New objects are
    /// scanned too, so give a round more words than the program allocates between two rounds.
    ///
    /// # Panics
    ///
    /// If no collection is under way.
    #[track_caller]
    pub fn mark_round_bounded(&mut self, words: usize) -> bool {
        self.round(Budget {
            words: words.max(1),
            ..Budget::UNLIMITED
        })
    }

    /// Reports that `object` has changed, or has become a root, since marking began.
    ///
    /// The object survives this collection, with all that it points to. It may be given by any part
    /// of it, or by a reference to its reference or its [`Memory`](super::Memory). If it has been
    /// scanned already, it is scanned again here and now. A value outside the heap, such as a value
    /// stack, is taken as a new root.
    ///
    /// Between collections this does nothing, so it can follow every store.
    #[inline]
    pub fn mark_check<T: ?Sized>(&mut self, object: &T) {
        if let Some(marker) = &mut self.marker {
            marker.check(&mut self.map, object);
        }
    }

    /// Whether a collection is under way: marking has started, and the sweep has not run.
    pub fn is_marking(&self) -> bool {
        self.marker.is_some()
    }

    /// Frees every object that marking did not reach, and ends the collection.
    ///
    /// It first scans whatever was allocated or checked after the last round.
    ///
    /// # Safety
    ///
    /// 1. Every object that the program uses again, or that a running function has a reference to
    ///    as an argument, is reachable from a root, from a value given to
    ///    [`mark_check`](Self::mark_check), or from an object allocated since marking began.
    /// 2. Each step on that path is an aligned word that holds an address inside the next object. A
    ///    pointer that is unaligned, encoded or one past the end does not count, and memory outside
    ///    the heap is not followed beyond the root itself.
    /// 3. Whenever an object or a root gained a pointer since marking began, it or the object it
    ///    now points to was then given to `mark_check`.
    /// 4. The collector can see the pointers. An object that was written through a `&mut` that is
    ///    still in use is reached through that reference, and not only through an older raw
    ///    pointer. Writes on other threads happen before the call that scans them.
    ///
    /// # Panics
    ///
    /// If no collection is under way, or no round has returned `true` yet.
    #[track_caller]
    pub unsafe fn sweep(&mut self) {
        let Some(marker) = &self.marker else {
            panic!("`sweep` was called before marking; call `mark` or `mark_start` first");
        };
        assert!(
            marker.has_finished(),
            "`sweep` was called before marking finished; call `mark_round` until it returns true"
        );
        self.round(Budget::UNLIMITED);
        self.marker = None;

        // Swept as if it were garbage, free memory merges with its dead neighbours.
        for span in self.free.spans() {
            self.map.fill(span, Colour::White);
        }
        self.map.sweep();
        // SAFETY: these blocks were free (OWNED) or unreached, and the caller gives those up.
        unsafe { self.free.replace(self.map.free_spans()) };
    }

    #[track_caller]
    fn round(&mut self, budget: Budget) -> bool {
        let Some(marker) = &mut self.marker else {
            panic!("`mark_round` was called with no collection under way; call `mark_start` first");
        };
        marker.run(&mut self.map, budget)
    }
}
