// A GNU Radio block: soft symbols in, positive for 1, and a PDU out for each frame of a link.

#ifndef DEFRAMER_HPP
#define DEFRAMER_HPP

#include <asd.hpp>
#include <gnuradio/block.h>

class Deframer : public gr::block {
public:
    Deframer(const asd::Link &link, uint32_t effort);

    void forecast(int, gr_vector_int &required) override;
    int general_work(int, gr_vector_int &available, gr_vector_const_void_star &inputs,
                     gr_vector_void_star &) override;

private:
    void push(asd::Span<const float> values);
    void publish(const asd_frame &frame);

    asd::Receiver receiver_;
    const pmt::pmt_t port_ = pmt::mp("out");
};

#endif // DEFRAMER_HPP
