// What the inline `parity` of libfec's header needs. The table is constant, so threads cannot race to fill it.

#include <fec.h>

// The Thue-Morse sequence: each half is the complement of the other.
#define BIT_1(first) (first), !(first)
#define BITS_2(first) BIT_1(first), BIT_1(!(first))
#define BITS_3(first) BITS_2(first), BITS_2(!(first))
#define BITS_4(first) BITS_3(first), BITS_3(!(first))
#define BITS_5(first) BITS_4(first), BITS_4(!(first))
#define BITS_6(first) BITS_5(first), BITS_5(!(first))
#define BITS_7(first) BITS_6(first), BITS_6(!(first))

unsigned char Partab[256] = {BITS_7(0), BITS_7(1)};
int P_init = 1;

void partab_init(void) {}
