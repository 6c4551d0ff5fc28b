id: asd_deframer
label: Soft Reed-Solomon Deframer
category: '[asd]'

parameters:
- id: link
  label: Link
  dtype: enum
  default: ccsds-concatenated
  options: [described, ccsds, ccsds-concatenated, meteor-lrpt, own]
  option_labels: [Name or description, CCSDS, CCSDS concatenated, Meteor LRPT, Your own]
- id: description
  label: Description
  dtype: string
  default: ax100-golay
  hide: ${ 'none' if link == 'described' else 'all' }
- id: message_len
  label: Message bytes (0 for full)
  dtype: int
  default: '0'
  hide: ${ 'all' if link == 'described' else 'none' }
- id: depth
  label: Depth (0 for the link's)
  dtype: int
  default: '0'
  hide: ${ 'all' if link == 'described' else 'none' }
- id: code
  label: Code
  dtype: string
  default: ccsds-223-conventional
  hide: ${ 'none' if link == 'own' else 'all' }
- id: sync_word
  label: Sync word
  dtype: hex
  default: '0x1acffc1d'
  hide: ${ 'none' if link == 'own' else 'all' }
- id: sync_bits
  label: Sync bits
  dtype: int
  default: '32'
  hide: ${ 'none' if link == 'own' else 'all' }
- id: randomiser
  label: Randomiser
  dtype: enum
  options: [gr_asd.LINK_CCSDS_RANDOMISER, '0']
  option_labels: [CCSDS, None]
  hide: ${ 'none' if link == 'own' else 'all' }
- id: bit_order
  label: First bit
  dtype: enum
  options: ['0', gr_asd.LINK_LSB_FIRST]
  option_labels: [Most significant, Least significant]
  hide: ${ 'none' if link == 'own' else 'all' }
- id: line_codes
  label: Line codes
  dtype: enum
  options: ['[]', '[gr_asd.LINE_NRZ_M]', '[gr_asd.LINE_NRZ_I]', '[gr_asd.LINE_G3RUH]',
            '[gr_asd.LINE_G3RUH, gr_asd.LINE_NRZ_I]']
  option_labels: [None, NRZ-M, NRZ-I, G3RUH, G3RUH then NRZ-I]
  hide: ${ 'none' if link == 'own' else 'all' }
- id: inner
  label: Convolutional code
  dtype: enum
  options: [NONE, CCSDS, NASA_DSN, CCSDS_UNINVERTED, NASA_DSN_UNINVERTED]
  option_labels: [None, CCSDS, NASA-DSN, CCSDS uninverted, NASA-DSN uninverted]
  hide: ${ 'none' if link == 'own' else 'all' }
- id: effort
  label: Effort
  dtype: int
  default: '3'
- id: type
  label: Input type
  dtype: enum
  default: float
  options: [float, complex]
  option_labels: [Float, Complex (QPSK and OQPSK)]
  hide: part
- id: timeout
  label: Timeout (s, 0 for none)
  dtype: real
  default: '0.25'
  hide: part
- id: length_tag
  label: Burst length tag
  dtype: string
  default: ''
  hide: part
- id: rate
  label: Items a second (0 for rx_rate)
  dtype: real
  default: '0'
  hide: part
- id: pace
  label: Pace in items a second (0 for none)
  dtype: real
  default: '0'
  hide: part
- id: memory
  label: Frames to remember (0 for none)
  dtype: int
  default: '32'
  hide: part

inputs:
- dtype: ${ type }

outputs:
- domain: message
  id: out
  optional: true
- domain: message
  id: lost
  optional: true
- domain: message
  id: events
  optional: true

asserts:
- ${ 0 <= effort <= 4 }
- ${ timeout >= 0 }
- ${ rate >= 0 }
- ${ pace >= 0 }
- ${ 0 <= memory <= 1024 }

templates:
  imports: import gr_asd
  make: |-
    gr_asd.deframer(
    % if link == 'described':
        ${description},
    % elif link == 'own':
        gr_asd.Link(${code}, message_len=${message_len}, depth=${depth} or 1,
            flags=${randomiser} | ${bit_order}, sync_word=${sync_word}, sync_bits=${sync_bits},
            line_codes=${line_codes}, inner=gr_asd.INNER_${inner}),
    % else:
        gr_asd.Link.named('${link}', ${message_len}, ${depth}),
    % endif
        ${effort}, complex_input=${type == 'complex'}, timeout=${timeout}, length_tag=${length_tag}, rate=${rate},
        pace=${pace}, memory=${memory})

documentation: |-
  Finds and decodes a link's frames. It takes a float of any scale for each channel bit, positive for 1,
  and publishes each frame's message as a PDU. It replaces the Viterbi decoder, the descrambler, the sync
  search and the Reed-Solomon decoder.

  The lost port gives the frames that were not delivered, and the events port says when a frame begins and
  what became of it.

  Description: a link's name, such as usp, or words such as link=ccsds depth=5 crc=crc-16-ccitt.

  Input type: a QPSK or OQPSK link takes complex symbols, or floats with I and Q in turn.

  Timeout: a frame that waits for more values comes out once no input has come for this long. It also comes
  out at an rx_eob or tx_eob tag, and at the end of a burst that has the length tag, such as packet_len.

  Items a second: with this or an rx_rate tag, a PDU's rx_time is that of its sync word. Set it if the stream
  was resampled after its source.

  Pace: for a live signal. The block then searches only as much as this machine can while it keeps up.

  Frames to remember: bits that repeat from frame to frame help to decode weak frames.

file_format: 1
