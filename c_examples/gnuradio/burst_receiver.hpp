// A receiver for values that come in bursts. Its positions count on from one burst to the next, and it can
// deliver a waiting frame without ending the stream.

#ifndef BURST_RECEIVER_HPP
#define BURST_RECEIVER_HPP

#include <asd.hpp>

#include <algorithm>
#include <functional>

class BurstReceiver {
public:
    using Deliver = std::function<void(const asd_frame &)>;
    // It is given each event, its status and its position. What peek has delivered keeps that status.
    using Notify = std::function<void(const asd::Event &, asd_event_kind, uint64_t)>;
    using Check = std::function<bool(asd::Span<const uint8_t>)>;

    BurstReceiver(const asd::Link &link, uint32_t effort, Deliver deliver, Notify notify);

    void set_pace(double values_per_second);
    void set_memory(size_t frames);
    void set_check(const Check &check, uint32_t bits);

    // Values are positive for 1, and NaN says nothing.
    void push(asd::Span<const float> values);
    // Delivers what is waiting. The next value starts another stream.
    void end_burst();
    // Delivers what end_burst would, but the stream goes on, in case it has only paused within a frame.
    void peek();

    // No frame still to come starts before this position.
    uint64_t horizon() const { return end_ - std::min(end_, span_); }

private:
    void take(const asd::Event &event);

    const Deliver deliver_;
    const Notify notify_;
    asd::Receiver receiver_;
    // A flush would lose a frame that is half received, so peek flushes this one, on a copy of the values.
    asd::Receiver scout_;
    // More values than a frame can wait for.
    const uint64_t span_;

    // The positions of the burst's first value and of the next to come.
    uint64_t origin_ = 0;
    uint64_t end_ = 0;
    // The burst's values up to end_, from the horizon or before.
    std::vector<float> recent_;
    // The positions of the burst's furthest frame, and of those that scout_ found ahead of receiver_.
    std::optional<uint64_t> latest_;
    std::vector<uint64_t> peeked_;
};

#endif // BURST_RECEIVER_HPP
