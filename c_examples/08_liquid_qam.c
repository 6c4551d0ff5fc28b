// A 16-QAM link through liquid-dsp, whose soft bytes go straight into the decoder.

#include <asd.h>

#include <complex.h>
#include <string.h>

#include <liquid/liquid.h>

#include "channel.h"

enum { N = 204, K = 188, BITS_PER_POINT = 4, FRAMES = 300 };

static const double ESN0_DB = 15.3;

// Modulates the bytes, adds noise, and writes liquid-dsp's 8 * N soft bits: 255 is a sure 1.
static void send(modemcf qam, random_source *source, const uint8_t sent[N], uint8_t soft[8 * N]) {
    const float sigma = (float)sqrt(0.5 / pow(10, ESN0_DB / 10));
    for (size_t point = 0; point < 2 * N; point++) {
        float complex sample;
        modemcf_modulate(qam, point % 2 ? sent[point / 2] & 15 : sent[point / 2] >> 4, &sample);
        sample += sigma * random_gaussian(source);
        sample += sigma * random_gaussian(source) * I;
        unsigned decision;
        modemcf_demodulate_soft(qam, sample, &decision, soft + BITS_PER_POINT * point);
    }
}

static bool recovers(asd_decoder *decoder, const uint8_t soft[8 * N], const uint8_t sent[N]) {
    uint8_t decoded[N];
    return ok(asd_decode_soft(decoder, ASD_SOFT_U8_ONE_HIGH, soft, 8 * N, NULL, 0, decoded, N)) &&
           memcmp(decoded, sent, N) == 0;
}

int main(void) {
    modemcf qam = modemcf_create(LIQUID_MODEM_QAM16);
    asd_code *code;
    asd_decoder *hard_decoder, *default_decoder;
    ok(asd_code_new_named("dvb", &code));
    ok(asd_decoder_new(code, &default_decoder));
    ok(asd_decoder_new(code, &hard_decoder));
    ok(asd_decoder_use_hard(hard_decoder));

    random_source source = {8};
    int by_hard = 0, by_default = 0;
    for (int frame = 0; frame < FRAMES; frame++) {
        uint8_t sent[N], soft[8 * N];
        random_bytes(&source, sent, K);
        ok(asd_encode(code, sent, K, sent, N));
        send(qam, &source, sent, soft);
        by_hard += recovers(hard_decoder, soft, sent);
        by_default += recovers(default_decoder, soft, sent);
    }
    printf("Of %d frames at Es/N0 %.1f dB, hard decoding recovers %d and the default decoder %d.\n", FRAMES,
           ESN0_DB, by_hard, by_default);

    asd_decoder_free(hard_decoder);
    asd_decoder_free(default_decoder);
    asd_code_free(code);
    modemcf_destroy(qam);
    return by_default > by_hard ? EXIT_SUCCESS : EXIT_FAILURE;
}
