#include "burst_receiver.hpp"

#include <cmath>

namespace {

constexpr asd_soft_format FORMAT = ASD_SOFT_F32_ONE_POSITIVE;
// Enough values before a sync word to settle a trellis and a descrambler.
constexpr uint64_t LEAD = 512;
// What a frame may wait for beyond its neighbours: the search's blocks, or a longer frame that a false
// header announces.
constexpr uint64_t MARGIN = 16384;

// After a slip, two receivers may place one frame a little apart. Two frames are several values apart for
// each symbol.
bool is_same_place(const asd_frame &frame, uint64_t position) {
    return std::max(frame.position, position) - std::min(frame.position, position) <= 2 * frame.symbol_count;
}

} // namespace

BurstReceiver::BurstReceiver(const asd::Link &link, uint32_t effort, Deliver deliver, Notify notify)
    : deliver_(std::move(deliver)), notify_(std::move(notify)), receiver_(link), scout_(link),
      span_(3 * link.channel_len(link.message_len(), true) + MARGIN) {
    receiver_.decoder().set_effort(effort);
    scout_.decoder().set_effort(effort);
    // This throws now, and not in the running flowgraph, if the link has no sync word.
    end_burst();
}

void BurstReceiver::set_pace(double values_per_second) {
    // The scout runs only while no input comes, so it needs no pace.
    receiver_.set_pace(values_per_second);
}

void BurstReceiver::set_memory(size_t frames) {
    receiver_.set_memory(frames);
    scout_.set_memory(frames);
}

void BurstReceiver::set_check(const Check &check, uint32_t bits) {
    receiver_.set_check(check, bits);
    scout_.set_check(check, bits);
}

void BurstReceiver::push(asd::Span<const float> values) {
    if (recent_.size() > 2 * span_) recent_.erase(recent_.begin(), recent_.end() - span_);
    const auto is_past = [this](uint64_t position) { return position < horizon(); };
    peeked_.erase(std::remove_if(peeked_.begin(), peeked_.end(), is_past), peeked_.end());

    // The receiver refuses NaN, which an AGC makes of silence.
    recent_.resize(recent_.size() + values.size());
    const asd::Span<float> numbers(recent_.data() + recent_.size() - values.size(), values.size());
    const auto is_nan = [](float value) { return std::isnan(value); };
    std::replace_copy_if(values.begin(), values.end(), numbers.begin(), is_nan, 0.0f);
    end_ += values.size();
    receiver_.push_events(FORMAT, numbers, [this](const asd::Event &event) { take(event); });
}

void BurstReceiver::end_burst() {
    receiver_.flush_events([this](const asd::Event &event) { take(event); });
    origin_ = end_;
    recent_.clear();
    latest_.reset();
    peeked_.clear();
}

void BurstReceiver::peek() {
    // The latest frame is read again, since it tells the scout where to expect the next.
    uint64_t from = std::max(origin_, horizon());
    if (latest_ && *latest_ > from + LEAD) from = *latest_ - LEAD;
    // I and Q must stay in their pairs.
    from += (from - origin_) % 2;

    const auto take_new = [&](asd_frame frame) {
        frame.position += from;
        if (latest_ && (frame.position < *latest_ || is_same_place(frame, *latest_))) return;
        latest_ = frame.position;
        peeked_.push_back(frame.position);
        deliver_(frame);
    };
    const size_t count = end_ - from;
    scout_.push(FORMAT, asd::Span<const float>(recent_.data() + recent_.size() - count, count), take_new);
    scout_.flush(take_new);
}

void BurstReceiver::take(const asd::Event &event) {
    asd_frame frame = event.frame() ? *event.frame() : asd_frame{};
    frame.position = origin_ + event.position();
    const auto is_this_frame = [&](uint64_t position) { return is_same_place(frame, position); };
    const bool was_peeked = event.frame() && std::any_of(peeked_.begin(), peeked_.end(), is_this_frame);
    notify_(event, was_peeked ? ASD_EVENT_DELIVERED : event.status(), frame.position);
    if (was_peeked || event.status() != ASD_EVENT_DELIVERED) return;
    latest_ = std::max(latest_.value_or(0), frame.position);
    deliver_(frame);
}
