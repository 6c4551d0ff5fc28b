// The host's floating-point traps, flags and rounding neither affect a call nor are changed by it, and
// callbacks run with them.

#define _GNU_SOURCE

#include <fenv.h>
#include <float.h>
#include <stdatomic.h>

#include "channel.h"
#include "check.h"

enum { TRAPS = FE_INVALID | FE_DIVBYZERO | FE_OVERFLOW, LONGEST = 32, MOST_BITS = 8, BATCH = 8, THREADS = 2 };

// Only glibc can set traps, and most ARM processors have none. There the flags show the same faults.
#ifdef __GLIBC__
static void set_traps(void) { feenableexcept(TRAPS); }
static int traps(void) { return fegetexcept(); }
#else
static void set_traps(void) {}
static int traps(void) { return 0; }
#endif

typedef struct {
    int traps, rounding, flags;
} environment;

static environment host;
static atomic_long checks;

static void become(bool trapping, int rounding, int flags) {
    CHECK(fesetenv(FE_DFL_ENV) == 0 && feclearexcept(FE_ALL_EXCEPT) == 0);
    CHECK(fesetround(rounding) == 0 && feraiseexcept(flags) == 0);
    if (trapping) set_traps();
    host = (environment){traps(), rounding, fetestexcept(FE_ALL_EXCEPT)};
}

// x86 reports the rounding of one of its two units, so this also tries it. That raises FE_INEXACT.
static bool rounds_upward(void) {
    volatile float one = 1, tiny = 1e-20f, sum = one + tiny;
    return sum > one;
}

static bool is_as_the_host_left_it(void) {
    return traps() == host.traps && fegetround() == host.rounding && fetestexcept(FE_ALL_EXCEPT) == host.flags;
}

#define CHECK_CALL(call) CHECK((call) >= ASD_OK && is_as_the_host_left_it())

typedef struct {
    size_t n, bits;
    float llr[BATCH * LONGEST * MOST_BITS], p[LONGEST << MOST_BITS], weights[2][LONGEST];
    uint8_t symbols[2][LONGEST];
} frames;

// The zero codeword with noise. Without any, its other symbols have a probability of exactly 0.
static void make_frames(frames *in, float sigma, float scale) {
    random_source source = {7};
    for (size_t i = 0; i < COUNT(in->llr); i++) in->llr[i] = scale * (1 + sigma * random_gaussian(&source));
    for (size_t i = 0; i < COUNT(in->p); i++) {
        in->p[i] = (i % (1u << in->bits) == 0) + 2 * sigma * (float)random_uniform(&source);
    }
    for (size_t i = 0; i < LONGEST; i++) {
        in->symbols[0][i] = sigma > 0 && i % 3 == 0;
        in->symbols[1][i] = !in->symbols[0][i];
        in->weights[0][i] = 1 - sigma / 2;
        in->weights[1][i] = sigma / 2;
    }
}

// Every call of a decoder that takes floats belongs here.
static void decode_in_each_way(asd_decoder *decoder, const frames *in, asd_word_result results[BATCH]) {
    const size_t n = in->n, values = n * in->bits;
    uint8_t words[BATCH * LONGEST];
    CHECK_CALL(asd_decode_llr(decoder, in->llr, values, words, n));
    CHECK_CALL(asd_decode_probabilities(decoder, in->p, n << in->bits, words, n));
    CHECK_CALL(asd_decode_best_two(decoder, in->symbols[0], in->weights[0], in->symbols[1], in->weights[1],
                                   NULL, 0, words, n));
    CHECK_CALL(asd_decode_soft_interleaved(decoder, ASD_SOFT_F32_ONE_NEGATIVE, in->llr, 2 * values, NULL, 0,
                                           words, 2 * n, results, 2));
    CHECK_CALL(asd_decode_soft_batch(decoder, ASD_SOFT_F32_ONE_NEGATIVE, in->llr, BATCH * values, words,
                                     BATCH * n, results, BATCH, THREADS));
}

// These keep the host's environment, for speed, so they must compute with no floats.
static void uses_only_integers(const asd_code *code, asd_decoder *decoder, size_t n) {
    uint8_t word[LONGEST] = {0};
    const size_t erasure = 0;
    size_t k;
    become(true, FE_TONEAREST, 0);
    CHECK_CALL(asd_code_message_len(code, n, &k));
    for (size_t errors = 0; errors < n; errors++) {
        CHECK_CALL(asd_encode(code, word, k, word, n));
        for (size_t i = 0; i < errors; i++) word[i] ^= (uint8_t)(1 + i % 7);
        CHECK_CALL(asd_decode_hard(decoder, word, n, &erasure, errors % 2));
        CHECK_CALL(asd_extract_message(code, word, n, word, k));
    }
}

static void gives_the_same_in_any_environment(asd_decoder *decoder, const frames *in) {
    asd_word_result usual[BATCH], other[BATCH];
    become(true, FE_TONEAREST, 0);
    decode_in_each_way(decoder, in, usual);
    become(true, FE_UPWARD, FE_UNDERFLOW);
    decode_in_each_way(decoder, in, other);
    CHECK(rounds_upward() && memcmp(usual, other, sizeof usual) == 0);
    become(false, FE_TONEAREST, 0);
    decode_in_each_way(decoder, in, other);
}

