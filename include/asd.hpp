// asd for C++17: move-only handles over asd.h, which documents each call.
//
// An array is anything with std::data and std::size, such as a vector, an array or a std::span, or
// else an asd::Span. Symbols are uint8_t or uint16_t. A decode returns false for an uncorrectable
// frame, and only errors throw.

#ifndef ASD_HPP
#define ASD_HPP

#include <asd.h>

#include <exception>
#include <iterator>
#include <memory>
#include <optional>
#include <stdexcept>
#include <string>
#include <type_traits>
#include <utility>
#include <vector>

namespace asd {

// A negative status, with the text of asd_last_error.
class Error : public std::runtime_error {
public:
    Error(asd_status status, const char *message) : std::runtime_error(message), status_(status) {}
    asd_status status() const noexcept { return status_; }

private:
    asd_status status_;
};

namespace detail {
template <class Array> using Element = std::remove_pointer_t<decltype(std::data(std::declval<Array &>()))>;
}

// A view of an array that it does not own.
template <class T> class Span {
public:
    constexpr Span() noexcept = default;
    // A template, so that the list {0, 1} is not taken for a null pointer and a size.
    template <class U, class = std::enable_if_t<std::is_convertible_v<U (*)[], T (*)[]>>>
    constexpr Span(U *data, size_t size) noexcept : data_(data), size_(size) {}
    template <class Array,
              class = std::enable_if_t<std::is_convertible_v<detail::Element<Array> (*)[], T (*)[]>>>
    constexpr Span(Array &&array) : data_(std::data(array)), size_(std::size(array)) {}

    constexpr T *data() const noexcept { return data_; }
    constexpr size_t size() const noexcept { return size_; }
    constexpr T *begin() const noexcept { return data_; }
    constexpr T *end() const noexcept { return data_ + size_; }
    constexpr T &operator[](size_t index) const { return data_[index]; }

private:
    T *data_ = nullptr;
    size_t size_ = 0;
};
template <class T> Span(T *, size_t) -> Span<T>;

namespace detail {

inline bool succeeded(asd_status status) {
    if (status < 0) throw Error(status, asd_last_error());
    return status == ASD_OK;
}

// The form of a call that suits the symbols of Array.
template <class Array, class Bytes, class Wide> constexpr auto twin(Bytes bytes, Wide wide) {
    using Symbol = std::remove_const_t<Element<Array>>;
    static_assert(std::is_same_v<Symbol, uint8_t> || std::is_same_v<Symbol, uint16_t>,
                  "symbols are uint8_t or uint16_t");
    if constexpr (std::is_same_v<Symbol, uint8_t>) {
        return (static_cast<void>(wide), bytes);
    } else {
        return (static_cast<void>(bytes), wide);
    }
}

// C cannot see the type of soft values, and would read past an array of a narrower one.
template <class Array> const void *soft_values(asd_soft_format format, const Array &values) {
    using Value = std::remove_const_t<Element<const Array>>;
    const asd_soft_format kind = format & ~asd_soft_format{ASD_SOFT_LSB_FIRST};
    const bool is_f32 = kind == ASD_SOFT_F32_ONE_NEGATIVE || kind == ASD_SOFT_F32_ONE_POSITIVE;
    const bool is_i8 = kind == ASD_SOFT_I8_ONE_NEGATIVE || kind == ASD_SOFT_I8_ONE_POSITIVE;
    const bool is_u8 = kind == ASD_SOFT_U8_ONE_LOW || kind == ASD_SOFT_U8_ONE_HIGH;
    const bool is_i16 = kind == ASD_SOFT_I16_ONE_NEGATIVE || kind == ASD_SOFT_I16_ONE_POSITIVE;
    const bool is_f64 = kind == ASD_SOFT_F64_ONE_NEGATIVE || kind == ASD_SOFT_F64_ONE_POSITIVE;
    if (!(is_f32 && std::is_same_v<Value, float>) && !(is_i8 && std::is_same_v<Value, int8_t>) &&
        !(is_u8 && std::is_same_v<Value, uint8_t>) && !(is_i16 && std::is_same_v<Value, int16_t>) &&
        !(is_f64 && std::is_same_v<Value, double>)) {
        const std::string message =
            "format is " + std::to_string(format) + ", but must name the type of values";
        throw Error(ASD_ERROR_ARGUMENT, message.c_str());
    }
    return std::data(values);
}

struct Free {
    void operator()(asd_code *code) const noexcept { asd_code_free(code); }
    void operator()(asd_decoder *decoder) const noexcept { asd_decoder_free(is_lent ? nullptr : decoder); }
    void operator()(asd_link *link) const noexcept { asd_link_free(link); }
    void operator()(asd_receiver *receiver) const noexcept { asd_receiver_free(receiver); }
    void operator()(asd_viterbi *viterbi) const noexcept { asd_viterbi_free(viterbi); }
    // Assigning to a Receiver frees its old handle before its old Decoder, which must then touch nothing.
    bool is_lent = false;
};

template <class Handle, class Create, class... Arguments>
std::unique_ptr<Handle, Free> create(Create create_handle, Arguments... arguments) {
    Handle *handle = nullptr;
    succeeded(create_handle(arguments..., &handle));
    return std::unique_ptr<Handle, Free>(handle);
}

inline std::vector<std::string> names(const char *(*name_at)(size_t)) {
    std::vector<std::string> all;
    while (const char *name = name_at(all.size())) all.emplace_back(name);
    return all;
}

// A caller's check, as C calls it.
template <class Accepts, class Symbol> bool ask(const Symbol *symbols, size_t count, void *accepts) noexcept {
    return (*static_cast<Accepts *>(accepts))(Span<const Symbol>(symbols, count));
}

} // namespace detail

// An immutable code, which threads may share.
class Code {
public:
    Code(uint32_t symbol_bits, uint32_t field_poly, uint32_t first_root, uint32_t root_step, size_t n,
         size_t k, asd_layout_flags layout_flags = 0, size_t punctured = 0)
        : Code(detail::create<asd_code>(asd_code_new_layout, symbol_bits, field_poly, first_root, root_step,
                                        n, k, layout_flags, punctured)) {}
    static Code named(const std::string &name) {
        return Code(detail::create<asd_code>(asd_code_new_named, name.c_str()));
    }
    static Code evaluation(uint32_t symbol_bits, uint32_t field_poly, Span<const uint16_t> locators,
                           size_t k) {
        return Code(detail::create<asd_code>(asd_code_new_evaluation, symbol_bits, field_poly,
                                             locators.data(), locators.size(), k));
    }
    static std::vector<std::string> names() { return detail::names(asd_code_name_at); }

