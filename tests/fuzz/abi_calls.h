#ifndef ABI_CALLS_H
#define ABI_CALLS_H

#include <stddef.h>
#include <stdint.h>

// Small codes at low efforts let a fuzzer try thousands of inputs a second. Large ones take milliseconds.
// Links are slower, and would take most of a fuzzer's time, so on small codes they have a size of their own.
typedef enum { ABI_SMALL, ABI_LARGE, ABI_SMALL_LINKS } abi_size;

// What was delivered.
typedef struct {
    size_t codewords, single_frames, stream_frames, frames_of_parsed_links;
} abi_tally;

// The description of the link that is in use, or an empty one.
extern char current_description[1024];

// Makes the sequence of calls that the bytes stand for, and aborts if one breaks a promise of asd.h.
// Adds to `tally`.
void run_abi_calls(abi_size size, const uint8_t *bytes, size_t count, abi_tally *tally);

#endif // ABI_CALLS_H
