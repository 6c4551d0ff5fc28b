// Decodes mixed frames and streams on two threads that share their codes and links. Memory must not grow,
// each success must be a codeword, and each failure must leave its output alone.
//
//     soak FRAMES

#define _POSIX_C_SOURCE 200809L

#include <pthread.h>
#include <sys/resource.h>

#include "allocator.h"
#include "channel.h"
#include "codewords.h"

enum { THREADS = 2, ROUNDS = 10, LONGEST = 544, MOST_VALUES = 10 * LONGEST, NOISE = 1 << 16, LINK_K = 60 };
enum { DEFAULT, LOW_EFFORT, CHASE, KV, SETTINGS };

static const char *const NAMES[] = {"dvb", "ccsds-223", "fx25-16", "rs41", "vdl2",
                                    "dmr", "p25-24-12", "rs-15-9", "kp4"};
static asd_code *codes[COUNT(NAMES)];
static const char *const LINK_NAMES[] = {"ccsds", "ccsds-concatenated", "ax100"};
static asd_link *links[COUNT(LINK_NAMES)];
// Drawn once, since drawing noise would cost more than decoding it.
static float noise[NOISE + MOST_VALUES];

typedef struct {
    asd_decoder *decoders[COUNT(NAMES)][SETTINGS];
    random_source source;
    long frames, decoded, beyond_hard, failed;
    asd_receiver *receivers[COUNT(LINK_NAMES)];
    uint64_t states[COUNT(LINK_NAMES)];
    long link_frames, received;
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

// A message's bytes count up from its first, so that a frame can be checked whenever it comes.
static void count_frame(const asd_frame *frame, void *self) {
    for (size_t i = 0; i < LINK_K; i++) CHECK(frame->message[i] == (uint8_t)(frame->message[0] + i));
    ((worker *)self)->received++;
}

static void receive_one(worker *self) {
    random_source *source = &self->source;
    const size_t which = random_below(source, COUNT(LINK_NAMES)), first = random_below(source, 256);
    const bool in_stream = which < 2;
    uint8_t message[LINK_K], bits[MOST_VALUES];
    float values[MOST_VALUES];
    size_t count;
    for (size_t i = 0; i < LINK_K; i++) message[i] = (uint8_t)(first + i);
    CHECK_OK(asd_link_channel_len(links[which], LINK_K, in_stream, &count));
    CHECK_OK(asd_link_encode(links[which], message, LINK_K, in_stream ? &self->states[which] : NULL, bits, count));
    const float sigma = (which == 1 ? 0.9f : 0.55f) * (float)sqrt(random_uniform(source));
    const float *drawn = noise + random_below(source, NOISE);
    for (size_t i = 0; i < count; i++) values[i] = 1 - 2.0f * bits[i] + sigma * drawn[i];

    asd_receiver *receiver = self->receivers[which];
    asd_frame frame;
    self->link_frames++;
    if (in_stream) {
        CHECK_OK(asd_receiver_push(receiver, ASD_SOFT_F32_ONE_NEGATIVE, values, count, count_frame, self));
        if (first == 0) CHECK_OK(asd_receiver_flush(receiver, count_frame, self));
    } else if (ok(asd_receiver_decode(receiver, ASD_SOFT_F32_ONE_NEGATIVE, values, count, 0, LINK_K, &frame))) {
        count_frame(&frame, self);
    }
}

static void *run_round(void *argument) {
    worker *self = argument;
    for (size_t which = 0; which < COUNT(NAMES); which++) {
        CHECK_OK(asd_decoder_use_hard(self->decoders[which][CHASE]));
        CHECK_OK(asd_decoder_use_chase(self->decoders[which][CHASE], 5, 1, 0));
    }
    for (long frame = 0; frame < self->frames; frame++) (frame % 16 ? decode_one : receive_one)(self);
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
    for (size_t which = 0; which < COUNT(LINK_NAMES); which++)
        CHECK_OK(asd_link_new_named(LINK_NAMES[which], LINK_K, 0, &links[which]));
    for (worker *self = workers; self < workers + THREADS; self++) {
        for (size_t which = 0; which < COUNT(LINK_NAMES); which++)
            CHECK_OK(asd_receiver_new(links[which], &self->receivers[which]));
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
        printf("%ld of %ld frames of links received\n", self->received, self->link_frames);
        CHECK(self->received <= self->link_frames && 10 * self->received > 9 * self->link_frames);
        for (size_t which = 0; which < COUNT(LINK_NAMES); which++) asd_receiver_free(self->receivers[which]);
        for (size_t which = 0; which < COUNT(NAMES); which++) {
            for (int s = 0; s < SETTINGS; s++) asd_decoder_free(self->decoders[which][s]);
        }
    }
    for (size_t which = 0; which < COUNT(NAMES); which++) asd_code_free(codes[which]);
    for (size_t which = 0; which < COUNT(LINK_NAMES); which++) asd_link_free(links[which]);
    CHECK(bytes_in_use() == 0);
}
