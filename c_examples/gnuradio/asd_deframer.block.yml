id: asd_deframer
label: Soft Reed-Solomon Deframer
category: '[asd]'

parameters:
- id: link
  label: Link
  dtype: enum
  default: ccsds-concatenated
  options: [ccsds, ccsds-concatenated, meteor-lrpt, own]
  option_labels: [CCSDS, CCSDS concatenated, Meteor LRPT, Your own]
- id: message_len
  label: Message bytes (0 for full)
  dtype: int
  default: '0'
- id: depth
  label: Depth (0 for the link's)
  dtype: int
  default: '0'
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

inputs:
- dtype: float

outputs:
- domain: message
  id: out

asserts:
- ${ 0 <= effort <= 4 }

templates:
  imports: import gr_asd
  make: |-
    % if link == 'own':
    gr_asd.deframer(gr_asd.Link(${code}, message_len=${message_len}, depth=${depth} or 1,
        flags=${randomiser} | ${bit_order}, sync_word=${sync_word}, sync_bits=${sync_bits},
        line_codes=${line_codes}, inner=gr_asd.INNER_${inner}), ${effort})
    % else:
    gr_asd.deframer(gr_asd.Link.named('${link}', ${message_len}, ${depth}), ${effort})
    % endif

documentation: |-
  Finds and decodes a link's frames. It takes a float of any scale for each channel bit, positive for 1,
  and publishes each frame's message as a PDU. It replaces the Viterbi decoder, the descrambler, the sync
  search and the Reed-Solomon decoder.

file_format: 1
