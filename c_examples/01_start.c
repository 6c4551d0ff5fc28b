// Decodes a frame with 12 wrong symbols, four more than any hard decoder of this code can correct.
#include <asd.h>
#include <stdio.h>

int main(void) {
    asd_code *code;
    asd_decoder *decoder;
    if (asd_code_new_named("rs-255-239", &code) != ASD_OK || asd_decoder_new(code, &decoder) != ASD_OK) return 1;
    uint8_t sent[255] = "Hello, modem", received[255] = "";
    asd_encode(code, sent, 239, sent, 255);
    float llr[255 * 8]; // from your demodulator: negative means 1. Here every 170th bit is weak and wrong.
    for (int i = 0; i < 255 * 8; i++) llr[i] = (sent[i / 8] & (128 >> i % 8) ? -1 : 1) * (i % 170 ? 4 : -0.5f);
    if (asd_decode_llr(decoder, llr, 255 * 8, received, 255) == ASD_OK)
        printf("%s: %zu symbols corrected\n", (char *)received, asd_decoder_corrected(decoder));
    asd_decoder_free(decoder);
    asd_code_free(code);
}
