// A frame for the tests of hosts, which care about what surrounds a decode more than about its result.

#ifndef FRAMES_H
#define FRAMES_H

#include <stddef.h>

enum { N = 15, BITS = 4, VALUES = N * BITS, ERRORS = 4 };
#define CODE "rs-15-9"

// LLRs of the zero codeword, with one weak error more than hard decoding can mend.
static inline void weak_frame(float llr[VALUES]) {
    for (size_t i = 0; i < VALUES; i++) llr[i] = i % BITS == 0 && i / BITS < ERRORS ? -0.1f : 8;
}

#endif // FRAMES_H
