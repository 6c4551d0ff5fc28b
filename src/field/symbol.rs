//! The two integer types that hold symbols.

/// A type that holds one symbol: `u8` for codes of up to 8 bits, `u16` for any code.
pub trait Symbol: Storage {}

impl Symbol for u8 {}
impl Symbol for u16 {}

/// The unnameable supertrait that seals [`Symbol`].
pub trait Storage: bytemuck::Pod + Eq + Send + Sync + std::fmt::Debug {
    #[doc(hidden)]
    const WIDE: bool = size_of::<Self>() == 2;
    #[doc(hidden)]
    fn narrow(value: u16) -> Self;
    #[doc(hidden)]
    fn widen(self) -> u16;
    #[doc(hidden)]
    #[inline(always)]
    fn toggle(&mut self, value: u16) {
        *self = Self::narrow(self.widen() ^ value);
    }
}

impl Storage for u8 {
    #[inline(always)]
    fn narrow(value: u16) -> Self {
        value as u8
    }
    #[inline(always)]
    fn widen(self) -> u16 {
        u16::from(self)
    }
}

impl Storage for u16 {
    #[inline(always)]
    fn narrow(value: u16) -> Self {
        value
    }
    #[inline(always)]
    fn widen(self) -> u16 {
        self
    }
}
