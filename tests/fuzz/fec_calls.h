#ifndef FEC_CALLS_H
#define FEC_CALLS_H

#include <stddef.h>
#include <stdint.h>

// Makes the calls of libasd-fec and of asd_viterbi that the bytes stand for, and aborts if one breaks a promise.
// Returns how many words and blocks were decoded.
size_t run_fec_calls(const uint8_t *bytes, size_t count);

#endif // FEC_CALLS_H
