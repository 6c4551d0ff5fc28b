//! The CCSDS dual basis, a linear map on the bits of a byte.

pub(super) static TO_WIRE: [u8; 256] = linear_map([0x7b, 0xaf, 0x99, 0xfa, 0x86, 0xec, 0xef, 0x8d]);
pub(super) static TO_FIELD: [u8; 256] = linear_map([0xcc, 0xac, 0x79, 0xf0, 0xfd, 0x2e, 0x42, 0xc5]);

const fn linear_map(bit_images: [u8; 8]) -> [u8; 256] {
    let mut table = [0; 256];
    let mut byte = 1;
    while byte < 256 {
        table[byte] = table[byte & (byte - 1)] ^ bit_images[byte.trailing_zeros() as usize];
        byte += 1;
    }
    table
}
