//! How close each kernel comes to the processor's byte-shuffle throughput.

// The kernels are private to the library, so their source is compiled in here.
#[allow(dead_code)]
#[path = "../../src/error.rs"]
mod error;
#[allow(dead_code, unused_imports, unused_macros)]
#[path = "../../src/field/mod.rs"]
mod field;
#[allow(dead_code)]
#[path = "../../src/limits.rs"]
mod limits;
#[allow(dead_code)]
#[path = "../../src/memory.rs"]
mod memory;

use std::hint::black_box;
use std::time::Instant;

use fearless_simd::prelude::*;
use fearless_simd::u8x32;
use field::{BLOCK, Buffer, Field, InstructionSet, Kernel, Matrix, Storage, with_inlined_kernel};
use memory::Budget;

/// The least time of one call, in nanoseconds.
#[inline(always)]
fn time(mut call: impl FnMut(u16)) -> f64 {
    const CALLS: u16 = 2000;
    let mut least = f64::INFINITY;
    for _ in 0..200 {
        let start = Instant::now();
        for index in 0..CALLS {
            call(black_box(index % 255 + 1));
        }
        least = least.min(start.elapsed().as_secs_f64() * 1e9 / f64::from(CALLS));
    }
    least
}

/// The time of one 32-byte shuffle, with enough independent ones to fill every port.
fn shuffle_ns<V: Simd>(simd: V) -> f64 {
    simd.vectorize(
        #[inline(always)]
        || {
            let indices = black_box(u8x32::from_fn(simd, |lane| (lane * 7 % 16) as u8));
            let mut chains = black_box([indices; 12]);
            let call_ns = time(
                #[inline(always)]
                |_| {
                    let mut live = chains;
                    for _ in 0..black_box(100) {
                        for chain in &mut live {
                            *chain = chain.swizzle_dyn_within_blocks(indices);
                        }
                    }
                    chains = black_box(live);
                },
            );
            call_ns / 1200.0
        },
    )
}

fn report<K: Kernel>(kernel: K, peak_ns: f64) -> error::Result<()> {
    let field = kernel.field();
    let budget = &mut Budget::new("", 0);
    let mut out = Buffer::new(field, 4096, budget)?;
    let source = Buffer::new(field, 4096, budget)?;
    let out: &mut [K::Symbol] = out.view_mut();
    let source: &[K::Symbol] = source.view();
    let matrix = Matrix::new(field, 255, 32, budget)?;
    let factors: Vec<K::Symbol> = (1..=255).map(K::Symbol::narrow).collect();
    // One for each nibble of a symbol and each byte of its product.
    let shuffles_per_block = field.bits().div_ceil(4) as usize * size_of::<K::Symbol>();
    let print = |name: &str, products: usize, ns: f64| {
        let share = 100.0 * (products / BLOCK * shuffles_per_block) as f64 * peak_ns / ns;
        println!("  {:<4} {name:<36} {ns:8.1} {:10.1} {share:7.0}%", field.bits(), products as f64 / ns);
    };
    kernel.inlined(
        #[inline(always)]
        || {
            print(
                "syndromes and parity, 255 x 32",
                255 * 32,
                time(
                    #[inline(always)]
                    |_| kernel.apply(black_box(out), &matrix, 0..32, 0, black_box(&factors)),
                ),
            );
            print(
                "evaluation, 9 x 256",
                9 * 256,
                time(
                    #[inline(always)]
                    |_| kernel.combine(black_box(out), 256, source, 256, black_box(&factors[..9])),
                ),
            );
            print(
                "row operation, 1024",
                1024,
                time(
                    #[inline(always)]
                    |factor| kernel.add_shifted(black_box(out), source, black_box(1019), 5, factor),
                ),
            );
            print(
                "Chase update, 256",
                256,
                time(
                    #[inline(always)]
                    |factor| kernel.add_scaled(black_box(&mut out[..256]), source, &source[256..], factor),
                ),
            );
            print(
                "Chase count of zeros, 256",
                256,
                time(
                    #[inline(always)]
                    |factor| {
                        black_box(kernel.count_zeros_of_sum(
                            black_box(&source[..256]),
                            &source[256..],
                            factor,
                        ));
                    },
                ),
            );
        },
    );
    Ok(())
}

fn main() -> error::Result<()> {
    let instruction_set = InstructionSet::best();
    let peak_ns = fearless_simd::dispatch!(fearless_simd::Level::new(), simd => shuffle_ns(simd));
    println!("\nKernels in the first-level cache. One 32-byte shuffle takes {peak_ns:.3} ns at best.");
    println!("  {:<4} {:<36} {:>8} {:>10} {:>8}", "bits", "kernel", "ns", "products/ns", "of peak");
    for (bits, poly) in [(8, 0x11d), (10, 0x409)] {
        let field = Field::new(bits, poly, instruction_set, &mut Budget::new("", 0))?;
        with_inlined_kernel!(&field, |kernel| report(kernel, peak_ns))?;
    }
    Ok(())
}
