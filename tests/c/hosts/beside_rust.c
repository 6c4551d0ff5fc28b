// libasd.a links beside another Rust static library, and both work.

#include "check.h"
#include "frames.h"

bool neighbour_catches_a_panic(void);

int main(void) {
    asd_code *code;
    asd_decoder *decoder;
    float llr[VALUES];
    uint8_t word[N];
    weak_frame(llr);
    CHECK_OK(asd_code_new_named(CODE, &code));
    CHECK_OK(asd_decoder_new(code, &decoder));
    CHECK_OK(asd_decoder_use_chase(decoder, 4, 1, 0));
    CHECK(neighbour_catches_a_panic());
    CHECK(asd_decode_llr(decoder, llr, VALUES, word, N) == ASD_OK && asd_decoder_corrected(decoder) == ERRORS);
    asd_decoder_free(decoder);
    asd_code_free(code);
}
