id: precoding_modulo_receiver
label: Modulo Receiver
category: '[Precoding]'
flags: [python]

parameters:
- id: modulation
  label: Modulation
  dtype: enum
  default: 16qam
  options: [qpsk, 16qam, 64qam, 256qam, pam2, pam4, pam8, pam16]
  option_labels: [QPSK, 16QAM, 64QAM, 256QAM, PAM-2, PAM-4, PAM-8, PAM-16]
  option_attributes:
    type: [complex, complex, complex, complex, float, float, float, float]
- id: output
  label: Output
  dtype: enum
  default: bits
  options: [symbols, bits, llrs, soft]
  option_labels: [Folded symbols, Bits, LLRs, Soft bits for gr-fec]
- id: noise_variance
  label: Noise variance
  dtype: real
  default: '1'
  hide: ${ 'none' if output == 'llrs' else 'all' }
- id: modulo
  label: Modulo
  dtype: bool
  default: 'True'

inputs:
- domain: stream
  dtype: ${ modulation.type }

outputs:
- domain: stream
  dtype: ${ modulation.type if output == 'symbols' else 'byte' if output == 'bits' else 'float' }

asserts:
- ${ 0 <= noise_variance <= 1e30 }

templates:
  imports: from gnuradio import precoding
  make: |-
    precoding.modulo_receiver(
        modulation='${modulation}',
        output='${output}',
        noise_variance=${noise_variance},
        modulo=${modulo})
  callbacks:
  - set_noise_variance(${noise_variance})
  - set_modulo(${modulo})

documentation: |-
  Undoes THP's modulo. It gives the folded symbols, hard bits (one to a byte), or soft decisions that count every replica of a point.

  An LLR is ln P(1)/P(0), and a noise_variance tag sets its scale from that sample on. Soft bits are scaled so that a point's weakest bit is +1 or -1, which is what gr-fec's convolutional decoder wants.

  Turn the modulo off for symbols that were not precoded.

file_format: 1
