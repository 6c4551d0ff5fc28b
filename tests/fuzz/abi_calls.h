#ifndef ABI_CALLS_H
#define ABI_CALLS_H

#include <stddef.h>
#include <stdint.h>

// Small codes at low efforts let a fuzzer try thousands of inputs a second. Large ones take milliseconds.
typedef enum { ABI_SMALL, ABI_LARGE } abi_size;

// Makes the sequence of calls that the bytes stand for, and aborts if one breaks a promise of asd.h.
// Returns how many codewords were delivered.
size_t run_abi_calls(abi_size size, const uint8_t *bytes, size_t count);

#endif // ABI_CALLS_H