    const asd_code *get() const noexcept { return handle_.get(); }
    size_t n() const noexcept { return asd_code_n(get()); }
    size_t k() const noexcept { return asd_code_k(get()); }
    uint32_t symbol_bits() const noexcept { return asd_code_symbol_bits(get()); }
    const char *instruction_set() const noexcept { return asd_code_instruction_set(get()); }
    size_t message_len(size_t codeword_len) const { return convert(asd_code_message_len, codeword_len); }
    size_t codeword_len(size_t message_len) const { return convert(asd_code_codeword_len, message_len); }

    template <class Message, class Frame>
    void encode(const Message &message, Frame &&frame, size_t depth = 1) const {
        detail::succeeded(detail::twin<Frame>(asd_encode_interleaved, asd_encode_interleaved_u16)(
            get(), std::data(message), std::size(message), std::data(frame), std::size(frame), depth));
    }
    template <class Frame, class Message>
    void extract_message(const Frame &frame, Message &&message, size_t depth = 1) const {
        detail::succeeded(
            detail::twin<Message>(asd_extract_message_interleaved, asd_extract_message_interleaved_u16)(
                get(), std::data(frame), std::size(frame), std::data(message), std::size(message), depth));
    }

private:
    explicit Code(std::unique_ptr<asd_code, detail::Free> handle) : handle_(std::move(handle)) {}
    size_t convert(decltype(&asd_code_message_len) call, size_t length) const {
        size_t other = 0;
        detail::succeeded(call(get(), length, &other));
        return other;
    }