static void leaves_the_environment_alone(const char *name) {
    static const float NOISE_AND_SCALE[][2] = {{0, 1}, {0, FLT_MAX}, {0, 0}, {0.55f, 4}, {0.55f, 1e-40f}};
    static frames in;
    asd_code *code;
    asd_decoder *decoder;
    become(true, FE_TONEAREST, 0);
    CHECK_CALL(asd_code_new_named(name, &code));
    CHECK_CALL(asd_decoder_new(code, &decoder));
    CHECK_CALL(asd_decoder_set_effort(decoder, 2));
    CHECK_CALL(asd_decoder_set_threads(decoder, THREADS));
    in.n = asd_code_n(code) < LONGEST ? asd_code_n(code) : LONGEST;
    in.bits = asd_code_symbol_bits(code);
    uses_only_integers(code, decoder, in.n);
    for (size_t i = 0; i < COUNT(NOISE_AND_SCALE); i++) {
        become(false, FE_TONEAREST, 0);
        make_frames(&in, NOISE_AND_SCALE[i][0], NOISE_AND_SCALE[i][1]);
        for (int algorithm = 0; algorithm < 3; algorithm++) {
            become(true, FE_TONEAREST, 0);
            CHECK_CALL(algorithm == 0   ? asd_decoder_use_auto(decoder)
                       : algorithm == 1 ? asd_decoder_use_kv(decoder, 3)
                                        : asd_decoder_use_chase(decoder, 2, 2, 2));
            gives_the_same_in_any_environment(decoder, &in);
        }
    }
    asd_decoder_free(decoder);
    asd_code_free(code);
}

// Refuses every word, so that the search goes on afterwards.
static bool check_environment(const uint8_t *codeword, size_t n, void *code) {
    CHECK(traps() == host.traps && fegetround() == host.rounding);
    CHECK((fetestexcept(FE_ALL_EXCEPT) & ~FE_INEXACT) == (host.flags & ~FE_INEXACT));
    CHECK(codeword && n == asd_code_n(code));
    CHECK(rounds_upward() == (host.rounding == FE_UPWARD));
    checks++;
    return false;
}

static void a_check_runs_in_the_environment_of_each_call(void) {
    static frames in = {.n = 15, .bits = 4};
    asd_code *code;
    asd_decoder *decoder;
    uint8_t words[BATCH * LONGEST];
    asd_word_result results[BATCH];
    become(false, FE_TONEAREST, 0);
    make_frames(&in, 0.3f, 4);
    CHECK_OK(asd_code_new_named("rs-15-9", &code));
    CHECK_OK(asd_decoder_new(code, &decoder));
    CHECK_OK(asd_decoder_set_effort(decoder, 2));
    CHECK_OK(asd_decoder_set_check(decoder, check_environment, code));
    for (int turn = 0; turn < 4; turn++) {
        const size_t count = turn < 2 ? 1 : BATCH;
        checks = 0;
        become(turn % 2, turn % 2 ? FE_UPWARD : FE_TONEAREST, 0);
        const asd_status status =
            count == 1 ? asd_decode_llr(decoder, in.llr, in.n * in.bits, words, in.n)
                       : asd_decode_soft_batch(decoder, ASD_SOFT_F32_ONE_NEGATIVE, in.llr, count * in.n * in.bits,
                                               words, count * in.n, results, count, THREADS);
        // The flag that the check raised is the host's own.
        CHECK(status == ASD_UNCORRECTABLE && checks > 0 && fetestexcept(FE_ALL_EXCEPT) == FE_INEXACT);
        CHECK(traps() == host.traps && fegetround() == host.rounding);
    }
    asd_decoder_free(decoder);
    asd_code_free(code);
}

static void frame_environment(const asd_frame *frame, void *count) {
    CHECK(frame->message_len == 9 && traps() == host.traps && fegetround() == host.rounding);
    CHECK((fetestexcept(FE_ALL_EXCEPT) & ~FE_INEXACT) == 0 && rounds_upward());
    ++*(int *)count;
}

static void a_receiver_calls_back_in_the_hosts_environment(float sigma, float scale) {
    enum { FRAMES = 6, SPAN = 2 * (32 + 8 * (9 + 32)), FLOATS = ASD_SOFT_F32_ONE_NEGATIVE };
    static float values[FRAMES * SPAN];
    uint8_t message[9], bits[SPAN];
    random_source source = {8};
    asd_link *link;
    asd_receiver *receiver;
    uint64_t state = 0;
    become(false, FE_TONEAREST, 0);
    CHECK_OK(asd_link_new_named("ccsds-concatenated", 9, 0, &link));
    for (size_t i = 0; i < COUNT(values); i++) {
        random_bytes(&source, message, 9);
        if (i % SPAN == 0) CHECK_OK(asd_link_encode(link, message, 9, &state, bits, SPAN));
        values[i] = scale * ((bits[i % SPAN] ? -1 : 1) + sigma * random_gaussian(&source));
    }
    become(true, FE_UPWARD, 0);
    asd_frame frame;
    int count = 0;
    CHECK_CALL(asd_receiver_new(link, &receiver));
    CHECK_CALL(asd_receiver_decode(receiver, FLOATS, values, SPAN, 64, 9, &frame));
    CHECK_OK(asd_receiver_push(receiver, FLOATS, values, COUNT(values), frame_environment, &count));
    CHECK_OK(asd_receiver_flush(receiver, frame_environment, &count));
    CHECK(count > 0 && fetestexcept(FE_ALL_EXCEPT) == FE_INEXACT && fegetround() == FE_UPWARD);
    asd_receiver_free(receiver);
    asd_link_free(link);
}

int main(void) {
    a_receiver_calls_back_in_the_hosts_environment(0, FLT_MAX);
    a_receiver_calls_back_in_the_hosts_environment(0.9f, 1);
    leaves_the_environment_alone("il2p-2");
    leaves_the_environment_alone("rs-15-9");
    leaves_the_environment_alone("dvb");
    a_check_runs_in_the_environment_of_each_call();
}
