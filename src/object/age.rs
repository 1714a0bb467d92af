//! Which part of its space a tracked object is in.

/// Each age comes as a pair of twins. A pass over the heap takes the objects of one twin as its
/// subject and gives the other to those it is done with, so starting a pass touches no object.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Age(u8);

impl Age {
    pub(super) const COUNT: usize = 8;

    /// Out of every collection's sight: in no space, or frozen.
    pub(crate) const DETACHED: Self = Self(0);
    /// Made since the last collection.
    pub(crate) const YOUNG: Self = Self(2);
    /// Survived a collection.
    pub(crate) const OLD: Self = Self(4);
    /// Looked unreachable to a pass, which has yet to make sure.
    pub(crate) const UNREACHED: Self = Self(6);

    #[inline]
    pub(crate) fn twin(self) -> Self {
        Self(self.0 ^ 1)
    }

    #[inline]
    pub(super) fn from_low_bits(bits: usize) -> Self {
        Self((bits % Self::COUNT) as u8)
    }

    #[inline]
    pub(super) fn index(self) -> usize {
        usize::from(self.0)
    }
}

#[derive(Clone, Copy)]
pub(crate) struct AgeSet(u32);

impl AgeSet {
    pub(crate) const EMPTY: Self = Self(0);

    #[inline]
    pub(crate) fn of(age: Age) -> Self {
        Self::EMPTY.with(age)
    }

    #[inline]
    pub(crate) fn with(self, age: Age) -> Self {
        Self(self.0 | 1 << age.index())
    }

    pub(crate) fn without(self, age: Age) -> Self {
        Self(self.0 & !Self::of(age).0)
    }

    #[inline]
    pub(crate) fn contains(self, age: Age) -> bool {
        self.0 >> age.index() & 1 != 0
    }
}
