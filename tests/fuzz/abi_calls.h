#ifndef ABI_CALLS_H
#define ABI_CALLS_H

#include <stddef.h>
#include <stdint.h>

// Makes the sequence of calls that the bytes stand for, and aborts if one breaks a promise of asd.h.
// Returns how many codewords were delivered.
size_t run_abi_calls(const uint8_t *bytes, size_t count);

#endif // ABI_CALLS_H
