// A whole CCSDS receiver: sync search, Viterbi decoder, derandomiser and soft Reed-Solomon decoder.
// It reads a signed byte for each channel bit, negative for 1, and prints each frame's message in hex.
//
//     09_link_receiver FILE

#include <asd.h>
#include <stdio.h>

static void print_frame(const asd_frame *frame, void *out) {
    fprintf(out, "at %llu, %u corrected: ", (unsigned long long)frame->position, (unsigned)frame->corrected);
    for (size_t i = 0; i < frame->message_len; i++) fprintf(out, "%02x", frame->message[i]);
    fputc('\n', out);
}

int main(int argc, char **argv) {
    FILE *file = argc == 2 ? fopen(argv[1], "rb") : NULL;
    if (!file) return fputs("usage: 09_link_receiver FILE, which must be readable\n", stderr), 2;
    asd_link *link = NULL;
    asd_receiver *receiver = NULL;
    asd_status status = asd_link_new_named("ccsds-concatenated", 0, 0, &link);
    if (status == ASD_OK) status = asd_receiver_new(link, &receiver);

    int8_t values[4096];
    for (size_t count; status == ASD_OK && (count = fread(values, 1, sizeof values, file)) > 0;)
        status = asd_receiver_push(receiver, ASD_SOFT_I8_ONE_NEGATIVE, values, count, print_frame, stdout);
    if (status == ASD_OK) status = asd_receiver_flush(receiver, print_frame, stdout);

    if (status != ASD_OK) fprintf(stderr, "%s\n", asd_last_error());
    asd_receiver_free(receiver);
    asd_link_free(link);
    return fclose(file) != 0 || status != ASD_OK;
}
