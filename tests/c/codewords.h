// Whether a word is a codeword, judged by the encoder alone.

#ifndef CODEWORDS_H
#define CODEWORDS_H

#include "check.h"

// `scratch` holds n symbols.
static inline bool is_codeword(const asd_code *code, const uint16_t *word, size_t n, uint16_t *scratch) {
    size_t k;
    CHECK_OK(asd_code_message_len(code, n, &k));
    CHECK_OK(asd_extract_message_u16(code, word, n, scratch, k));
    CHECK_OK(asd_encode_u16(code, scratch, k, scratch, n));
    return memcmp(word, scratch, n * sizeof *word) == 0;
}

#endif // CODEWORDS_H
