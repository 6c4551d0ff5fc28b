/* A program written for libfec. To run it on asd, link it with -lasd-fec in the place of -lfec. */
#include <fec.h>
#include <stdio.h>

int main(void) {
    unsigned char word[255] = "Hello, libfec";
    int i, corrected;
    encode_rs_8(word, word + 223, 0);
    for (i = 0; i < 16; i++) word[i] ^= 0x5a;
    corrected = decode_rs_8(word, NULL, 0, 0);
    if (corrected != 16) return 1;
    printf("%s: %d symbols corrected\n", (char *)word, corrected);
    return 0;
}
