//! An array that the engines can find without calling Rust.

use std::ops::{Deref, DerefMut};

/// A vector of fixed length whose first field is the address of its items. A `Vec` promises no
/// layout, so machine code could not read the address from that.
#[repr(C)]
pub(crate) struct Exposed<T> {
    base: *mut T,
    items: Vec<T>,
}

// SAFETY: `base` points only into `items`, which this owns.
unsafe impl<T: Send> Send for Exposed<T> {}

impl<T> Exposed<T> {
    /// The address of the first item. It stays the same when this value is moved.
    #[inline(always)]
    pub fn base(&self) -> *mut T {
        self.base
    }

    pub fn into_vec(self) -> Vec<T> {
        self.items
    }
}

impl<T> From<Vec<T>> for Exposed<T> {
    fn from(mut items: Vec<T>) -> Self {
        Self { base: items.as_mut_ptr(), items }
    }
}

impl<T> Default for Exposed<T> {
    fn default() -> Self {
        Vec::new().into()
    }
}

impl<T: Clone> Clone for Exposed<T> {
    fn clone(&self) -> Self {
        self.items.clone().into()
    }
}

impl<T> Deref for Exposed<T> {
    type Target = [T];

    #[inline(always)]
    fn deref(&self) -> &[T] {
        &self.items
    }
}

impl<T> DerefMut for Exposed<T> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [T] {
        &mut self.items
    }
}
