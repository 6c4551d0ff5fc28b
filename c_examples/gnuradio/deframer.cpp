#include "deframer.hpp"

#include <gnuradio/block_detail.h>
#include <gnuradio/buffer_reader.h>
#include <gnuradio/io_signature.h>

#include <algorithm>
#include <cmath>

Deframer::Deframer(const asd::Link &link, uint32_t effort)
    : gr::block("asd_deframer", gr::io_signature::make(1, 1, sizeof(float)), gr::io_signature::make(0, 0, 0)),
      receiver_(link) {
    receiver_.decoder().set_effort(effort);
    // This throws now, and not in the running flowgraph, if the link has no sync word.
    receiver_.flush([](const asd_frame &) {});
    message_port_register_out(port_);
}

// A PDU that is published from stop() comes too late. So one value is left waiting until the input ends,
// which gives general_work a last turn in which to flush.
void Deframer::forecast(int, gr_vector_int &required) { required[0] = detail()->input(0)->done() ? 1 : 2; }

int Deframer::general_work(int, gr_vector_int &available, gr_vector_const_void_star &inputs,
                           gr_vector_void_star &) {
    const auto input = detail()->input(0);
    const bool is_last = input->done() && input->items_available() == available[0];
    const int count = available[0] - (is_last ? 0 : 1);
    push({static_cast<const float *>(inputs[0]), static_cast<size_t>(count)});
    if (is_last) receiver_.flush([this](const asd_frame &frame) { publish(frame); });
    consume_each(count);
    return 0;
}

// The receiver refuses NaN, which an AGC makes of silence. Here it counts as a value that says nothing.
void Deframer::push(asd::Span<const float> values) {
    const auto deliver = [this](const asd_frame &frame) { publish(frame); };
    const auto is_nan = [](float value) { return std::isnan(value); };
    if (std::none_of(values.begin(), values.end(), is_nan)) {
        receiver_.push(ASD_SOFT_F32_ONE_POSITIVE, values, deliver);
    } else {
        std::vector<float> numbers(values.size());
        std::replace_copy_if(values.begin(), values.end(), numbers.begin(), is_nan, 0.0f);
        receiver_.push(ASD_SOFT_F32_ONE_POSITIVE, numbers, deliver);
    }
}

void Deframer::publish(const asd_frame &frame) {
    pmt::pmt_t facts = pmt::make_dict();
    facts = pmt::dict_add(facts, pmt::mp("position"), pmt::from_uint64(frame.position));
    facts = pmt::dict_add(facts, pmt::mp("inverted"), pmt::from_bool(frame.inverted));
    facts = pmt::dict_add(facts, pmt::mp("corrected"), pmt::from_long(frame.corrected));
    facts = pmt::dict_add(facts, pmt::mp("error_probability"), pmt::from_double(frame.error_probability));
    message_port_pub(port_, pmt::cons(facts, pmt::init_u8vector(frame.message_len, frame.message)));
}
