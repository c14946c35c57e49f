id: precoding_symbol_mapper
label: Symbol Mapper
category: '[Precoding]'
flags: [python]

parameters:
- id: modulation
  label: Modulation
  dtype: string
  default: 16qam
  options: [qpsk, 16qam, 64qam, 256qam, 1024qam, pam2, pam4, pam8, pam16]
  option_labels: [QPSK, 16QAM, 64QAM, 256QAM, 1024QAM, PAM-2, PAM-4, PAM-8, PAM-16]

inputs:
- domain: stream
  dtype: byte

outputs:
- domain: stream
  dtype: ${ 'float' if 'pam' in modulation else 'complex' }

asserts:
- ${ modulation in ('qpsk', '16qam', '64qam', '256qam', '1024qam', 'pam2', 'pam4', 'pam8', 'pam16') }

templates:
  imports: from gnuradio import precoding
  make: |-
    precoding.symbol_mapper(
        modulation=${modulation})

documentation: |-
  Maps bits, one to a byte, to Gray-labelled symbols of unit mean energy, in the labelling that the Modulo Receiver undoes.

  A symbol's first half of bits picks the real level and the second half the imaginary one. PAM is real. Zeros fill the last symbol of a stream.

file_format: 1
