// What the examples and the tests share: a seeded noise source, a BPSK channel and an error check.

#ifndef CHANNEL_H
#define CHANNEL_H

#include <asd.h>

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

// Stops the program on an error, and otherwise says whether the status is ASD_OK.
static inline bool ok(asd_status status) {
    if (status < 0) {
        fprintf(stderr, "%s: %s\n", asd_status_message(status), asd_last_error());
        exit(EXIT_FAILURE);
    }
    return status == ASD_OK;
}

typedef struct {
    uint64_t state;
} random_source;

// SplitMix64, so that every platform sees the same frames.
static inline uint64_t random_next(random_source *source) {
    uint64_t bits = source->state += 0x9e3779b97f4a7c15u;
    bits = (bits ^ bits >> 30) * 0xbf58476d1ce4e5b9u;
    bits = (bits ^ bits >> 27) * 0x94d049bb133111ebu;
    return bits ^ bits >> 31;
}

static inline size_t random_below(random_source *source, size_t bound) {
    return (size_t)(random_next(source) % bound);
}

// Between 0 and 1, and never either.
static inline double random_uniform(random_source *source) {
    return ((double)(random_next(source) >> 12) + 0.5) / (double)(UINT64_C(1) << 52);
}

static inline float random_gaussian(random_source *source) {
    const double radius = sqrt(-2 * log(random_uniform(source)));
    return (float)(radius * cos(2 * acos(-1.0) * random_uniform(source)));
}

static inline void random_bytes(random_source *source, uint8_t *bytes, size_t count) {
    for (size_t i = 0; i < count; i++) bytes[i] = (uint8_t)random_next(source);
}

// Bit number `index` of a stream of bytes, most significant bit first.
static inline unsigned bit_at(const uint8_t *bytes, size_t index) {
    return bytes[index / 8] >> (7 - index % 8) & 1;
}

// The noise's standard deviation, for amplitudes of 1 and a code of this rate.
static inline float bpsk_sigma(double ebn0_db, double rate) {
    return (float)sqrt(0.5 / (rate * pow(10, ebn0_db / 10)));
}

// Sends bit 0 as +1 and bit 1 as -1, and writes the 8 * count amplitudes that arrive.
static inline void bpsk_send(random_source *source, float sigma, const uint8_t *bytes, size_t count,
                             float *arrived) {
    for (size_t i = 0; i < 8 * count; i++) {
        arrived[i] = (bit_at(bytes, i) ? -1.0f : 1.0f) + sigma * random_gaussian(source);
    }
}

#endif // CHANNEL_H