    std::unique_ptr<asd_code, detail::Free> handle_;
};

// A decoder, for one thread at a time. It may outlive its Code.
class Decoder {
public:
    explicit Decoder(const Code &code) : handle_(detail::create<asd_decoder>(asd_decoder_new, code.get())) {}

    asd_decoder *get() noexcept { return handle_.get(); }
    const asd_decoder *get() const noexcept { return handle_.get(); }

    void use_auto() { call(asd_decoder_use_auto); }
    void use_hard() { call(asd_decoder_use_hard); }
    void use_chase(uint32_t eta, uint32_t multiplicity = 1, uint32_t list_size = 0) {
        call(asd_decoder_use_chase, eta, multiplicity, list_size);
    }
    void use_kv(uint32_t list_size) { call(asd_decoder_use_kv, list_size); }
    void use_gs(uint32_t multiplicity, uint32_t list_size = 0) {
        call(asd_decoder_use_gs, multiplicity, list_size);
    }
    void set_effort(uint32_t effort) { call(asd_decoder_set_effort, effort); }
    void set_error_limit(double limit) { call(asd_decoder_set_error_limit, limit); }
    void clear_error_limit() { call(asd_decoder_clear_error_limit); }
    void set_reencoding(bool on) { call(asd_decoder_set_reencoding, on); }
    void set_early_exit(bool on) { call(asd_decoder_set_early_exit, on); }
    void set_threads(uint32_t threads) { call(asd_decoder_set_threads, threads); }

    // Keeps `accepts`, which takes a Span<const Symbol> and returns a bool. It must not throw.
    template <class Symbol = uint8_t, class Accepts> void set_check(Accepts accepts) {
        std::shared_ptr<void> kept = std::make_shared<Accepts>(std::move(accepts));
        call(detail::twin<Span<Symbol>>(asd_decoder_set_check, asd_decoder_set_check_u16),
             &detail::ask<Accepts, Symbol>, kept.get());
        check_ = std::move(kept);
    }
    void clear_check() {
        call(asd_decoder_set_check, nullptr, nullptr);
        check_.reset();
    }

    template <class Word> [[nodiscard]] bool decode_hard(Word &&word, Span<const size_t> erasures = {}) {
        return call(detail::twin<Word>(asd_decode_hard, asd_decode_hard_u16), std::data(word),
                    std::size(word), erasures.data(), erasures.size());
    }
    template <class Word> [[nodiscard]] bool decode_llr(Span<const float> llr, Word &&codeword) {
        return call(detail::twin<Word>(asd_decode_llr, asd_decode_llr_u16), llr.data(), llr.size(),
                    std::data(codeword), std::size(codeword));
    }
    template <class Values, class Word>
    [[nodiscard]] bool decode_soft(asd_soft_format format, const Values &values, Word &&codeword,
                                   Span<const asd_mark> marks = {}) {
        return call(detail::twin<Word>(asd_decode_soft, asd_decode_soft_u16), format,
                    detail::soft_values(format, values), std::size(values), marks.data(), marks.size(),
                    std::data(codeword), std::size(codeword));
    }
    template <class Word>
    [[nodiscard]] bool decode_probabilities(Span<const float> p, Word &&codeword,
                                            Span<const asd_mark> marks = {}) {
        return call(detail::twin<Word>(asd_decode_probabilities_marked, asd_decode_probabilities_marked_u16),
                    p.data(), p.size(), marks.data(), marks.size(), std::data(codeword), std::size(codeword));
    }
    template <class Symbols, class Word>
    [[nodiscard]] bool decode_best_two(const Symbols &best, Span<const float> best_weight,
                                       const Symbols &second, Span<const float> second_weight,
                                       Word &&codeword, Span<const asd_mark> marks = {}) {
        const size_t n = std::size(codeword);
        if (std::size(best) != n || best_weight.size() != n || std::size(second) != n ||
            second_weight.size() != n) {
            throw Error(ASD_ERROR_LENGTH, "best, second and their weights must each be as long as codeword");
        }
        return call(detail::twin<Word>(asd_decode_best_two, asd_decode_best_two_u16), std::data(best),
                    best_weight.data(), std::data(second), second_weight.data(), marks.data(), marks.size(),
                    std::data(codeword), n);
    }
    template <class Word>
    [[nodiscard]] bool decode_multiplicities(Span<const uint8_t> matrix, Word &&codeword) {
        return call(detail::twin<Word>(asd_decode_multiplicities, asd_decode_multiplicities_u16),
                    matrix.data(), matrix.size(), std::data(codeword), std::size(codeword));
    }
    template <class Word> [[nodiscard]] bool decode_list(Word &&word) {
        return call(detail::twin<Word>(asd_decode_list, asd_decode_list_u16), std::data(word),
                    std::size(word));
    }

