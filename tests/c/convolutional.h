// A plain encoder for libfec's convolutional code, and a channel for its soft bytes.

#ifndef CONVOLUTIONAL_H
#define CONVOLUTIONAL_H

#include <stdlib.h>

#include "channel.h"

// Writes a pair of bits for each step, and returns the last state. A negative polynomial's output is inverted.
static inline unsigned convolve(const int polys[2], unsigned state, const uint8_t *bytes, size_t steps, uint8_t *bits) {
    for (size_t step = 0; step < steps; step++) {
        state = state << 1 | bit_at(bytes, step);
        for (size_t side = 0; side < 2; side++)
            bits[2 * step + side] = (uint8_t)(__builtin_parity(state & (unsigned)abs(polys[side])) ^ (polys[side] < 0));
    }
    return state % 64;
}

// Turns bits into soft bytes. `sigma` is a share of the amplitude.
static inline void soften(random_source *source, float amplitude, float sigma, uint8_t *bits, size_t count) {
    for (size_t i = 0; i < count; i++) {
        const float value = 127.5f + amplitude * ((bits[i] ? 1 : -1) + sigma * random_gaussian(source));
        bits[i] = (uint8_t)fminf(fmaxf(roundf(value), 0), 255);
    }
}

#endif // CONVOLUTIONAL_H
