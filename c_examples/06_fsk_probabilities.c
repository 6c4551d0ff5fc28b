// Decodes JT65's (63,12) code from the tone energies of non-coherent 64-FSK, with Koetter-Vardy.
//
// An FSK demodulator knows about whole symbols, so it passes a probability for each tone.

#include <asd.h>

#include <string.h>

#include "channel.h"

enum { N = 63, K = 12, TONES = 64, FRAMES = 100 };

static const double ESN0_DB = 5.7;

// The modified Bessel function I0, by its series.
static double bessel_i0(double x) {
    double sum = 1, term = 1;
    for (int order = 1; term > 1e-8 * sum; order++) {
        term *= x * x / (4.0 * order * order);
        sum += term;
    }
    return sum;
}

// Writes a weight for each tone of one symbol. They need not sum to 1.
static void demodulate(random_source *source, uint8_t sent, float weights[TONES]) {
    const double amplitude = sqrt(2 * pow(10, ESN0_DB / 10));
    for (int tone = 0; tone < TONES; tone++) {
        const double in_phase = (tone == sent ? amplitude : 0) + random_gaussian(source);
        const double quadrature = random_gaussian(source);
        weights[tone] = (float)bessel_i0(amplitude * hypot(in_phase, quadrature));
    }
}

int main(void) {
    asd_code *code;
    asd_decoder *hard, *kv;
    ok(asd_code_new_named("jt65", &code));
    ok(asd_decoder_new(code, &hard));
    ok(asd_decoder_use_hard(hard));
    ok(asd_decoder_new(code, &kv));
    ok(asd_decoder_use_kv(kv, 8));
    // KV returns its likeliest candidate however unlikely, unless it is given a limit.
    ok(asd_decoder_set_error_limit(kv, 1e-3));

    random_source source = {6};
    int by_hard = 0, by_kv = 0;
    for (int frame = 0; frame < FRAMES; frame++) {
        uint8_t message[K], sent[N], decoded[N], received[K];
        float p[N * TONES];
        for (int i = 0; i < K; i++) message[i] = (uint8_t)random_below(&source, TONES);
        ok(asd_encode(code, message, K, sent, N));
        for (int position = 0; position < N; position++)
            demodulate(&source, sent[position], p + position * TONES);

        by_hard +=
            ok(asd_decode_probabilities(hard, p, N * TONES, decoded, N)) && memcmp(decoded, sent, N) == 0;
        if (ok(asd_decode_probabilities(kv, p, N * TONES, decoded, N))) {
            ok(asd_extract_message(code, decoded, N, received, K)); // JT65 sends its parity first
            by_kv += memcmp(received, message, K) == 0;
        }
    }
    printf("Of %d frames at Es/N0 %.1f dB, hard decoding recovers %d and KV %d.\n", FRAMES, ESN0_DB, by_hard,
           by_kv);

    asd_decoder_free(hard);
    asd_decoder_free(kv);
    asd_code_free(code);
    return by_kv > by_hard ? EXIT_SUCCESS : EXIT_FAILURE;
}