    // In these four, the size of `results` is the number of codewords. They say whether all decoded.
    template <class Frame>
    bool decode_hard_interleaved(Frame &&frame, Span<asd_word_result> results,
                                 Span<const size_t> erasures = {}) {
        return call(detail::twin<Frame>(asd_decode_hard_interleaved, asd_decode_hard_interleaved_u16),
                    std::data(frame), std::size(frame), erasures.data(), erasures.size(), results.data(),
                    results.size());
    }
    template <class Values, class Frame>
    bool decode_soft_interleaved(asd_soft_format format, const Values &values, Frame &&frame,
                                 Span<asd_word_result> results, Span<const asd_mark> marks = {}) {
        return call(detail::twin<Frame>(asd_decode_soft_interleaved, asd_decode_soft_interleaved_u16), format,
                    detail::soft_values(format, values), std::size(values), marks.data(), marks.size(),
                    std::data(frame), std::size(frame), results.data(), results.size());
    }
    template <class Words>
    bool decode_hard_batch(Words &&words, Span<asd_word_result> results, uint32_t threads = 1) {
        return call(detail::twin<Words>(asd_decode_hard_batch, asd_decode_hard_batch_u16), std::data(words),
                    std::size(words), results.data(), results.size(), threads);
    }
    template <class Values, class Words>
    bool decode_soft_batch(asd_soft_format format, const Values &values, Words &&codewords,
                           Span<asd_word_result> results, uint32_t threads = 1) {
        return call(detail::twin<Words>(asd_decode_soft_batch, asd_decode_soft_batch_u16), format,
                    detail::soft_values(format, values), std::size(values), std::data(codewords),
                    std::size(codewords), results.data(), results.size(), threads);
    }

    size_t corrected() const noexcept { return asd_decoder_corrected(get()); }
    std::vector<size_t> corrected_positions() const {
        std::vector<size_t> positions(corrected());
        detail::succeeded(asd_decoder_corrected_positions(get(), positions.data(), positions.size()));
        return positions;
    }
    double error_probability() const noexcept { return asd_decoder_error_probability(get()); }
    asd_stage stage() const noexcept { return asd_decoder_stage(get()); }
    uint64_t work() const noexcept { return asd_decoder_work(get()); }
    size_t candidate_count() const noexcept { return asd_decoder_candidate_count(get()); }
    bool candidates_truncated() const noexcept { return asd_decoder_candidates_truncated(get()); }
    template <class Word> void candidate(size_t index, Word &&codeword) const {
        detail::succeeded(detail::twin<Word>(asd_decoder_candidate, asd_decoder_candidate_u16)(
            get(), index, std::data(codeword), std::size(codeword)));
    }

private:
    friend class Receiver;
    explicit Decoder(asd_receiver *receiver) : handle_(asd_receiver_decoder(receiver), detail::Free{true}) {}

    template <class Function, class... Arguments> bool call(Function function, Arguments... arguments) {
        return detail::succeeded(function(get(), arguments...));
    }

