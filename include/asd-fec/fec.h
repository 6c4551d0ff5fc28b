/* libasd-fec: the Reed-Solomon calls of libfec and its viterbi27, on libasd. docs/libfec.md is its guide.
 *
 * It behaves as Debian's libfec does. Bad arguments give a null or a negative result, and make an encoder
 * write nothing. This header is C89, as some of libfec's users are. */

#ifndef ASD_FEC_H
#define ASD_FEC_H

#ifdef __cplusplus
extern "C" {
#endif

/* Erasures and corrections have positions in the caller's buffer. In Phil Karn's original libfec they count
 * from the start of the padded block, and so are larger by `pad`. To get those, define this before the header. */
#ifdef ASD_FEC_PADDED_POSITIONS
#define decode_rs_char asd_fec_decode_rs_char_padded
#define decode_rs_int asd_fec_decode_rs_int_padded
#define decode_rs_8 asd_fec_decode_rs_8_padded
#define decode_rs_ccsds asd_fec_decode_rs_ccsds_padded
#endif

/* Makes a codec, which threads may share, for words of n = 2^symsize - 1 - pad symbols. The last nroots are
 * parity. The generator's roots are alpha^(prim * (fcr + i)). symsize is 2 to 8. */
void *init_rs_char(int symsize, int gfpoly, int fcr, int prim, int nroots, int pad);
void free_rs_char(void *rs);
/* Writes the nroots parity symbols of n - nroots data symbols. */
void encode_rs_char(void *rs, unsigned char *data, unsigned char *parity);
/* Corrects n symbols in place, and returns how many it changed, or -1. eras_pos may be null. Otherwise it holds
 * no_eras erased positions, has room for nroots, and is given the positions that were changed. */
int decode_rs_char(void *rs, unsigned char *data, int *eras_pos, int no_eras);

/* The same for symbols of 2 to 16 bits. */
void *init_rs_int(int symsize, int gfpoly, int fcr, int prim, int nroots, int pad);
void free_rs_int(void *rs);
void encode_rs_int(void *rs, unsigned int *data, unsigned int *parity);
int decode_rs_int(void *rs, unsigned int *data, int *eras_pos, int no_eras);

/* The same for CCSDS's (255,223) code in the conventional basis, with no setup. pad is 0 to 222. */
void encode_rs_8(unsigned char *data, unsigned char *parity, int pad);
int decode_rs_8(unsigned char *data, int *eras_pos, int no_eras, int pad);

/* The same in the dual basis. */
void encode_rs_ccsds(unsigned char *data, unsigned char *parity, int pad);
int decode_rs_ccsds(unsigned char *data, int *eras_pos, int no_eras, int pad);

/* The convolutional code of rate 1/2 and constraint length 7, with the newest bit in the lowest. */
#define V27POLYA 0x6d
#define V27POLYB 0x4f

/* Sets the order of those two for every decoder. A negative one is inverted. With any other polynomial,
 * an update and its chainback return -1. The default is V27POLYA, V27POLYB. */
void set_viterbi27_polynomial(int polys[2]);
/* Makes a decoder, for one thread at a time, for blocks of up to len bits and a tail of 6. */
void *create_viterbi27(int len);
void delete_viterbi27(void *vp);
/* Starts a block. This and the next two return 0, or -1. */
int init_viterbi27(void *vp, int starting_state);
/* Adds pairs of soft bits, where 0 is a sure 0 and 255 a sure 1. */
int update_viterbi27_blk(void *vp, unsigned char sym[], int npairs);
/* Writes the block's first nbits bits, highest first. endstate is the encoder's state 6 bits later. */
int chainback_viterbi27(void *vp, unsigned char *data, unsigned int nbits, unsigned int endstate);

/* The parity of each byte. libfec's own header reads the table, once partab_init has set P_init. */
extern unsigned char Partab[256];
extern int P_init;
void partab_init(void);

static __inline__ int parityb(unsigned char x) { return Partab[x]; }

static __inline__ int parity(int x) { return __builtin_parity((unsigned int)x); }

#ifdef __cplusplus
}
#endif

#endif /* ASD_FEC_H */
