// Each call of links and receivers, as a C program makes it, and each misuse.

#include "channel.h"
#include "check.h"

enum { K = 40, PARITY = 32, FRAMES = 5, SPAN = 2 * (32 + 8 * (K + PARITY)), IDLE = 101 };
enum { FLOATS = ASD_SOFT_F32_ONE_NEGATIVE, SYNC = 0x1acffc1d };

#define REFUSED(kind, start, call)                                                                           \
    CHECK((call) == ASD_ERROR_##kind && strncmp(asd_last_error(), start, strlen(start)) == 0)

static random_source source = {9};
static uint8_t messages[FRAMES][K];
static float stream[IDLE + FRAMES * SPAN];
static asd_code *code;

static void send(const uint8_t *bits, size_t count, float sigma, float *values) {
    for (size_t i = 0; i < count; i++) values[i] = (bits[i] ? -1 : 1) + sigma * random_gaussian(&source);
}

// The stream is inverted, and starts at the second value of a pair.
static asd_receiver *new_stream(float sigma) {
    asd_link *link;
    asd_receiver *receiver;
    uint64_t state = 0;
    CHECK_OK(asd_link_new_named("CCSDS-concatenated", K, 0, &link));
    for (size_t frame = 0; frame < FRAMES; frame++) {
        uint8_t bits[SPAN];
        random_bytes(&source, messages[frame], K);
        CHECK_OK(asd_link_encode(link, messages[frame], K, &state, bits, SPAN));
        for (size_t i = 0; i < SPAN; i++) bits[i] ^= 1;
        send(bits, SPAN, sigma, &stream[IDLE + frame * SPAN]);
    }
    CHECK_OK(asd_receiver_new(link, &receiver));
    asd_link_free(link);
    return receiver;
}

static void count_frame(const asd_frame *frame, void *count) {
    const size_t index = (size_t)(frame->position - IDLE) / SPAN;
    CHECK(frame->position == IDLE + index * SPAN && index < FRAMES && frame->inverted);
    CHECK(frame->message_len == K && memcmp(frame->message, messages[index], K) == 0);
    CHECK(frame->symbol_count == K + PARITY && memcmp(frame->symbols, messages[index], K) == 0);
    CHECK(frame->error_probability >= 0 && frame->error_probability < 0.01);
    ++*(size_t *)count;
}

static size_t receive(asd_receiver *receiver, size_t piece) {
    size_t count = 0;
    const float not_a_number[] = {1, NAN};
    for (size_t at = 0; at < COUNT(stream); at += piece) {
        const size_t length = piece < COUNT(stream) - at ? piece : COUNT(stream) - at;
        CHECK_OK(asd_receiver_push(receiver, FLOATS, &stream[at], length, count_frame, &count));
        REFUSED(ARGUMENT, "values[1] is NaN",
                asd_receiver_push(receiver, FLOATS, not_a_number, 2, count_frame, &count));
    }
    CHECK_OK(asd_receiver_flush(receiver, count_frame, &count));
    return count;
}

static bool is_not_the_first(const uint8_t *codeword, size_t n, void *first) {
    return n == K + PARITY && memcmp(codeword, first, K) != 0;
}

static void receives_a_stream_with_its_decoders_settings(void) {
    asd_receiver *receiver = new_stream(0.6f);
    asd_decoder *decoder = asd_receiver_decoder(receiver);
    CHECK(receive(receiver, 77) == FRAMES && receive(receiver, COUNT(stream)) == FRAMES);
    asd_decoder_free(decoder);
    CHECK_OK(asd_decoder_set_effort(decoder, 1));
    CHECK_OK(asd_decoder_set_check(decoder, is_not_the_first, messages[0]));
    CHECK(receive(receiver, 1000) == FRAMES - 1);

    // The stream is inverted, which a caller who finds frames itself says through the format.
    asd_frame frame;
    CHECK_OK(asd_receiver_decode(receiver, ASD_SOFT_F32_ONE_POSITIVE, stream, COUNT(stream), IDLE + SPAN + 64, K,
                                 &frame));
    CHECK(memcmp(frame.message, messages[1], K) == 0 && frame.position == 0);
    asd_receiver_free(receiver);
}

typedef struct {
    asd_receiver *receiver;
    size_t count;
} meddler;

static void call_the_receiver_back(const asd_frame *frame, void *user) {
    static const uint8_t ZEROS[K + PARITY];
    static const char IN_USE[] = "receiver is in a call already";
    asd_receiver *receiver = ((meddler *)user)->receiver;
    size_t *count = &((meddler *)user)->count;
    asd_frame other = {0};
    REFUSED(ARGUMENT, IN_USE, asd_receiver_push(receiver, FLOATS, stream, SPAN, count_frame, count));
    REFUSED(ARGUMENT, IN_USE, asd_receiver_flush(receiver, count_frame, count));
    REFUSED(ARGUMENT, IN_USE, asd_receiver_decode(receiver, FLOATS, stream, COUNT(stream), IDLE + 64, K, &other));
    REFUSED(ARGUMENT, IN_USE, asd_receiver_decode_hard(receiver, ZEROS, K + PARITY, NULL, 0, K, &other));
    CHECK(other.message == NULL);
    asd_receiver_free(receiver);
    count_frame(frame, count);
}

static void a_callback_cannot_disturb_its_receiver(void) {
    meddler user = {new_stream(0.6f), 0};
    // The last frame lacks a value, so that it waits for the flush.
    CHECK_OK(asd_receiver_push(user.receiver, FLOATS, stream, COUNT(stream) - 1, call_the_receiver_back, &user));
    CHECK(user.count == FRAMES - 1);
    CHECK_OK(asd_receiver_flush(user.receiver, call_the_receiver_back, &user));
    CHECK(user.count == FRAMES && receive(user.receiver, 500) == FRAMES);
    asd_receiver_free(user.receiver);
}

static void links_describe_themselves(void) {
    asd_link *link, *again;
    char text[] = "link=CCSDS depth=5";
    CHECK_OK(asd_link_parse(text, &link));
    memset(text, 'x', sizeof text - 1);
    CHECK(strcmp(asd_link_description(link), "code=ccsds-223 depth=5 randomiser=ccsds sync=1acffc1d") == 0);
    CHECK_OK(asd_link_new_named("ccsds", 0, 5, &again));
    CHECK(strcmp(asd_link_description(link), asd_link_description(again)) == 0);
    CHECK(asd_link_message_len(link) == 5 * 223);
    asd_link_free(link);
    asd_link_free(again);
}

// Counts the frames, each of which is a byte longer than the one before.
static void count_growing_frame(const asd_frame *frame, void *count) {
    const size_t index = (*(size_t *)count)++;
    CHECK(index < FRAMES && frame->message_len == K - FRAMES + index);
    CHECK(memcmp(frame->message, messages[index], frame->message_len) == 0);
}

static void a_parsed_link_has_a_header_puncturing_and_qpsk(void) {
    asd_link *link;
    asd_receiver *receiver;
    CHECK_OK(asd_link_parse("ccsds-concatenated header=golay puncture=3/4 modulation=qpsk", &link));
    uint64_t state = 0;
    size_t length = 0, steps = 0, unlike_the_first = 0, count = 0;
    for (size_t frame = 0; frame < FRAMES; frame++) {
        const size_t k = K - FRAMES + frame;
        uint8_t bits[SPAN];
        size_t first, next;
        random_bytes(&source, messages[frame], k);
        CHECK_OK(asd_link_channel_len(link, k, true, &first));
        CHECK_OK(asd_link_next_channel_len(link, k, state, &next));
        REFUSED(LENGTH, "bit_count", asd_link_encode(link, messages[frame], k, &state, bits, next + 1));
        CHECK_OK(asd_link_encode(link, messages[frame], k, &state, bits, next));
        send(bits, next, 0.3f, &stream[length]);
        length += next;
        steps += 32 + 24 + 8 * (k + PARITY);
        unlike_the_first += next != first;
        CHECK(length == (4 * steps + 2) / 3);
    }
    CHECK(unlike_the_first > 0);
    // A quarter turn of the carrier.
    for (size_t i = 0; i + 1 < length; i += 2) {
        const float in_phase = stream[i];
        stream[i] = -stream[i + 1];
        stream[i + 1] = in_phase;
    }
    CHECK_OK(asd_receiver_new(link, &receiver));
    CHECK_OK(asd_receiver_push(receiver, FLOATS, stream, length, count_growing_frame, &count));
    CHECK_OK(asd_receiver_flush(receiver, count_growing_frame, &count));
    CHECK(count == FRAMES);
    asd_receiver_free(receiver);
    asd_link_free(link);
}

static void each_named_link_decodes_its_own_block(void) {
    static uint8_t message[1024], bits[1 << 15];
    static float values[COUNT(bits)];
    size_t index = 0;
    for (const char *name; (name = asd_link_name_at(index)); index++) {
        asd_link *link;
        asd_receiver *receiver;
        asd_frame frame;
        size_t count;
        CHECK_OK(asd_link_new_named(name, 0, 0, &link));
        const size_t k = asd_link_message_len(link);
        random_bytes(&source, message, k);
        CHECK_OK(asd_link_channel_len(link, k, false, &count));
        CHECK_OK(asd_link_encode(link, message, k, NULL, bits, count));
        send(bits, count, 0.25f, values);
        CHECK_OK(asd_receiver_new(link, &receiver));
        CHECK_OK(asd_receiver_decode(receiver, FLOATS, values, count, 0, k, &frame));
        CHECK(frame.message_len == k && memcmp(frame.message, message, k) == 0);
        asd_receiver_free(receiver);
        asd_link_free(link);
    }
    CHECK(index == 26);
}

// Each number in the header gives what the named link has.
static void spells_out(const char *name, const char *code_name, size_t k, size_t depth, asd_link_flags flags,
                       uint32_t sync_bits, asd_line_code line_code, asd_inner inner) {
    static uint8_t message[1024], bits[2][1 << 15];
    asd_code *own_code;
    asd_link *links[2];
    CHECK_OK(asd_code_new_named(code_name, &own_code));
    CHECK_OK(asd_link_new_named(name, k, 0, &links[0]));
    CHECK_OK(asd_link_new(own_code, k, depth, flags, sync_bits ? SYNC : 0, sync_bits, &line_code, line_code != 0,
                          inner, &links[1]));
    asd_code_free(own_code);
    random_bytes(&source, message, k);
    size_t count;
    CHECK_OK(asd_link_channel_len(links[0], k, true, &count));
    for (int i = 0; i < 2; i++) {
        uint64_t state = 0;
        CHECK_OK(asd_link_encode(links[i], message, k, &state, bits[i], count));
        asd_link_free(links[i]);
    }
    CHECK(memcmp(bits[0], bits[1], count) == 0);
}

static void a_table_places_the_symbols(void) {
    enum { LENGTH = 2 * PARITY + 3 };
    const size_t word_lens[] = {PARITY + 2, PARITY + 1};
    size_t places[LENGTH], erasures[PARITY], length;
    for (size_t i = 0; i < LENGTH; i++) places[i] = LENGTH - 1 - i;
    for (size_t i = 0; i < PARITY; i++) erasures[i] = i + 1;
    asd_link *link;
    asd_receiver *receiver;
    CHECK_OK(asd_link_new_placed(code, word_lens, 2, places, LENGTH, 0, 0, 0, NULL, 0, 0, &link));
    CHECK(asd_link_frame_len(link, 3, &length) == ASD_OK && length == LENGTH);
    uint8_t message[] = {7, 8, 9}, symbols[LENGTH];
    CHECK_OK(asd_link_encode_frame(link, message, 3, symbols, LENGTH));
    CHECK(symbols[PARITY] == 7 && symbols[LENGTH - 2] == 8 && symbols[LENGTH - 1] == 9);

    for (size_t i = 0; i < PARITY; i++) symbols[erasures[i]] ^= (uint8_t)(1 + i);
    asd_frame frame = {0};
    CHECK_OK(asd_receiver_new(link, &receiver));
    CHECK(asd_receiver_decode_hard(receiver, symbols, LENGTH, NULL, 0, 3, &frame) == ASD_UNCORRECTABLE);
    CHECK(frame.message == NULL);
    CHECK_OK(asd_receiver_decode_hard(receiver, symbols, LENGTH, erasures, PARITY, 3, &frame));
    CHECK(frame.corrected == PARITY && memcmp(frame.message, message, 3) == 0);
    REFUSED(ARGUMENT, "the link's sync_bits", asd_receiver_flush(receiver, count_frame, NULL));
    asd_link *again;
    REFUSED(ARGUMENT, "\"arrangement=table\"", asd_link_parse(asd_link_description(link), &again));
    asd_receiver_free(receiver);
    asd_link_free(link);

    places[0] = places[1];
    REFUSED(ARGUMENT, "places", asd_link_new_placed(code, word_lens, 2, places, LENGTH, 0, 0, 0, NULL, 0, 0, &link));
    REFUSED(ARGUMENT, "flags",
            asd_link_new_placed(code, word_lens, 2, places, LENGTH, ASD_LINK_PARITY_APART, 0, 0, NULL, 0, 0, &link));
}

static void refuses_links_that_make_no_sense(void) {
    asd_link *link = NULL;
    const asd_line_code lines[] = {ASD_LINE_NRZ_I, 4, ASD_LINE_NRZ_I, ASD_LINE_NRZ_I};
    const asd_link_flags both = ASD_LINK_FULL_WORDS_FIRST | ASD_LINK_PARITY_APART;
    REFUSED(ARGUMENT, "name is \"meteor\"", asd_link_new_named("meteor", 0, 0, &link));
    REFUSED(ARGUMENT, "message_len is 224", asd_link_new_named("ccsds", 224, 0, &link));
    REFUSED(ARGUMENT, "depth is 256", asd_link_new_named("ccsds", 0, 256, &link));
    REFUSED(ARGUMENT, "depth is 0", asd_link_new(code, 0, 0, 0, 0, 0, NULL, 0, 0, &link));
    REFUSED(ARGUMENT, "flags is 16", asd_link_new(code, 0, 1, 16, 0, 0, NULL, 0, 0, &link));
    REFUSED(ARGUMENT, "flags is 12", asd_link_new(code, 0, 1, both, 0, 0, NULL, 0, 0, &link));
    REFUSED(ARGUMENT, "sync_bits is 0", asd_link_new(code, 0, 1, 0, SYNC, 0, NULL, 0, 0, &link));
    REFUSED(ARGUMENT, "sync_bits is 16", asd_link_new(code, 0, 1, 0, SYNC, 16, NULL, 0, 0, &link));
    REFUSED(ARGUMENT, "sync_bits is 65", asd_link_new(code, 0, 1, 0, SYNC, 65, NULL, 0, 0, &link));
    REFUSED(ARGUMENT, "one of line_codes is 4", asd_link_new(code, 0, 1, 0, 0, 0, lines, 2, 0, &link));
    REFUSED(ARGUMENT, "line_code_count is 4", asd_link_new(code, 0, 1, 0, 0, 0, lines, 4, 0, &link));
    REFUSED(POINTER, "line_codes is null", asd_link_new(code, 0, 1, 0, 0, 0, NULL, 1, 0, &link));
    REFUSED(ARGUMENT, "inner is 5", asd_link_new(code, 0, 1, 0, 0, 0, NULL, 0, 5, &link));
    CHECK(link == NULL && asd_receiver_decoder(NULL) == NULL && asd_link_message_len(NULL) == 0);
}

static void refuses_arrays_that_do_not_fit(void) {
    asd_link *link;
    asd_receiver *receiver = new_stream(0);
    CHECK_OK(asd_link_new_named("ccsds-concatenated", K, 0, &link));
    static const uint64_t ZEROS[SPAN / 8 + 1];
    uint64_t room[COUNT(ZEROS)] = {0}, state = 5;
    uint8_t *bits = (uint8_t *)room;
    REFUSED(LENGTH, "bit_count", asd_link_encode(link, messages[0], K, &state, bits, SPAN - 1));
    REFUSED(POINTER, "bits overlaps state", asd_link_encode(link, messages[0], K, room, bits, SPAN));
    REFUSED(POINTER, "bits overlaps message", asd_link_encode(link, bits, K, &state, bits, SPAN));
    REFUSED(POINTER, "frame overlaps message", asd_link_encode_frame(link, bits, K, bits, K + PARITY));
    CHECK(state == 5 && memcmp(room, ZEROS, sizeof room) == 0);

    asd_frame frame = {0};
    REFUSED(LENGTH, "value_count", asd_receiver_decode(receiver, FLOATS, stream, SPAN, 0, K, &frame));
    REFUSED(LENGTH, "value_count", asd_receiver_decode(receiver, FLOATS, stream, SPAN, SIZE_MAX, K, &frame));
    REFUSED(POINTER, "out is null", asd_receiver_decode(receiver, FLOATS, stream, SPAN, 64, K, NULL));
    REFUSED(LENGTH, "frame_len", asd_receiver_decode_hard(receiver, bits, K, NULL, 0, K, &frame));
    REFUSED(POINTER, "deliver is null", asd_receiver_push(receiver, FLOATS, stream, SPAN, NULL, NULL));
    REFUSED(POINTER, "callback is null", asd_receiver_push_events(receiver, FLOATS, stream, SPAN, NULL, NULL));
    CHECK(asd_event_status(NULL) == 0 && asd_event_frame(NULL) == NULL && !asd_event_codeword_decoded(NULL, 0));
    REFUSED(ARGUMENT, "format",
            asd_receiver_push(receiver, FLOATS | ASD_SOFT_LSB_FIRST, stream, SPAN, count_frame, NULL));
    CHECK(frame.message == NULL && receive(receiver, 500) == FRAMES);
    asd_receiver_free(receiver);
    asd_link_free(link);
}

int main(void) {
    CHECK_OK(asd_code_new_named("ccsds-223", &code));
    receives_a_stream_with_its_decoders_settings();
    a_callback_cannot_disturb_its_receiver();
    links_describe_themselves();
    a_parsed_link_has_a_header_puncturing_and_qpsk();
    each_named_link_decodes_its_own_block();
    spells_out("meteor-lrpt", "ccsds-223-conventional", 892, 4, ASD_LINK_CCSDS_RANDOMISER, 32, 0,
               ASD_INNER_CCSDS_UNINVERTED);
    spells_out("ax100", "ccsds-223-conventional", 99, 1, 0, 0, ASD_LINE_G3RUH, ASD_INNER_NONE);
    spells_out("fx25-16", "fx25-16", 64, 1, ASD_LINK_LSB_FIRST, 0, ASD_LINE_NRZ_I, ASD_INNER_NONE);
    spells_out("rs41", "rs41", 264, 2, ASD_LINK_LSB_FIRST | ASD_LINK_PARITY_APART, 0, 0, ASD_INNER_NONE);
    spells_out("vdl2", "vdl2", 300, 66, ASD_LINK_LSB_FIRST | ASD_LINK_FULL_WORDS_FIRST, 0, 0, ASD_INNER_NONE);
    a_table_places_the_symbols();
    refuses_links_that_make_no_sense();
    refuses_arrays_that_do_not_fit();
    asd_code_free(code);
}