    std::shared_ptr<void> check_;
    std::unique_ptr<asd_decoder, detail::Free> handle_;
};

// The arguments of asd_link_new.
struct LinkParams {
    size_t message_len = 0;
    size_t depth = 1;
    asd_link_flags flags = 0;
    uint64_t sync_word = 0;
    uint32_t sync_bits = 0;
    std::vector<asd_line_code> line_codes = {};
    asd_inner inner = ASD_INNER_NONE;
};

// An immutable link, which threads may share. It may outlive its Code.
class Link {
public:
    Link(const Code &code, const LinkParams &params)
        : Link(detail::create<asd_link>(asd_link_new, code.get(), params.message_len, params.depth,
                                        params.flags, params.sync_word, params.sync_bits,
                                        params.line_codes.data(), params.line_codes.size(), params.inner)) {}
    static Link named(const std::string &name, size_t message_len = 0, size_t depth = 0) {
        return Link(detail::create<asd_link>(asd_link_new_named, name.c_str(), message_len, depth));
    }
    static Link parse(const std::string &description) {
        return Link(detail::create<asd_link>(asd_link_parse, description.c_str()));
    }
    // The table decides the message's length and the depth, so those of `params` are not used.
    static Link placed(const Code &code, Span<const size_t> word_lens, Span<const size_t> places,
                       const LinkParams &params = {}) {
        return Link(detail::create<asd_link>(asd_link_new_placed, code.get(), word_lens.data(),
                                             word_lens.size(), places.data(), places.size(), params.flags,
                                             params.sync_word, params.sync_bits, params.line_codes.data(),
                                             params.line_codes.size(), params.inner));
    }
    static std::vector<std::string> names() { return detail::names(asd_link_name_at); }

    const asd_link *get() const noexcept { return handle_.get(); }
    std::string description() const { return get() ? asd_link_description(get()) : ""; }
    size_t message_len() const noexcept { return asd_link_message_len(get()); }
    size_t frame_len(size_t message_len) const {
        size_t length = 0;
        detail::succeeded(asd_link_frame_len(get(), message_len, &length));
        return length;
    }
    size_t channel_len(size_t message_len, bool in_stream) const {
        size_t length = 0;
        detail::succeeded(asd_link_channel_len(get(), message_len, in_stream, &length));
        return length;
    }
    size_t next_channel_len(size_t message_len, uint64_t state) const {
        size_t length = 0;
        detail::succeeded(asd_link_next_channel_len(get(), message_len, state, &length));
        return length;
    }

    // A block or, with a state, the next frame of a stream.
    void encode(Span<const uint8_t> message, Span<uint8_t> bits, uint64_t *state = nullptr) const {
        detail::succeeded(
            asd_link_encode(get(), message.data(), message.size(), state, bits.data(), bits.size()));
    }
    void encode_frame(Span<const uint8_t> message, Span<uint8_t> frame) const {
        detail::succeeded(
            asd_link_encode_frame(get(), message.data(), message.size(), frame.data(), frame.size()));
    }

private:
    explicit Link(std::unique_ptr<asd_link, detail::Free> handle) : handle_(std::move(handle)) {}

    std::unique_ptr<asd_link, detail::Free> handle_;
};

// One event of a stream. It lasts until the callback returns.
class Event {
public:
    explicit Event(const asd_event *event) noexcept : event_(event) {}

    asd_event_kind status() const noexcept { return asd_event_status(event_); }
    uint64_t position() const noexcept { return asd_event_position(event_); }
    // It is null unless the frame is delivered, doubtful or failed.
    const asd_frame *frame() const noexcept { return asd_event_frame(event_); }
    size_t codeword_count() const noexcept { return asd_event_codeword_count(event_); }
    bool codeword_decoded(size_t index) const noexcept { return asd_event_codeword_decoded(event_, index); }

private:
    const asd_event *event_;
};

// A receiver, for one thread at a time. It may outlive its Link. A frame's arrays last until its next call.
class Receiver {
public:
    explicit Receiver(const Link &link)
        : handle_(detail::create<asd_receiver>(asd_receiver_new, link.get())), decoder_(get()) {}

