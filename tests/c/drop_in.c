// What libasd-fec does beyond libfec: bad arguments, the original's positions, and threads with no setup.

#define ASD_FEC_PADDED_POSITIONS
#include <fec.h>
#include <limits.h>
#include <pthread.h>

#include "check.h"
#include "convolutional.h"
#include "fec_calls.h"

enum { THREADS = 6, PAD = 135, N = 255 - PAD };

// DAB+'s code, as dablin uses it.
static void *shared_codec;

static void *decode_many(void *seed) {
    random_source source = {*(uint64_t *)seed};
    for (int round = 0; round < 200; round++) {
        const bool is_ccsds = round % 2;
        unsigned char sent[N], word[N];
        random_bytes(&source, sent, N);
        if (is_ccsds) encode_rs_8(sent, sent + N - 32, PAD);
        else encode_rs_char(shared_codec, sent, sent + N - 10);
        memcpy(word, sent, N);
        const int erased = (int)random_below(&source, N / 2), wrong = N / 2 + (int)random_below(&source, N / 2);
        word[erased] ^= 0x55;
        word[wrong] ^= 1;
        int positions[32] = {PAD + erased, 3};
        CHECK((is_ccsds ? decode_rs_8(word, positions, 2, PAD) : decode_rs_char(shared_codec, word, positions, 2)) == 2);
        const int first = positions[0] > positions[1];
        CHECK(positions[first] == PAD + erased && positions[!first] == PAD + wrong && memcmp(word, sent, N) == 0);
    }
    return NULL;
}

static void threads_share_a_codec(void) {
    pthread_t threads[THREADS];
    uint64_t seeds[THREADS];
    shared_codec = init_rs_char(8, 0x11d, 0, 1, 10, PAD);
    for (size_t i = 0; i < THREADS; i++) seeds[i] = i, CHECK(pthread_create(&threads[i], NULL, decode_many, &seeds[i]) == 0);
    for (size_t i = 0; i < THREADS; i++) CHECK(pthread_join(threads[i], NULL) == 0);
    free_rs_char(shared_codec);
}

static void bad_codes_are_refused(void) {
    static const int GOOD[6] = {8, 0x11d, 0, 1, 16, 0};
    static const int BAD[][2] = {{0, 0}, {0, 9},   {0, INT_MAX}, {0, -1},  {1, 0x11b},   {1, 0},  {2, -1},  {2, 256},    {3, 0},
                                 {3, 5}, {3, -1}, {4, 0},       {4, 255}, {4, INT_MIN}, {5, -1}, {5, 239}, {5, INT_MAX}};
    for (size_t row = 0; row < COUNT(BAD); row++) {
        int given[6];
        memcpy(given, GOOD, sizeof given);
        given[BAD[row][0]] = BAD[row][1];
        CHECK(!init_rs_char(given[0], given[1], given[2], given[3], given[4], given[5]));
    }
    CHECK(!init_rs_int(17, 0x20009, 0, 1, 16, 0));
    free_rs_char(NULL);
}

static void bad_words_are_left_alone(void) {
    void *rs = init_rs_char(4, 0x13, 0, 1, 4, 0), *wide = init_rs_int(16, 0x1100b, 0, 1, 4, 65520);
    unsigned char word[255] = {1}, parity_bytes[32] = {7};
    unsigned ints[15] = {1};
    int positions[4] = {15}, negative[4] = {-1};
    CHECK(decode_rs_char(NULL, word, NULL, 0) < 0 && decode_rs_char(rs, NULL, NULL, 0) < 0 && decode_rs_char(wide, word, NULL, 0) < 0);
    CHECK(decode_rs_char(rs, word, NULL, 1) < 0 && decode_rs_char(rs, word, positions, -1) < 0 && decode_rs_char(rs, word, positions, 5) < 0);
    CHECK(decode_rs_char(rs, word, positions, 1) < 0 && decode_rs_char(rs, word, negative, 1) < 0);
    CHECK(decode_rs_8(word, NULL, 0, -1) < 0 && decode_rs_ccsds(word, NULL, 0, 223) < 0 && word[0] == 1);
    word[0] = 16;
    encode_rs_char(rs, word, parity_bytes);
    encode_rs_8(word, parity_bytes, 223);
    encode_rs_ccsds(word, NULL, 0);
    CHECK(decode_rs_char(rs, word, NULL, 0) < 0 && word[0] == 16 && parity_bytes[0] == 7);
    CHECK(decode_rs_int(rs, ints, NULL, 0) < 0 && decode_rs_int(wide, ints, positions, 0) == 1 && positions[0] == 65520);
    ints[3] = 0x10000;
    CHECK(decode_rs_int(wide, ints, NULL, 0) < 0 && ints[3] == 0x10000);
    free_rs_char(rs);
    free_rs_int(wide);
}

static void a_block_needs_no_tail_and_cannot_overflow(void) {
    random_source source = {9};
    int polys[2] = {V27POLYA, V27POLYB}, unknown[2] = {0x79, INT_MIN};
    uint8_t sent[16], received[16], values[2 * 135] = {0};
    random_bytes(&source, sent, sizeof sent);
    convolve(polys, 0, sent, 128, values);
    soften(&source, 100, 0, values, 256);
    void *decoder = create_viterbi27(128);
    CHECK(!create_viterbi27(-1) && init_viterbi27(NULL, 0) < 0 && update_viterbi27_blk(NULL, values, 1) < 0);
    CHECK(update_viterbi27_blk(decoder, values, 135) < 0 && chainback_viterbi27(decoder, received, 128, 0) == 0);
    CHECK(memcmp(sent, received, 15) == 0);
    CHECK(chainback_viterbi27(decoder, received, 129, 0) < 0 && chainback_viterbi27(decoder, NULL, 8, 0) < 0);
    set_viterbi27_polynomial(unknown);
    CHECK(init_viterbi27(decoder, 0) == 0 && update_viterbi27_blk(decoder, values, 128) < 0);
    CHECK(chainback_viterbi27(decoder, received, 128, 0) < 0 && init_viterbi27(decoder, 0) == 0);
    set_viterbi27_polynomial(polys);
    set_viterbi27_polynomial(NULL);
    CHECK(update_viterbi27_blk(decoder, values, 128) == 0 && chainback_viterbi27(decoder, received, 128, 0) == 0);
    CHECK(memcmp(sent, received, sizeof sent) == 0 && parityb(7) == 1 && parity(0x30000) == 0);
    CHECK(update_viterbi27_blk(decoder, values, -1) < 0);
    delete_viterbi27(decoder);
    delete_viterbi27(NULL);
}

int main(void) {
    threads_share_a_codec();
    bad_codes_are_refused();
    bad_words_are_left_alone();
    a_block_needs_no_tail_and_cannot_overflow();
    random_source source = {4};
    size_t successes = 0;
    for (int input = 0; input < 300; input++) {
        uint8_t bytes[128];
        random_bytes(&source, bytes, sizeof bytes);
        successes += run_fec_calls(bytes, sizeof bytes);
    }
    CHECK(successes > 300);
}
