// Decodes mixed frames on two threads that share their codes. Memory must not grow, each success
// must be a codeword, and each failure must leave its output alone.
//
//     soak FRAMES

#define _POSIX_C_SOURCE 200809L

#include <pthread.h>
#include <sys/resource.h>

#include "allocator.h"
#include "channel.h"
#include "codewords.h"

enum { THREADS = 2, ROUNDS = 10, LONGEST = 544, MOST_VALUES = 10 * LONGEST, NOISE = 1 << 16 };
enum { DEFAULT, LOW_EFFORT, CHASE, KV, SETTINGS };

static const char *const NAMES[] = {"dvb", "ccsds-223", "fx25-16", "rs41", "vdl2",
                                    "dmr", "p25-24-12", "rs-15-9", "kp4"};
static asd_code *codes[COUNT(NAMES)];
// Drawn once, since drawing noise would cost more than decoding it.
static float noise[NOISE + MOST_VALUES];

typedef struct {
    asd_decoder *decoders[COUNT(NAMES)][SETTINGS];
    random_source source;
    long frames, decoded, beyond_hard, failed;
} worker;

static void decode_one(worker *self) {
    random_source *source = &self->source;
    const size_t which = random_below(source, COUNT(NAMES));
    const asd_code *code = codes[which];
    asd_decoder *decoder = self->decoders[which][random_below(source, SETTINGS)];
    const size_t bits = asd_code_symbol_bits(code), k = 3 + random_below(source, asd_code_k(code) - 2);
    size_t n;
    uint16_t word[LONGEST], before[LONGEST];
    CHECK_OK(asd_code_codeword_len(code, k, &n));
    for (size_t i = 0; i < k; i++) word[i] = (uint16_t)(random_next(source) >> (64 - bits));
    CHECK_OK(asd_encode_u16(code, word, k, word, n));

    // Mostly up to a little past the hard radius, and now and then nothing but noise.
    const size_t errors = random_below(source, 500) == 0 ? 4 * n : random_below(source, (n - k) / 2 + 3);
    const float *drawn = noise + random_below(source, NOISE);
    const bool soft = random_below(source, 2);
    float llr[MOST_VALUES];
    for (size_t i = 0; soft && i < n; i++) {
        for (size_t bit = 0; bit < bits; bit++) {
            llr[i * bits + bit] = 6.0f - 12 * (word[i] >> (bits - 1 - bit) & 1) + drawn[i * bits + bit];
        }
    }
    for (size_t error = 0; error < errors; error++) {
        const size_t at = random_below(source, n * bits);
        word[at / bits] ^= (uint16_t)(1u << at % bits);
        if (soft) llr[at] *= errors > n ? -1 : -0.1f;
    }
    const size_t erasures[] = {random_below(source, n), random_below(source, n)};
    memcpy(before, word, n * sizeof *word);
    if (ok(soft ? asd_decode_llr_u16(decoder, llr, n * bits, word, n)
                : asd_decode_hard_u16(decoder, word, n, erasures, random_below(source, 3)))) {
        CHECK(is_codeword(code, word, n, before));
        self->decoded++;
        self->beyond_hard += 2 * asd_decoder_corrected(decoder) > n - k;
    } else {
        CHECK(memcmp(word, before, n * sizeof *word) == 0);
        self->failed++;
    }
}

static void *run_round(void *argument) {
    worker *self = argument;
    for (size_t which = 0; which < COUNT(NAMES); which++) {
        CHECK_OK(asd_decoder_use_hard(self->decoders[which][CHASE]));
        CHECK_OK(asd_decoder_use_chase(self->decoders[which][CHASE], 5, 1, 0));
    }
    for (long frame = 0; frame < self->frames; frame++) decode_one(self);
    return NULL;
}

static long peak_resident_kib(void) {
    struct rusage usage;
    CHECK(getrusage(RUSAGE_SELF, &usage) == 0);
    return usage.ru_maxrss;
}

int main(int argc, char **argv) {
    CHECK(argc == 2);
    static worker workers[THREADS];
    random_source source = {0};
    for (size_t i = 0; i < COUNT(noise); i++) noise[i] = random_gaussian(&source);
    for (size_t which = 0; which < COUNT(NAMES); which++)
        CHECK_OK(asd_code_new_named(NAMES[which], &codes[which]));
    for (worker *self = workers; self < workers + THREADS; self++) {
        self->source.state = random_next(&source);
        self->frames = atol(argv[1]) / (THREADS * ROUNDS);
        for (size_t which = 0; which < COUNT(NAMES); which++) {
            for (int s = 0; s < SETTINGS; s++)
                CHECK_OK(asd_decoder_new(codes[which], &self->decoders[which][s]));
            CHECK_OK(asd_decoder_set_effort(self->decoders[which][LOW_EFFORT], 1));
            CHECK_OK(asd_decoder_use_kv(self->decoders[which][KV], 4));
        }
    }

    long first_bytes = 0;
    for (int round = 0; round < ROUNDS; round++) {
        pthread_t threads[THREADS];
        for (int t = 0; t < THREADS; t++)
            CHECK(pthread_create(&threads[t], NULL, run_round, &workers[t]) == 0);
        for (int t = 0; t < THREADS; t++) CHECK(pthread_join(threads[t], NULL) == 0);
        if (round == 0) first_bytes = bytes_in_use();
        printf("round %d: %ld bytes allocated, peak resident %ld KiB\n", round + 1, bytes_in_use(),
               peak_resident_kib());
        CHECK(bytes_in_use() == first_bytes);
    }

    for (worker *self = workers; self < workers + THREADS; self++) {
        printf("%ld decoded, %ld of them past the hard radius; %ld failed\n", self->decoded,
               self->beyond_hard, self->failed);
        CHECK(self->beyond_hard > 0 && self->failed > 0 && self->decoded > self->failed);
        for (size_t which = 0; which < COUNT(NAMES); which++) {
            for (int s = 0; s < SETTINGS; s++) asd_decoder_free(self->decoders[which][s]);
        }
    }
    for (size_t which = 0; which < COUNT(NAMES); which++) asd_code_free(codes[which]);
    CHECK(bytes_in_use() == 0);
}