    asd_receiver *get() noexcept { return handle_.get(); }
    // For the settings. It is part of the receiver: do not move from it or assign to it.
    Decoder &decoder() noexcept { return decoder_; }
    void set_pace(double values_per_second) { detail::succeeded(asd_receiver_set_pace(get(), values_per_second)); }
    void set_memory(size_t frames) { detail::succeeded(asd_receiver_set_memory(get(), frames)); }
    // `accepts` takes a Span<const uint8_t> of a whole message, and must not throw.
    template <class Accepts> void set_check(Accepts accepts, uint32_t bits) {
        std::shared_ptr<void> kept = std::make_shared<Accepts>(std::move(accepts));
        detail::succeeded(asd_receiver_set_check(get(), detail::ask<Accepts, uint8_t>, bits, kept.get()));
        check_ = std::move(kept);
    }
    void clear_check() {
        detail::succeeded(asd_receiver_set_check(get(), nullptr, 0, nullptr));
        check_.reset();
    }
    double figure(asd_figure which) {
        double value = 0;
        detail::succeeded(asd_receiver_figure(get(), which, &value));
        return value;
    }

    template <class Values>
    [[nodiscard]] std::optional<asd_frame> decode(asd_soft_format format, const Values &values, size_t lead,
                                                  size_t message_len) {
        return one_frame(asd_receiver_decode, format, detail::soft_values(format, values), std::size(values),
                         lead, message_len);
    }
    [[nodiscard]] std::optional<asd_frame> decode_hard(Span<const uint8_t> frame, size_t message_len,
                                                       Span<const size_t> erasures = {}) {
        return one_frame(asd_receiver_decode_hard, frame.data(), frame.size(), erasures.data(),
                         erasures.size(), message_len);
    }

    // `deliver` takes a const asd_frame &. If it throws, it is still given the call's other frames, and
    // then its first exception is thrown again.
    template <class Values, class Deliver>
    void push(asd_soft_format format, const Values &values, Deliver &&deliver) {
        each<asd_frame>(deliver, asd_receiver_push, format, detail::soft_values(format, values), std::size(values));
    }
    template <class Deliver> void flush(Deliver &&deliver) { each<asd_frame>(deliver, asd_receiver_flush); }

    // The same with every event. `callback` takes a const Event &.
    template <class Values, class Callback>
    void push_events(asd_soft_format format, const Values &values, Callback &&callback) {
        each<asd_event>(callback, asd_receiver_push_events, format, detail::soft_values(format, values),
                        std::size(values));
    }
    template <class Callback> void flush_events(Callback &&callback) {
        each<asd_event>(callback, asd_receiver_flush_events);
    }

private:
    template <class Function, class... Arguments>
    std::optional<asd_frame> one_frame(Function function, Arguments... arguments) {
        asd_frame frame{};
        if (!detail::succeeded(function(get(), arguments..., &frame))) return std::nullopt;
        return frame;
    }

    static const asd_frame &view(const asd_frame *frame) noexcept { return *frame; }
    static Event view(const asd_event *event) noexcept { return Event(event); }

    template <class Item, class Deliver, class Function, class... Arguments>
    void each(Deliver &deliver, Function function, Arguments... arguments) {
        struct Delivery {
            Deliver &deliver;
            std::exception_ptr thrown;
        } delivery{deliver, nullptr};
        const auto forward = [](const Item *item, void *user) noexcept {
            Delivery &self = *static_cast<Delivery *>(user);
            try {
                self.deliver(view(item));
            } catch (...) {
                if (!self.thrown) self.thrown = std::current_exception();
            }
        };
        const asd_status status = function(get(), arguments..., +forward, &delivery);
        if (delivery.thrown) std::rethrow_exception(delivery.thrown);
        detail::succeeded(status);
    }

    std::unique_ptr<asd_receiver, detail::Free> handle_;
    Decoder decoder_;
    std::shared_ptr<void> check_;
};

// The convolutional code alone, for one thread at a time.
class Viterbi {
public:
    explicit Viterbi(asd_inner inner) : handle_(detail::create<asd_viterbi>(asd_viterbi_new, inner)) {}

    asd_viterbi *get() noexcept { return handle_.get(); }
    template <class Values>
    void decode(asd_soft_format format, const Values &values, uint32_t start_state, uint32_t end_state,
                Span<uint8_t> bytes) {
        detail::succeeded(asd_viterbi_decode(get(), format, detail::soft_values(format, values), std::size(values),
                                             start_state, end_state, bytes.data(), bytes.size()));
    }

private:
    std::unique_ptr<asd_viterbi, detail::Free> handle_;
};

} // namespace asd

#endif // ASD_HPP
